"""Reading a run: its front, population, history and status. Nothing here changes it."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.arrays import Floats
from lsmo.engine import lookup, steps
from lsmo.engine.driver import Inbox
from lsmo.engine.run import Run
from lsmo.errors import UnknownCandidate
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Batch, Designs
from lsmo.results.status import Correction, Progress, Status
from lsmo.results.values import HUGE

_PIECE_VALUES = 2**20


def front(run: Run, size: int | None, *, with_x: bool = True) -> Designs:
    so_far = [run.convert.no_entries()]
    so_far += [run.convert.entries(b.record, b.values_so_far()) for b in run.state.open if b.resolved]
    best = run.state.archive.front(size, so_far, with_x=with_x)
    return Designs.from_values(run.spec, best.ids, best.x if with_x else None, best.values)


def design(run: Run, id_: int) -> Designs:
    """One result, with its x if the archive, an open batch or the history has that."""
    for entries in run.state.archive.parts:
        if len(row := np.flatnonzero(entries.ids == id_)[:1]):
            return Designs.from_values(run.spec, entries.ids[row], entries.x[row], entries.values[row])
    ids = np.array([id_])
    if told := run.state.open.results(ids):
        return Designs.from_values(run.spec, ids, run.candidates(ids).x, told[id_][None])
    found = next(history(run, id_), None)
    if found is None or found.ids[0] != id_:
        raise UnknownCandidate(f"no result has the id {id_}")
    return found[:1]


def population(run: Run) -> Designs:
    state, spec, inbox = run.state, run.spec, run.driver.waiting
    if run.ended:
        inbox = inbox.then(steps.results_so_far(state, run.convert))
    elif state.open.proposed:
        inbox = Inbox()
    task = replace(run.driver.task, used=run.evaluations, budget=state.budget)
    steps.note_pending(task, state, run.convert)  # as it is now: that of the last step is not saved
    members = run.driver.population(inbox, task)
    x = run.convert.space.decode(members.x)
    for record in (*state.exact, *(record for record in state.open.records() if record.given)):
        assert record.x is not None
        added = record.holds(members.tag)
        x[added] = record.x[members.tag[added] - record.first_id]
    values = run.blank_values(len(members))
    values[:, : spec.n_obj + spec.n_con] = np.hstack(
        [members.f * run.convert.signs, members.g[:, : spec.n_con]]
    )
    values[~members.measured, : spec.n_obj] = np.nan
    # An optimizer has no outputs, and has stand-ins for values that are huge or were not reported.
    # If the history has forgotten a row, a constraint that may be such a stand-in is shown as missing.
    g = values[:, spec.n_obj : spec.n_obj + spec.n_con]
    g[run.convert.rules.violates(values)[:, None] & (g == run.convert.unreported_g[: spec.n_con])] = np.nan
    inexact = (abs(values) > HUGE).any(axis=1) | (members.violation > 0) | (spec.n_out > 0)
    for id_, told in run.results(members.tag[inexact]).items():
        values[members.tag == id_] = told
    return Designs.from_values(spec, members.tag, x, values)


def history(run: Run, first_id: int = 0, *, with_x: bool = True) -> Iterator[Designs]:
    """The results from `first_id` on, in the order of their ids and in pieces of bounded size."""
    keeps_x = with_x and run.history.keeps_x
    so_far = [(b.record if keeps_x else replace(b.record, x=None), b.finished()) for b in run.state.open]
    stored = lookup.closed_records(run.state, run.history, first_id, with_x=with_x)
    closed = ((record, np.arange(len(record))) for record in stored)
    for record, rows in heapq.merge(closed, so_far, key=lambda source: source[0].first_id):
        rows = rows[rows >= first_id - record.first_id]
        step = len(record) if record.x is None else max(1, _PIECE_VALUES // run.spec.n_var)
        for start in range(0, len(rows), step):
            piece = rows[start : start + step]
            x = None if record.x is None else run.convert.x_of(record, piece)
            yield Designs.from_values(run.spec, piece + record.first_id, x, record.values[piece])


def corrections(run: Run, id_: int | None) -> list[Correction]:
    """Copies, so that the caller cannot write into the run's arrays."""
    found = (change for change in run.state.corrections if id_ in (None, change.id))
    return [replace(change, old=change.old.copy(), new=change.new.copy()) for change in found]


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
    return run.candidates(run.state.open.pending())


def unresolved(run: Run) -> Batch:
    """The pending candidates, and those that were handed out once and are on offer again."""
    ids = np.concatenate([np.empty(0, np.int64), *(record.ids for record in run.state.open.records())])
    return run.candidates(ids[run.state.open.unresolved(ids)])


def status(run: Run) -> Status:
    state, front_size = run.state, len(_front_objectives(run))
    single = run.spec.n_obj == 1 and front_size
    return Status(
        **vars(progress(run)),
        name=run.spec.name or "",
        algorithm=run.spec.algorithm,
        phase=run.driver.phase,
        failed=state.failed - state.mended,
        retried=state.retried,
        reused=state.reused,
        pending=len(state.open.pending()),
        available=len(run.available()),
        parallelism=state.parallel or state.parallelism,
        front_size=front_size,
        keeps_x=run.history.keeps_x,
        failures=list(state.failures),
        parallel=state.parallel,
        added=state.filed - state.spent,
        corrections=len(state.corrections),
        best=float(front(run, None, with_x=False).f[0, 0]) if single else None,
    )


def _front_objectives(run: Run) -> Floats:
    return run.state.archive.objectives(run.convert.feasible_objectives(run.state.open))
