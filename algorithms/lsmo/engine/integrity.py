"""Checking that a checkpoint's parts fit each other and its spec, before anything is sized by them.

The checksum finds accidents. This finds a file that was edited, or written by something else.
"""

import itertools

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.history import BatchRecord, MemoryHistory
from lsmo.engine.open_batch import FREE, RESOLVED, OpenBatch
from lsmo.engine.run import Run
from lsmo.errors import CheckpointError


def check(run: Run, history: MemoryHistory) -> None:
    spec, state = run.spec, run.state
    _require(0 <= state.spent <= state.budget <= limits.BUDGET, "the counts")
    _require(1 <= state.archive.capacity <= 2 * limits.POPULATION, "the archive")
    _require(history.capacity is None or history.capacity > 0, "the history")
    unfinished = [*state.queue, *state.open.records()]
    for record in (*unfinished, *state.exact, *history.kept):
        _check_record(run, record)
    _require(all(record.x is not None for record in (*unfinished, *state.exact)), "a batch")
    records = sorted([*unfinished, *history.kept], key=lambda record: record.first_id)
    _require(all(a.end_id <= b.first_id for a, b in itertools.pairwise(records)), "the ids")
    left = state.budget - state.spent
    for batch in state.open:
        _check_open_batch(batch, left)
        left -= batch.limit
    firsts = [record.first_id for record in state.open.records()]
    _require(
        firsts == sorted(firsts) and sum(batch.proposed for batch in state.open) <= 1, "the open batches"
    )
    _require(not (state.open and state.open.batches[0].complete), "the open batches")
    _require(state.parallel is None or 1 <= state.parallel <= limits.PARALLEL, "the counts")
    _require(state.tried is None or _integers(state.tried, state.tried.size), "the designs tried")
    _require(not state.start_due or spec.start_design is not None, "the start")
    for change in state.corrections:
        _require(_floats(change.old, spec.n_values) and _floats(change.new, spec.n_values), "the corrections")
    for entries in state.archive.parts:
        columns = [
            (entries.x, spec.n_var),
            (entries.values, spec.n_values),
            (entries.f, spec.n_obj),
        ]
        _require(_table(entries.ids, columns) and np.isfinite(entries.f).all(), "the archive")
    archive, dropped = state.archive, state.archive.dropped
    _require(
        0 <= archive.kept_rows <= archive.rows == sum(len(part.ids) for part in archive.parts), "the archive"
    )
    if dropped is not None:
        _require(_floats(dropped, dropped.size // spec.n_obj, spec.n_obj), "the archive")
        _require(np.isfinite(dropped).all(), "the archive")
    trace = state.trace
    for front in (*trace.fronts, *([] if state.plateau.front is None else [state.plateau.front])):
        _require(_floats(front, front.size // spec.n_obj, spec.n_obj), "the convergence trace")
    _require(len(trace.fronts) == len(trace.evaluations), "the convergence trace")
    for members in run.driver.populations():
        columns = [
            (members.x, run.convert.space.n_free),
            (members.f, spec.n_obj),
            (members.g, run.convert.task.n_con),
        ]
        _require(
            _table(members.tag, columns) and _floats(members.violation, members.tag.size), "the population"
        )
        _require(members.no_f is None or _flags(members.no_f, members.tag.size), "the population")


def _check_record(run: Run, record: BatchRecord) -> None:
    spec, width = run.spec, run.spec.n_values
    n = record.values.size // width
    _require(n > 0 and _floats(record.values, n, width), "a batch")
    _require(
        record.x is None or _floats(record.x, n, spec.n_var if record.given else run.convert.space.n_free),
        "a batch",
    )
    _require(record.digests is None or _integers(record.digests, n), "a batch")
    _require(0 <= record.first_id < record.end_id <= run.state.next_id < 2**62, "the ids")


def _check_open_batch(batch: OpenBatch, budget_left: int) -> None:
    n, marks, sources = len(batch.record), batch.marks, batch.sources
    _require(
        _integers(marks, n)
        and _integers(batch.attempts, n)
        and ((marks >= FREE) & (marks <= RESOLVED)).all()
        and batch.resolved == len(batch.finished()) <= n
        and (batch.delivered is None or _flags(batch.delivered, n))
        and (batch.twins is None or (_integers(batch.twins, n) and sources is not None))
        and 0 <= batch.issued <= batch.limit == min(n, budget_left)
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


def _flags(array: Bools, n: int) -> bool:
    return array.shape == (n,) and array.dtype.kind == "b"


def _require(condition: bool | np.bool_, part: str) -> None:
    if not condition:
        raise CheckpointError(f"it is inconsistent, in {part}")
