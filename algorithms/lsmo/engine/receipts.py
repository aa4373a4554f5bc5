"""Sorting the rows of a `tell` or a `fail` into new, known and conflicting ones."""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.state import RunState
from lsmo.errors import ResultConflict, UnknownCandidate


def fresh(state: RunState, ids: Ints) -> Bools:
    """Which ids wait for a result, each counted once. One that was never handed out is an error."""
    waiting = state.open.unresolved(ids)
    if not waiting.all():
        unknown = (ids < 0) | (ids >= state.next_id)
        for record in state.queue:
            unknown |= record.holds(ids)
        for batch, held in state.open.split(ids):
            unknown |= held & ~(waiting | batch.has_result(ids))
        if unknown.any():
            raise UnknownCandidate(f"unknown id {ids[unknown][0]}: this study has not handed it out")
    if not (ids[1:] > ids[:-1]).all():
        first = np.zeros(len(ids), bool)
        first[np.unique(ids, return_index=True)[1]] = True
        waiting &= first
    return waiting


def conflicts(ids: Ints, results: Floats, new: Bools, earlier: dict[int, Floats], *, strict: bool) -> Bools:
    """Which rows differ from the `earlier` values of their id, or from a `new` row with the same id.

    `results` are objectives and constraints, since outputs may differ. If `strict`, a conflict is an error.
    """
    earlier = earlier | dict(zip(ids[new].tolist(), results[new], strict=True))
    conflicting = np.zeros(len(ids), bool)
    for at in np.flatnonzero(~new):
        # A result too old for the history is acknowledged unseen.
        before, now = earlier.get(int(ids[at]), results[at])[: results.shape[1]], results[at]
        conflicting[at] = not np.array_equal(before, now, equal_nan=True)
        if conflicting[at] and strict:
            was = "failed for good" if np.isnan(before).all() else f"the result {_brief(before)}"
            raise ResultConflict(
                f"candidate {ids[at]} already has {was}, so {_brief(now)} is refused; "
                "to correct a result, use amend or 'lsmo tell --replace'"
            )
    return conflicting


def _brief(values: Floats) -> str:
    return f"[{', '.join(map(repr, values[:6].tolist()))}{', ...' if len(values) > 6 else ''}]"
