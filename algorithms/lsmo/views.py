"""Reading a run: its front, population, history and status. Nothing here changes it."""

import heapq
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.archive import Entries
from lsmo.arrays import Floats, Ints
from lsmo.convergence import Convergence
from lsmo.designs import Batch, Designs
from lsmo.driver import Inbox
from lsmo.errors import UnknownCandidate
from lsmo.history import Page
from lsmo.ledger import RESOLVED, Ledger
from lsmo.outcomes import HUGE
from lsmo.run import Run
from lsmo.status import Progress, Status

_PIECE_VALUES = 2**20


def front(run: Run, size: int | None, *, with_x: bool = True) -> Designs:
    if ledger := run.state.ledger:
        so_far = run.convert.entries(ledger.page, run.convert.scored(ledger.page, _values_so_far(ledger)))
    else:
        values = run.blank_values(0)
        so_far = Entries(
            np.empty(0, np.int64), np.empty((0, run.spec.n_var)), values, values[:, : run.spec.n_obj]
        )
    best = run.state.archive.front(size, [so_far], with_x=with_x)
    return Designs.from_values(run.spec, best.ids, best.x if with_x else None, best.values)


def design(run: Run, id_: int) -> Designs:
    """One result, with its x if the archive, the open batch or the history has that."""
    for entries in run.state.archive.pile:
        if len(row := np.flatnonzero(entries.ids == id_)):
            return Designs.from_values(run.spec, entries.ids[row], entries.x[row], entries.values[row])
    ledger = run.state.ledger
    if ledger and id_ - ledger.page.first_id in ledger.finished():
        row = np.array([id_ - ledger.page.first_id])
        return Designs.from_values(
            run.spec, np.array([id_]), run.convert.x_of(ledger.page, row), ledger.page.values[row]
        )
    found = next(history(run, id_), None)
    if found is None or found.ids[0] != id_:
        raise UnknownCandidate(f"no result has the id {id_}")
    return found[:1]


def population(run: Run) -> Designs:
    inbox, ledger = run.driver.inbox, run.state.ledger
    if ledger and run.ended:
        cut = run.convert.scored(ledger.page, _values_so_far(ledger))
        inbox = Inbox(cut, inbox.designs) if ledger.proposed else Inbox(inbox.answer, [*inbox.designs, cut])
    elif ledger and ledger.proposed:
        inbox = Inbox()
    members = run.driver.population(inbox, used=run.evaluations, budget=run.state.budget)
    x = run.convert.space.decode(members.x)
    for page in (*run.state.exact, *([ledger.page] if ledger and ledger.page.given else [])):
        assert page.x is not None
        added = page.holds(members.tag)
        x[added] = page.x[members.tag[added] - page.first_id]
    values = np.hstack([members.f * run.convert.outcomes.signs, members.g])
    squeezed = (abs(values) > HUGE).any(axis=1)
    for id_, told in run.results(members.tag[squeezed]).items():
        values[members.tag == id_] = told
    return Designs.from_values(run.spec, members.tag, x, values)


def history(run: Run, first_id: int = 0, *, with_x: bool = True) -> Iterator[Designs]:
    """The results from `first_id` on, in the order of their ids and in pieces of bounded size."""
    sources: list[tuple[Page, Ints]] = []
    if ledger := run.state.ledger:
        keeps_x = with_x and run.history.keeps_x
        sources.append((ledger.page if keeps_x else replace(ledger.page, x=None), ledger.finished()))
    stored = run.history.pages(first_id, with_x=with_x)
    # A store that another process writes may be ahead of this run.
    closed = ((page, np.arange(len(page))) for page in stored if run.has_closed(page))
    for page, rows in heapq.merge(closed, sources, key=lambda source: source[0].first_id):
        rows = rows[rows >= first_id - page.first_id]
        step = len(page) if page.x is None else max(1, _PIECE_VALUES // run.spec.n_var)
        for start in range(0, len(rows), step):
            piece = rows[start : start + step]
            x = None if page.x is None else run.convert.x_of(page, piece)
            yield Designs.from_values(run.spec, piece + page.first_id, x, page.values[piece])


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
    ledger = run.state.ledger
    return run.candidates(ledger.pending() + ledger.page.first_id if ledger else np.empty(0, np.int64))


def unresolved(run: Run) -> Batch:
    """The pending candidates, and those that were handed out once and are on offer again."""
    if (ledger := run.state.ledger) is None:
        return pending(run)
    ids = ledger.page.ids
    return run.candidates(ids[ledger.unresolved(ids)])


def status(run: Run) -> Status:
    state, ledger, now = run.state, run.state.ledger, progress(run)
    return Status(
        **vars(now),
        name=run.spec.name or "",
        algorithm=run.spec.algorithm,
        phase=run.driver.phase,
        failed=state.failed,
        retried=state.retried,
        reused=state.reused,
        pending=len(ledger.pending()) if ledger else 0,
        available=len(ledger.available()) if ledger and now.state == "running" else 0,
        parallelism=state.parallelism,
        front_size=len(_front_objectives(run)),
        keeps_x=run.history.keeps_x,
        failures=list(state.failures),
    )


def _values_so_far(ledger: Ledger) -> Floats:
    """The batch's values, in which a row without a result looks like a failure."""
    return np.where((ledger.marks == RESOLVED)[:, None], ledger.page.values, np.nan)


def _front_objectives(run: Run) -> Floats:
    values = _values_so_far(run.state.ledger) if run.state.ledger else run.blank_values(0)
    outcomes = run.convert.outcomes
    return run.state.archive.objectives(outcomes.minimised(values[outcomes.feasible(values)]))
