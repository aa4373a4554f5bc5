"""Looking results up, wherever they are: in an open batch, in the history, or among the corrections."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.engine.history import BatchRecord, History, results_of
from lsmo.engine.state import RunState


def results(state: RunState, history: History, ids: Ints) -> dict[int, Floats]:
    """The values of those `ids` that are resolved, unless the history has forgotten them."""
    closed = np.array([id_ for id_ in ids.tolist() if not state.open.holding(id_)], np.int64)
    found = results_of(history, closed) | state.open.results(ids)
    return {id_: state.corrected.get(id_, values) for id_, values in found.items()}


def closed_records(
    state: RunState, history: History, first_id: int, *, with_x: bool
) -> Iterator[BatchRecord]:
    """The closed batches that hold `first_id` and later ids, as corrected."""
    changed = np.array(sorted(state.corrected), np.int64)
    # A store that another process writes, or that is being replayed, may be ahead of this run.
    unfinished = {record.first_id for record in (*state.queue, *state.open.records())}
    for record in history.records(first_id, with_x=with_x):
        if record.first_id >= state.next_id:
            return
        if record.first_id not in unfinished:
            yield with_changes(record, changed, state.corrected)


def with_changes(record: BatchRecord, ids: Ints, values: dict[int, Floats]) -> BatchRecord:
    """The record, or a copy in which those of the ascending `ids` that it holds have these values."""
    start, end = np.searchsorted(ids, [record.first_id, record.end_id])
    if start < end:
        record = replace(record, values=record.values.copy())
        record.values[ids[start:end] - record.first_id] = [values[id_] for id_ in ids[start:end].tolist()]
    return record


def recorded(state: RunState, history: History, digests: Ints, before: int) -> dict[int, Floats]:
    """For each digest that a result below the id `before` has, that result."""
    earlier = history.recall(digests, before)
    for digest, id_ in list(earlier.items()):
        while id_ >= 0 and (batch := state.open.holding(id_)):  # the store is ahead of this run
            id_ = history.recall(np.array([digest]), batch.record.first_id).get(digest, -1)
        earlier[digest] = id_
    wanted = set(digests.tolist())
    for batch in state.open:
        if batch.resolved:
            so_far = replace(batch.record, values=batch.values_so_far())
            earlier.update(pair for pair in so_far.successes() if pair[0] in wanted)
    values = results(state, history, np.array([id_ for id_ in earlier.values() if id_ >= 0], np.int64))
    found = ((digest, values.get(id_)) for digest, id_ in earlier.items())
    return {digest: row for digest, row in found if row is not None and not np.isnan(row).all()}
