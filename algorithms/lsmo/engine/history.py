"""The record of finished batches. It answers `history`, repeated tells and repeated designs."""

from __future__ import annotations

import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, Protocol

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.spec import Spec

RECENT = 100_000
"""The results that a study in memory remembers, unless its spec has `keep = "all"`."""

_MEMORY_VALUES = 2**22
_SMALL_RECORD = 2**12


@dataclass
class BatchRecord:
    """n candidates with consecutive ids.

    values   (n, n_values)  as in `lsmo.results.values`; all NaN in a row that has no result yet
    x        in the unit box, or in the user's units if `given`; None if it is not kept
    digests  (n,) a hash of each x, in a deterministic study
    """

    first_id: int
    values: Floats
    x: Floats | None
    given: bool = False
    digests: Ints | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def end_id(self) -> int:
        return self.first_id + len(self)

    @property
    def ids(self) -> Ints:
        return np.arange(self.first_id, self.end_id, dtype=np.int64)

    def holds(self, ids: Ints) -> Bools:
        return (ids >= self.first_id) & (ids < self.end_id)

    def part(self, start: int, stop: int) -> BatchRecord:
        """A copy of these rows, which does not keep the others in memory."""
        x = None if self.x is None else self.x[start:stop].copy()
        return BatchRecord(self.first_id + start, self.values[start:stop].copy(), x, self.given)

    def joined(self, *later: BatchRecord) -> BatchRecord:
        """These rows, and then those of like records that follow without a gap."""
        arrays: dict[str, Any] = {
            name: np.concatenate([getattr(record, name) for record in (self, *later)])
            for name in ("values", "x", "digests")
            if getattr(self, name) is not None
        }
        return replace(self, **arrays)

    def successes(self) -> Iterator[tuple[int, int]]:
        """The digest and id of each row that may answer for a repeat of its design."""
        if self.digests is not None:
            ok = ~np.isnan(self.values).all(axis=1)
            yield from zip(self.digests[ok].tolist(), self.ids[ok].tolist(), strict=True)


class History(Protocol):
    """Where a study puts its finished batches: in memory, or in the service's store."""

    @property
    def keeps_x(self) -> bool: ...

    def append(self, record: BatchRecord) -> None: ...

    def records(self, first_id: int, *, with_x: bool) -> Iterator[BatchRecord]:
        """The records that hold `first_id` and later ids, in order."""

    def recall(self, digests: Ints, before: int) -> dict[int, int]:
        """For each digest that is known, the id below `before` of a success that has it."""


def results_of(history: History, ids: Ints) -> dict[int, Floats]:
    """The values of those `ids` that the history has."""
    found: dict[int, Floats] = {}
    record = None
    for id_ in sorted(set(ids.tolist())):
        if record is None or id_ >= record.end_id:
            record = next(history.records(id_, with_x=False), None)
        if record is None:
            break
        if id_ >= record.first_id:
            found[id_] = record.values[id_ - record.first_id]
    return found


@dataclass
class MemoryHistory:
    """A history of bounded size, so that a study's memory and checkpoints do not grow with its age."""

    keeps_x: bool
    capacity: int | None
    kept: list[BatchRecord] = field(default_factory=list)
    forgotten: int = 0

    def __post_init__(self) -> None:
        self._rows = sum(map(len, self.kept))
        self._by_digest = {digest: id_ for record in self.kept for digest, id_ in record.successes()}

    @classmethod
    def for_spec(cls, spec: Spec) -> MemoryHistory:
        if spec.keep == "all":
            return cls(keeps_x=True, capacity=None)
        keeps_x = spec.keep == "auto" and spec.budget * spec.n_var <= _MEMORY_VALUES
        width = spec.n_values + keeps_x * spec.n_var
        return cls(keeps_x=keeps_x, capacity=min(RECENT, 2 * _MEMORY_VALUES // width))

    def append(self, record: BatchRecord) -> None:
        record = record if self.keeps_x else replace(record, x=None)
        self._rows += len(record)
        for digest, id_ in record.successes():  # the latest id, in whichever order the batches close
            self._by_digest[digest] = max(id_, self._by_digest.get(digest, id_))
        at = bisect.bisect(self.kept, record.first_id, key=attrgetter("first_id"))
        if at and (merged := _merged(self.kept[at - 1], record)):
            self.kept[at - 1] = merged
        else:
            self.kept.insert(at, record)
        while self.capacity is not None and self._rows - len(self.kept[0]) >= self.capacity:
            self._forget(self.kept.pop(0))

    def _forget(self, record: BatchRecord) -> None:
        self._rows -= len(record)
        self.forgotten += len(record)
        for digest, id_ in record.successes():
            if self._by_digest.get(digest) == id_:
                del self._by_digest[digest]

    def records(self, first_id: int, *, with_x: bool) -> Iterator[BatchRecord]:
        start = bisect.bisect(self.kept, first_id, key=attrgetter("end_id"))
        later = (self.kept[at] for at in range(start, len(self.kept)))  # a slice would cost more with age
        return (record if with_x else replace(record, x=None) for record in later)

    def recall(self, digests: Ints, before: int) -> dict[int, int]:
        known = ((digest, self._by_digest.get(digest, before)) for digest in digests.tolist())
        return {digest: id_ for digest, id_ in known if id_ < before}


def _merged(first: BatchRecord, second: BatchRecord) -> BatchRecord | None:
    """One record for two small neighbours, so that batches of one do not cost a record each."""
    size = first.values.size + (0 if first.x is None else first.x.size)
    alike = first.given == second.given and (first.x is None) == (second.x is None)
    if first.end_id != second.first_id or not alike or size > _SMALL_RECORD or len(second) > 16:
        return None
    return first.joined(second)
