"""Undoing all that wrong results did to the archive, the convergence curve and the optimizer.

The first two are made again from the history. If that lacks some results or their x, the old archive is
mended instead. The optimizer cannot unlearn a result, so it starts afresh, as from a warm start.
"""

import bisect
import itertools
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Floats
from lsmo.engine import lookup
from lsmo.engine.archive import Archive, Entries
from lsmo.engine.history import BatchRecord
from lsmo.engine.run import Run
from lsmo.errors import InvalidInput
from lsmo.operators.dominance import covered
from lsmo.population import Population
from lsmo.results.convergence import TRACE_POINTS, Plateau, Trace
from lsmo.results.values import minimised

Changes = dict[int, Floats]
"""New values, by id."""

ADVICE = 'a study with keep = "all" can always be corrected'

_RELEARNT = 10_000
"""The most results of the history that the optimizer gets again, beside the front and its members."""


@dataclass
class Rebuilt:
    archive: Archive
    trace: Trace = field(default_factory=Trace)
    latest: deque[BatchRecord] = field(default_factory=deque)
    """The last closed batches that have their x."""


def rebuild(run: Run, changes: Changes) -> Rebuilt:
    """What the run would have with these changes. If that is not known, `InvalidInput` is raised."""
    state, convert = run.state, run.convert
    rebuilt, samples = Rebuilt(Archive(state.archive.capacity)), state.trace.evaluations
    rows = evaluations = latest_rows = 0
    has_all_x = True
    for record in _corrected_history(run, changes):
        rows, evaluations = rows + len(record), evaluations + _evaluations_in(record)
        if len((entries := convert.entries(record, record.values)).ids):
            rebuilt.archive.add(entries)
        if samples and evaluations >= samples[0]:
            rebuilt.trace.sample(evaluations, rebuilt.archive.sample(TRACE_POINTS))
            samples = [count for count in samples if count > evaluations]
        if record.x is None:
            has_all_x = False
        else:
            rebuilt.latest.append(record)
            latest_rows += len(record)
            while latest_rows - len(rebuilt.latest[0]) >= min(_RELEARNT, convert.task.max_rows):
                latest_rows -= len(rebuilt.latest.popleft())
    has_all_rows = rows == state.filed
    if not (has_all_rows and has_all_x):
        rebuilt.archive = _mended_archive(run, changes, has_all_rows)
    if not has_all_rows:
        rebuilt.trace = state.trace
    return rebuilt


def _mended_archive(run: Run, changes: Changes, has_all_rows: bool) -> Archive:
    """The old archive without the wrong results, and with the new ones and all that the wrong ones hid."""
    convert, old = run.convert, run.state.archive
    archive, gone = _without_wrong_results(run, changes)
    if len(gone.ids) and not has_all_rows:
        raise InvalidInput(
            f"design {gone.ids[0]} is on the front, and results that it may have pushed out are too old to "
            f"be in memory; {ADVICE}"
        )
    known_x = {id_: x for part in old.parts for id_, x in zip(part.ids.tolist(), part.x, strict=True)}
    changed = np.array(list(changes))
    for record in _corrected_history(run, changes):
        rows = convert.rules.feasible(record.values)
        hidden = covered(minimised(record.values[rows], convert.signs), gone.f)
        rows[rows] = hidden | np.isin(record.ids[rows], changed)
        if rows.any():
            entries = convert.entries(record, np.where(rows[:, None], record.values, np.nan))
            pairs = zip(entries.ids.tolist(), entries.x, strict=True)
            entries.x = np.array([known_x.get(id_, x) if np.isnan(x[0]) else x for id_, x in pairs])
            archive.add(entries)
    front = archive.front(None)
    if (unknown := np.isnan(front.x[:, 0])).any():
        raise InvalidInput(
            f"this would put design {front.ids[unknown][0]} on the front, but its variables were not kept; "
            f"{ADVICE}"
        )
    return archive


def _without_wrong_results(run: Run, changes: Changes) -> tuple[Archive, Entries]:
    """A copy of the archive without the changed designs, and those of them that have left its front.

    One that has become no worse in any objective stays there, with its new values.
    """
    convert, old, changed = run.convert, run.state.archive, np.array(list(changes))
    front = old.front(None, [convert.no_entries()])
    values = np.reshape([changes.get(id_, row) for id_, row in _by_id(front)], front.values.shape)
    f = minimised(values, convert.signs)
    stays = convert.rules.feasible(values) & (f <= front.f).all(axis=1)
    members = Entries(front.ids, front.x, values, f)[stays]
    # The designs behind the front stay too, since a later correction may need their x.
    parts = [members, *(part[~np.isin(part.ids, np.append(front.ids, changed))] for part in old.parts)]
    rows = sum(len(part.ids) for part in parts)
    return Archive(old.capacity, parts, rows, len(members.ids), old.dropped), front[~stays]


def _by_id(entries: Entries) -> Iterator[tuple[int, Floats]]:
    return zip(entries.ids.tolist(), entries.values, strict=True)


def _corrected_history(run: Run, changes: Changes) -> Iterator[BatchRecord]:
    """The closed batches with these changes, in groups that do not depend on how the history stores them.

    So a study in memory and one in a store thin their archives alike.
    """
    changed = np.array(sorted(changes), np.int64)
    for _, group in itertools.groupby(_grouped_parts(run), key=lambda pair: pair[0]):
        first, *rest = (part for _, part in group)
        yield lookup.with_changes(first.joined(*rest), changed, changes)


def _grouped_parts(run: Run) -> Iterator[tuple[tuple[int, ...], BatchRecord]]:
    """The history in parts, each with a key that it shares with the other parts of its group.

    A group has like rows with consecutive ids. It ends where the ids reach a multiple of a fixed size, and
    where the convergence curve has a sample.
    """
    size, samples = min(256, run.convert.task.max_rows), run.state.trace.evaluations
    rows = evaluations = 0
    for record in lookup.closed_records(run.state, run.history, 0, with_x=True):
        cuts = {count - evaluations for count in samples if 0 < count - evaluations < _evaluations_in(record)}
        cuts.update(range(-record.first_id % size, len(record), size))
        for start, stop in itertools.pairwise(sorted({0, *cuts, len(record)})):
            part = record.part(start, stop)
            skipped_ids, sample = part.first_id - rows, bisect.bisect(samples, evaluations)
            yield (part.first_id // size, sample, skipped_ids, part.given, part.x is None), part
            rows, evaluations = rows + len(part), evaluations + _evaluations_in(part)


def _evaluations_in(record: BatchRecord) -> int:
    """Near enough for the convergence curve: added designs mostly come with their results."""
    return 0 if record.given else len(record)


def adopt(run: Run, rebuilt: Rebuilt, changes: Changes) -> None:
    """Put what was rebuilt in place, and start the optimizer afresh."""
    state, convert = run.state, run.convert
    state.archive, state.trace = rebuilt.archive, rebuilt.trace
    front = state.archive.front(None, [convert.no_entries()])
    state.plateau = Plateau(front.f if run.spec.stop.patience else None, state.spent)
    records = list(rebuilt.latest)
    have = {id_ for record in records for id_ in record.ids.tolist()}
    records += [
        BatchRecord(id_, front.values[[at]], front.x[[at]], given=True)
        for at, id_ in enumerate(front.ids.tolist())
        if id_ not in have
    ]
    remembered = _remembered(run, without={*have, *front.ids.tolist(), *changes})
    run.driver.restart([remembered.join(*(convert.scored(record, record.values) for record in records))])
    state.exact = [record for record in state.exact if record.holds(remembered.tag).any()]
    state.exact += [record for record in records if record.given]
    for batch in state.open:
        batch.proposed, batch.delivered = False, None


def _remembered(run: Run, without: set[int]) -> Population:
    """The closed results that the optimizer has, or is about to get. Their x may be kept nowhere else."""
    designs = run.convert.task.empty().join(*run.driver.populations())
    designs = designs[designs.ok]
    tags, first = np.unique(designs.tag, return_index=True)
    wanted = [id_ not in without and not run.state.open.holding(id_) for id_ in tags.tolist()]
    return designs[first[np.array(wanted, bool)]]
