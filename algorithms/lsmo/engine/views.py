"""Reading a run: its front, population, history and status. Nothing here changes it."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.engine.archive import Entries
from lsmo.engine.driver import Inbox
from lsmo.engine.history import BatchRecord
from lsmo.engine.open_batch import RESOLVED, OpenBatch
from lsmo.engine.run import Run
from lsmo.errors import UnknownCandidate
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Batch, Designs
from lsmo.results.status import Progress, Status
from lsmo.results.values import HUGE, feasible, minimised

_PIECE_VALUES = 2**20


def front(run: Run, size: int | None, *, with_x: bool = True) -> Designs:
    if batch := run.state.batch:
        so_far = run.convert.entries(batch.record, run.convert.scored(batch.record, _values_so_far(batch)))
    else:
        values = run.blank_values(0)
        so_far = Entries(
            np.empty(0, np.int64), np.empty((0, run.spec.n_var)), values, values[:, : run.spec.n_obj]
        )
    best = run.state.archive.front(size, [so_far], with_x=with_x)
    return Designs.from_values(run.spec, best.ids, best.x if with_x else None, best.values)


def design(run: Run, id_: int) -> Designs:
    """One result, with its x if the archive, the open batch or the history has that."""
    for entries in run.state.archive.parts:
        if len(row := np.flatnonzero(entries.ids == id_)):
            return Designs.from_values(run.spec, entries.ids[row], entries.x[row], entries.values[row])
    batch = run.state.batch
    if batch and id_ - batch.record.first_id in batch.finished():
        row = np.array([id_ - batch.record.first_id])
        return Designs.from_values(
            run.spec, np.array([id_]), run.convert.x_of(batch.record, row), batch.record.values[row]
        )
    found = next(history(run, id_), None)
    if found is None or found.ids[0] != id_:
        raise UnknownCandidate(f"no result has the id {id_}")
    return found[:1]


def population(run: Run) -> Designs:
    inbox, batch = run.driver.inbox, run.state.batch
    if batch and run.ended:
        cut = run.convert.scored(batch.record, _values_so_far(batch))
        inbox = Inbox(cut, inbox.designs) if batch.proposed else Inbox(inbox.answer, [*inbox.designs, cut])
    elif batch and batch.proposed:
        inbox = Inbox()
    members = run.driver.population(inbox, used=run.evaluations, budget=run.state.budget)
    x = run.convert.space.decode(members.x)
    for record in (*run.state.exact, *([batch.record] if batch and batch.record.given else [])):
        assert record.x is not None
        added = record.holds(members.tag)
        x[added] = record.x[members.tag[added] - record.first_id]
    values = np.hstack([members.f * run.convert.signs, members.g])
    squeezed = (abs(values) > HUGE).any(axis=1)
    for id_, told in run.results(members.tag[squeezed]).items():
        values[members.tag == id_] = told
    return Designs.from_values(run.spec, members.tag, x, values)


def history(run: Run, first_id: int = 0, *, with_x: bool = True) -> Iterator[Designs]:
    """The results from `first_id` on, in the order of their ids and in pieces of bounded size."""
    sources: list[tuple[BatchRecord, Ints]] = []
    if batch := run.state.batch:
        keeps_x = with_x and run.history.keeps_x
        sources.append((batch.record if keeps_x else replace(batch.record, x=None), batch.finished()))
    stored = run.history.records(first_id, with_x=with_x)
    # A store that another process writes may be ahead of this run.
    closed = ((record, np.arange(len(record))) for record in stored if run.has_closed(record))
    for record, rows in heapq.merge(closed, sources, key=lambda source: source[0].first_id):
        rows = rows[rows >= first_id - record.first_id]
        step = len(record) if record.x is None else max(1, _PIECE_VALUES // run.spec.n_var)
        for start in range(0, len(rows), step):
            piece = rows[start : start + step]
            x = None if record.x is None else run.convert.x_of(record, piece)
            yield Designs.from_values(run.spec, piece + record.first_id, x, record.values[piece])


def convergence(run: Run) -> Convergence:
    return run.state.trace.convergence(run.evaluations, _front_objectives(run))


def progress(run: Run) -> Progress:
    state, ended = run.state, run.ended
    return Progress(
        state="done" if ended else "paused" if state.paused else "running",
        reason=ended or state.paused,
        needs_attention=state.needs_attention and not ended,
        budget=state.budget,
        evaluations=run.evaluations,
    )


def pending(run: Run) -> Batch:
    batch = run.state.batch
    return run.candidates(batch.pending() + batch.record.first_id if batch else np.empty(0, np.int64))


def unresolved(run: Run) -> Batch:
    """The pending candidates, and those that were handed out once and are on offer again."""
    if (batch := run.state.batch) is None:
        return pending(run)
    ids = batch.record.ids
    return run.candidates(ids[batch.unresolved(ids)])


def status(run: Run) -> Status:
    state, batch, now = run.state, run.state.batch, progress(run)
    return Status(
        **vars(now),
        name=run.spec.name or "",
        algorithm=run.spec.algorithm,
        phase=run.driver.phase,
        failed=state.failed,
        retried=state.retried,
        reused=state.reused,
        pending=len(batch.pending()) if batch else 0,
        available=len(batch.available()) if batch and now.state == "running" else 0,
        parallelism=state.parallelism,
        front_size=len(_front_objectives(run)),
        keeps_x=run.history.keeps_x,
        failures=list(state.failures),
    )


def _values_so_far(batch: OpenBatch) -> Floats:
    """The batch's values, in which a row without a result looks like a failure."""
    return np.where((batch.marks == RESOLVED)[:, None], batch.record.values, np.nan)


def _front_objectives(run: Run) -> Floats:
    values = _values_so_far(run.state.batch) if run.state.batch else run.blank_values(0)
    return run.state.archive.objectives(
        minimised(values[feasible(values, run.convert.bounds)], run.convert.signs)
    )
