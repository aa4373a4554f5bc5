"""In a deterministic study, a design is evaluated once, and that result answers for its repeats.

The answer comes from an earlier result, from an earlier row of the same batch, or from a twin: a candidate of
another open batch that has no result yet.
"""

from dataclasses import replace

import numpy as np

from lsmo.arrays import Ints
from lsmo.engine import lookup
from lsmo.engine.conversion import Converter
from lsmo.engine.history import BatchRecord, History
from lsmo.engine.open_batch import REPEAT, OpenBatch
from lsmo.engine.state import RunState

_SMALL_SPACE = 100_000
"""A deterministic study with up to this many designs ends when it has tried them all."""
_MOST_WAITING = 256
"""The batches that may wait for twins, unless `parallel` is larger. So a straggler cannot fill the memory."""


def register(state: RunState, convert: Converter, record: BatchRecord) -> None:
    """Give a new record the digests of its designs, which now count as tried."""
    space = convert.space
    record.digests = digests = convert.digests(record)
    if space.n_designs is None or space.n_designs > _SMALL_SPACE:
        return
    if record.given:
        assert record.x is not None
        digests = convert.digests(replace(record, x=space.snap(record.x)))
    state.tried = _union(digests[:0] if state.tried is None else state.tried, np.unique(digests))


def _union(many: Ints, few: Ints) -> Ints:
    """Both are sorted. Sorting them anew would make each step slower as the run grows."""
    places = np.searchsorted(many, few)
    new = places == np.searchsorted(many, few, "right")
    return np.insert(many, places[new], few[new])


def has_tried_all(state: RunState, convert: Converter) -> bool:
    return state.tried is not None and len(state.tried) == convert.space.n_designs


def mark(state: RunState, history: History, batch: OpenBatch) -> None:
    """Mark the repeats in a batch that is about to open."""
    digests = batch.record.digests
    assert digests is not None
    recorded = lookup.recorded(state, history, digests, batch.record.first_id)
    waiting = sum(other.twins is not None for other in state.open)
    batch.find_repeats(recorded, _twins(state) if waiting < max(_MOST_WAITING, state.parallel or 0) else {})


def _twins(state: RunState) -> dict[int, int]:
    """The id of each open candidate that is yet to be evaluated, by its digest."""
    return {
        digest: id_
        for batch in state.open
        if batch.record.digests is not None
        for id_, (digest, mark) in enumerate(
            zip(batch.record.digests.tolist(), batch.marks.tolist(), strict=True), batch.record.first_id
        )
        if mark < REPEAT
    }


def answer(state: RunState, convert: Converter, changed: list[OpenBatch]) -> list[OpenBatch]:
    """Resolve the repeats whose answer has come in these batches. Returns all that may have changed."""
    changed = list(changed)
    for batch in state.open:
        if batch.twins is not None and (results := state.open.results(batch.twins[batch.twins >= 0])):
            batch.hear_from_twins(results)
            changed.append(batch)
    for batch in changed:
        if batch.sources is not None:
            rows = batch.answer_repeats()
            state.reused += len(rows)
            state.failed += int(convert.rules.failed(batch.record.values[rows]).sum())
    return changed
