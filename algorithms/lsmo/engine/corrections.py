"""Amending and retracting results. The history keeps the old values, and the new ones are laid over it."""

from collections.abc import Iterator

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats, Ints
from lsmo.engine import lookup, rebuilding
from lsmo.engine.rebuilding import ADVICE, Changes
from lsmo.engine.run import Run
from lsmo.errors import InvalidInput, LimitExceeded, UnknownCandidate
from lsmo.results.status import Correction, Failure, Receipt


def retract(run: Run, ids: Ints, reason: str) -> Receipt:
    return _correct(run, ids, run.blank_values(len(ids)), f"retracted: {reason}" if reason else "retracted")


def amend(run: Run, ids: Ints, values: Floats) -> Receipt:
    """An output that is NaN keeps its value."""
    values = run.convert.rules.cleaned(values)
    if (failed := run.convert.rules.failed(values)).any():
        raise InvalidInput(
            f"the new result of {ids[failed][0]} is NaN or infinite; to withdraw a result, use retract"
        )
    return _correct(run, ids, values, "amended")


def _correct(run: Run, ids: Ints, values: Floats, reason: str) -> Receipt:
    changes = _changes(run, ids, values)
    accepted = np.isin(ids, list(changes))
    if changes:
        if run.spec.deterministic:
            changes = _with_repeats(run, changes)
        if len(run.state.corrections) + len(changes) > limits.CORRECTIONS:
            raise LimitExceeded(f"a study can have at most {limits.CORRECTIONS:,} corrections; fork it")
        old = run.results(np.array(list(changes)))
        misled = any(_has_misled(run, id_, old[id_], new) for id_, new in changes.items())
        rebuilt = rebuilding.rebuild(run, changes) if misled else None
        # Nothing has changed so far, and nothing is refused from here on.
        for id_, new in changes.items():
            _record(run, Correction(id_, old[id_], new, reason, run.clock()))
        for batch in run.state.open:
            if batch.sources is not None:  # they are beyond the budget, and their answer may be a wrong one
                batch.take_back(batch.recorded_repeats())
        if rebuilt:
            rebuilding.adopt(run, rebuilt, changes)
        else:
            run.state.archive.rewrite(changes)
    return Receipt(ids[accepted], ids[~accepted])


def _changes(run: Run, ids: Ints, values: Floats) -> Changes:
    """The values that differ from the present ones."""
    if len(np.unique(ids)) < len(ids):
        raise InvalidInput("an id is given twice")
    old, changes, outputs = run.results(ids), {}, slice(run.convert.rules.n_results, None)
    for id_, new in zip(ids.tolist(), values.copy(), strict=True):
        if id_ not in old:
            queued = any(record.first_id <= id_ < record.end_id for record in run.state.queue)
            if 0 <= id_ < run.state.next_id and not (queued or run.state.open.holding(id_)):
                raise InvalidInput(f"the result of {id_} is too old to be in memory; {ADVICE}")
            raise UnknownCandidate(f"no result has the id {id_}; a first result is given with tell")
        if not np.isnan(new).all():
            new[outputs] = np.where(np.isnan(new[outputs]), old[id_][outputs], new[outputs])
        if not np.array_equal(new, old[id_], equal_nan=True):
            changes[id_] = new
    return changes


def _with_repeats(run: Run, changes: Changes) -> Changes:
    """The changes, and the same ones wherever the same design has the same values, earlier or later."""
    changed = np.array(list(changes))
    by_result = {}
    for ids, digests, values in _hashed_results(run, min(changes)):
        for at in np.flatnonzero(np.isin(ids, changed)):
            by_result[int(digests[at]), _key(values[at])] = changes[int(ids[at])]
    found, wanted = dict(changes), np.array([digest for digest, _ in by_result], np.int64)
    for ids, digests, values in _hashed_results(run, 0):
        for at in np.flatnonzero(np.isin(digests, wanted)):
            if (new := by_result.get((int(digests[at]), _key(values[at])))) is not None:
                found.setdefault(int(ids[at]), new)
    return dict(sorted(found.items()))


def _hashed_results(run: Run, first_id: int) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The ids, digests and values of the results in each batch, from about `first_id` on."""
    for record in lookup.closed_records(run.state, run.history, first_id, with_x=False):
        if record.digests is not None:
            yield record.ids, record.digests, record.values
    for batch in run.state.open:
        if (record := batch.record).digests is not None:
            rows = batch.finished()
            yield record.ids[rows], record.digests[rows], record.values[rows]


def _key(values: Floats) -> str:
    """Equal for equal rows, which those with a NaN are not as numbers."""
    return repr(values.tolist())


def _has_misled(run: Run, id_: int, old: Floats, new: Floats) -> bool:
    """Whether a wrong objective or constraint has reached the archive or the optimizer."""
    results, batch = slice(run.convert.rules.n_results), run.state.open.holding(id_)
    if batch and batch.undelivered()[id_ - batch.record.first_id]:
        return False
    return not np.array_equal(old[results], new[results], equal_nan=True)


def _record(run: Run, change: Correction) -> None:
    state = run.state
    state.corrections.append(change)
    state.corrected[change.id] = change.new
    was_failure, is_failure = run.convert.rules.failed(np.array([change.old, change.new]))
    state.mended += int(was_failure)
    if is_failure:
        run.note([Failure(change.id, change.reason, final=True)])
    if batch := state.open.holding(change.id):
        batch.record.values[change.id - batch.record.first_id] = change.new
