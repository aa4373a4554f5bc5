"""Amending and retracting results, and undoing all that the wrong ones did.

The archive and the convergence curve are made again from the history. The optimizer cannot unlearn a result,
so it starts afresh from the corrected history, as from a warm start.
"""

import bisect
import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats, Ints
from lsmo.engine import lookup
from lsmo.engine.archive import Archive, Entries
from lsmo.engine.history import BatchRecord
from lsmo.engine.run import Run
from lsmo.errors import InvalidInput, LimitExceeded, UnknownCandidate
from lsmo.results.convergence import TRACE_POINTS, Plateau, Trace
from lsmo.results.status import Correction, Failure, Receipt
from lsmo.results.values import minimised

Changes = dict[int, Floats]
"""New values, by id."""

_RELEARNT = 10_000
"""The most results of the history that the optimizer gets again, beside the front and its members."""
_ADVICE = 'a study with keep = "all" can always be corrected'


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
    state, rules = run.state, run.convert.rules
    changes = _changes(run, ids, values)
    accepted = np.isin(ids, list(changes))
    if changes:
        if run.spec.deterministic:
            changes = _with_repeats(run, changes)
        if len(state.corrections) + len(changes) > limits.CORRECTIONS:
            raise LimitExceeded(f"a study can have at most {limits.CORRECTIONS:,} corrections; fork it")
        old = run.results(np.array(list(changes)))
        unseen = all(_is_unseen(run, id_) for id_ in changes)
        rebuilt = None if unseen else _rebuilt(run, changes)
        # Nothing has changed so far, and nothing is refused from here on.
        for id_, new in changes.items():
            state.corrections.append(Correction(id_, old[id_], new, reason, run.clock()))
            was_failure, is_failure = rules.failed(np.array([old[id_], new]))
            state.mended += int(was_failure)
            run.note([Failure(id_, reason, final=True)] * int(is_failure))
            if batch := state.open.holding(id_):
                batch.record.values[id_ - batch.record.first_id] = new
        for batch in state.open:
            if batch.record.digests is not None and (waiting := batch.recorded_repeats()).size:
                batch.take_back(waiting)  # beyond the budget; their answer may be a wrong one
        if rebuilt:
            _adopt(run, rebuilt, changes)
    return Receipt(ids[accepted], ids[~accepted])


def _changes(run: Run, ids: Ints, values: Floats) -> Changes:
    """The values that differ from the present ones."""
    old, changes, outputs = run.results(ids), {}, slice(run.convert.rules.n_results, None)
    if len(np.unique(ids)) < len(ids):
        raise InvalidInput("an id is given twice")
    for id_, new in zip(ids.tolist(), values.copy(), strict=True):
        if id_ not in old:
            queued = any(record.first_id <= id_ < record.end_id for record in run.state.queue)
            if 0 <= id_ < run.state.next_id and not (queued or run.state.open.holding(id_)):
                raise InvalidInput(f"the result of {id_} is too old to be in memory; {_ADVICE}")
            raise UnknownCandidate(f"no result has the id {id_}; a first result is given with tell")
        if not np.isnan(new).all():
            new[outputs] = np.where(np.isnan(new[outputs]), old[id_][outputs], new[outputs])
        if not np.array_equal(new, old[id_], equal_nan=True):
            changes[id_] = new
    return changes


def _with_repeats(run: Run, changes: Changes) -> Changes:
    """The changes, and the same ones to the results that were answered from them."""
    state, old = run.state, run.results(np.array(list(changes)))

    def rows() -> Iterator[tuple[int, int, Floats]]:
        so_far = (replace(batch.record, values=batch.values_so_far()) for batch in state.open)
        for record in (*lookup.closed_records(state, run.history, min(changes), with_x=False), *so_far):
            for digest, id_ in record.successes():
                yield digest, id_, record.values[id_ - record.first_id]

    sources: dict[int, int] = {}
    found = dict(changes)
    for digest, id_, values in sorted(rows(), key=lambda row: row[1]):
        if id_ in changes:
            sources[digest] = id_
        elif digest in sources and np.array_equal(values, old[sources[digest]], equal_nan=True):
            found[id_] = changes[sources[digest]]
    return found


def _is_unseen(run: Run, id_: int) -> bool:
    """Whether the result has reached neither the archive nor the optimizer."""
    batch = run.state.open.holding(id_)
    return batch is not None and bool(batch.undelivered()[id_ - batch.record.first_id])


@dataclass
class _Rebuilt:
    archive: Archive
    trace: Trace = field(default_factory=Trace)
    latest: deque[BatchRecord] = field(default_factory=deque)
    """The last closed batches, if the history has their x."""


def _rebuilt(run: Run, changes: Changes) -> _Rebuilt:
    state, changed = run.state, np.array(sorted(changes), np.int64)
    rebuilt, samples = _Rebuilt(Archive(state.archive.capacity)), deque(state.trace.evaluations)
    known_x = {
        id_: x for part in state.archive.parts for id_, x in zip(part.ids.tolist(), part.x, strict=True)
    }
    seen = latest_rows = 0
    lost = state.next_id - sum(map(len, (*state.queue, *state.open.records())))
    closed = lookup.closed_records(state, run.history, 0, with_x=True)
    for stored in _regrouped(closed, state.trace.evaluations, min(256, run.convert.task.max_rows)):
        record = lookup.with_changes(stored, changed, changes)
        entries = run.convert.entries(record, record.values)
        if record.x is None:
            rows = zip(entries.ids.tolist(), entries.x, strict=True)
            entries.x = np.reshape([known_x.get(id_, x) for id_, x in rows], entries.x.shape)
        else:
            rebuilt.latest.append(record)
            latest_rows += len(record)
            while latest_rows - len(rebuilt.latest[0]) >= min(_RELEARNT, run.convert.task.max_rows):
                latest_rows -= len(rebuilt.latest.popleft())
        if len(entries.ids):
            rebuilt.archive.add(entries)
        lost, seen = lost - len(record), seen + _evaluations_in(record)
        if samples and seen >= samples[0]:
            rebuilt.trace.sample(seen, rebuilt.archive.sample(TRACE_POINTS))
            samples = deque(count for count in samples if count > seen)
    if lost:
        _without_oldest(run, rebuilt, changes)
    if len(rebuilt.archive.parts):
        front = rebuilt.archive.front(None)
        if (unknown := np.isnan(front.x[:, 0])).any():
            raise InvalidInput(
                f"this would put design {front.ids[unknown][0]} on the front, but its variables were not "
                f"kept; {_ADVICE}"
            )
    return rebuilt


def _evaluations_in(record: BatchRecord) -> int:
    """Near enough for the convergence curve: added designs mostly come with their results."""
    return 0 if record.given else len(record)


def _regrouped(records: Iterator[BatchRecord], counts: list[int], size: int) -> Iterator[BatchRecord]:
    """The same rows in groups that do not depend on how the history stores them.

    A group ends where the ids reach a multiple of `size`, and where the evaluations reach one of `counts`.
    """

    def parts() -> Iterator[tuple[tuple[int, ...], BatchRecord]]:
        rows = evaluations = 0
        for record in records:
            cuts = {
                count - evaluations for count in counts if 0 < count - evaluations < _evaluations_in(record)
            }
            cuts.update(range(-record.first_id % size, len(record), size))
            for start, stop in itertools.pairwise(sorted({0, *cuts, len(record)})):
                part = record.part(start, stop)
                missing, sample = part.first_id - rows, bisect.bisect(counts, evaluations)
                yield (part.first_id // size, sample, missing, part.given, part.x is None), part
                rows, evaluations = rows + len(part), evaluations + _evaluations_in(part)

    for _, group in itertools.groupby(parts(), key=lambda pair: pair[0]):
        first, *rest = (part for _, part in group)
        yield first.joined(*rest)


def _without_oldest(run: Run, rebuilt: _Rebuilt, changes: Changes) -> None:
    """The history lacks its oldest results. The old archive will do, if the wrong ones have left no mark."""
    old, convert = run.state.archive, run.convert
    front, ids = run.closed_front(), np.array(sorted(changes), np.int64)
    for id_, values in run.results(ids).items():
        f = minimised(values[None], convert.signs)
        beaten = ((front <= f).all(axis=1) & (front < f).any(axis=1)).any()
        if convert.rules.feasible(values[None])[0] and not (beaten or run.state.open.holding(id_)):
            raise InvalidInput(
                f"design {id_} is on the front, and results that it may have pushed out are too old to be in "
                f"memory; {_ADVICE}"
            )
    archive = replace(old, parts=list(old.parts))
    for part in rebuilt.archive.parts:
        if (rows := np.isin(part.ids, ids)).any():
            archive.add(Entries(part.ids[rows], part.x[rows], part.values[rows], part.f[rows]))
    rebuilt.archive, rebuilt.trace = archive, run.state.trace


def _adopt(run: Run, rebuilt: _Rebuilt, changes: Changes) -> None:
    state, convert = run.state, run.convert
    state.archive, state.trace = rebuilt.archive, rebuilt.trace
    state.plateau = Plateau(run.closed_front() if run.spec.stop.patience else None, state.spent)
    records = list(rebuilt.latest)
    have = {id_ for record in records for id_ in record.ids.tolist()}
    if state.archive.parts:
        front = state.archive.front(None)
        rows = (at for at, id_ in enumerate(front.ids.tolist()) if id_ not in have)
        records += [BatchRecord(int(front.ids[at]), front.values[[at]], front.x[[at]], True) for at in rows]
        have.update(front.ids.tolist())
    members = run.driver.populations()[0]
    tags, first = np.unique(members.tag, return_index=True)
    kept = [id_ not in have and id_ not in changes and not state.open.holding(id_) for id_ in tags.tolist()]
    designs = members[first[np.array(kept, bool)]].join(
        *(convert.scored(record, record.values) for record in records)
    )
    state.exact += [record for record in records if record.given]
    for batch in state.open:
        batch.proposed, batch.delivered = False, None
    run.driver.restart([designs])
