"""Checking that a checkpoint's parts fit each other and its spec, before anything is sized by them.

The checksum finds accidents. This finds a file that was edited, or written by something else.
"""

import itertools

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats, Ints
from lsmo.errors import CheckpointError
from lsmo.history import MemoryHistory, Page
from lsmo.ledger import FREE, RESOLVED, Ledger
from lsmo.run import Run


def check(run: Run, history: MemoryHistory) -> None:
    spec, state, ledger = run.spec, run.state, run.state.ledger
    _require(0 <= state.spent <= state.budget <= limits.BUDGET, "the counts")
    _require(1 <= state.archive.capacity <= 2 * limits.POPULATION, "the archive")
    _require(history.capacity is None or history.capacity > 0, "the history")
    unfinished = [*state.queue, *([ledger.page] if ledger else [])]
    for page in (*unfinished, *state.exact, *history.kept):
        _check_page(run, page)
    _require(all(page.x is not None for page in (*unfinished, *state.exact)), "a batch")
    pages = sorted([*unfinished, *history.kept], key=lambda page: page.first_id)
    _require(all(a.end_id <= b.first_id for a, b in itertools.pairwise(pages)), "the ids")
    if ledger:
        _check_ledger(ledger, state.budget - state.spent)
    for entries in state.archive.pile:
        columns = [
            (entries.x, spec.n_var),
            (entries.values, spec.n_obj + spec.n_con),
            (entries.f, spec.n_obj),
        ]
        _require(_table(entries.ids, columns) and np.isfinite(entries.f).all(), "the archive")
    trace = state.trace
    for front in (*trace.fronts, *([] if state.plateau.front is None else [state.plateau.front])):
        _require(_floats(front, front.size // spec.n_obj, spec.n_obj), "the convergence trace")
    _require(len(trace.fronts) == len(trace.evaluations), "the convergence trace")
    for members in run.driver.populations():
        columns = [(members.x, run.convert.space.n_free), (members.f, spec.n_obj), (members.g, spec.n_con)]
        _require(
            _table(members.tag, columns) and _floats(members.violation, members.tag.size), "the population"
        )


def _check_page(run: Run, page: Page) -> None:
    spec, width = run.spec, run.spec.n_obj + run.spec.n_con
    n = page.values.size // width
    _require(n > 0 and _floats(page.values, n, width), "a batch")
    _require(
        page.x is None or _floats(page.x, n, spec.n_var if page.given else run.convert.space.n_free),
        "a batch",
    )
    _require(page.digests is None or _integers(page.digests, n), "a batch")
    _require(0 <= page.first_id < page.end_id <= run.state.next_id < 2**62, "the ids")


def _check_ledger(ledger: Ledger, budget_left: int) -> None:
    n, marks, sources = len(ledger.page), ledger.marks, ledger.sources
    _require(
        _integers(marks, n)
        and _integers(ledger.attempts, n)
        and ((marks >= FREE) & (marks <= RESOLVED)).all()
        and ledger.resolved == len(ledger.finished()) < n
        and 0 <= ledger.issued <= ledger.limit == min(n, budget_left)
        and (sources is None or (_integers(sources, n) and ((sources >= 0) & (sources < n)).all())),
        "the open batch",
    )


def _table(ids: Ints, columns: list[tuple[Floats, int]]) -> bool:
    """Whether each array has a row per id, of its width."""
    return _integers(ids, ids.size) and all(_floats(array, ids.size, width) for array, width in columns)


def _floats(array: Floats, *shape: int) -> bool:
    return array.shape == shape and array.dtype.kind == "f"


def _integers(array: Ints, n: int) -> bool:
    return array.shape == (n,) and array.dtype.kind == "i"


def _require(condition: bool | np.bool_, part: str) -> None:
    if not condition:
        raise CheckpointError(f"it is inconsistent, in {part}")
