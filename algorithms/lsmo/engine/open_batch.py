"""A batch that is being evaluated: where each of its candidates stands."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.history import BatchRecord

FREE, OFFERED_AGAIN, OUT, REPEAT, RESOLVED = range(5)
"""A candidate's mark. One is OFFERED_AGAIN if it was out when the study was saved: it is still pending,
and is offered again. A REPEAT is never handed out, because another evaluation answers for it."""


@dataclass
class OpenBatch:
    """The rows past `limit` are beyond the budget. They wait, in case the study is extended.

    proposed  whether the optimizer is waiting to observe this batch
    marks     (n,)
    attempts  (n,) failed attempts so far
    sources   (n,) the row that answers for each REPEAT; itself, if the record did
    twins     (n,) the id in another open batch that each REPEAT waits for, or -1; None if none waits
    issued    the rows up to the last that was ever handed out

    With `parallel`:
    extra      whether it fills the slots that the optimizer's own batch left free
    extras     the extra candidates since it opened
    delivered  (n,) the rows whose results the optimizer has had while the batch was open
    """

    record: BatchRecord
    proposed: bool
    marks: Ints
    attempts: Ints
    limit: int
    sources: Ints | None = None
    issued: int = 0
    resolved: int = 0
    extra: bool = False
    extras: int = 0
    delivered: Bools | None = None
    twins: Ints | None = None

    def __post_init__(self) -> None:
        self._count()

    def _count(self) -> None:
        self.free = int(np.count_nonzero(self.marks[: self.limit] <= OFFERED_AGAIN))
        self.out = int(np.count_nonzero(self.marks == OUT))

    def _mark(self, rows: Ints | Bools | slice, mark: int) -> None:
        self.marks[rows] = mark
        self._count()

    @classmethod
    def open(cls, record: BatchRecord, proposed: bool, budget_left: int) -> OpenBatch:
        n = len(record)
        return cls(record, proposed, np.full(n, FREE, np.int8), np.zeros(n, np.int8), min(n, budget_left))

    @property
    def complete(self) -> bool:
        return self.resolved == len(self.record)

    def available(self) -> Ints:
        return (self.marks[: self.limit] <= OFFERED_AGAIN).nonzero()[0]

    def pending(self) -> Ints:
        return np.flatnonzero((self.marks == OFFERED_AGAIN) | (self.marks == OUT))

    def finished(self) -> Ints:
        return np.flatnonzero(self.marks == RESOLVED)

    def undelivered(self) -> Bools:
        """(n,) the rows with a result that the optimizer has not had."""
        finished: Bools = self.marks == RESOLVED
        return finished if self.delivered is None else finished & ~self.delivered

    def values_so_far(self) -> Floats:
        """The values, in which a row without a result looks like a failure."""
        return np.where((self.marks == RESOLVED)[:, None], self.record.values, np.nan)

    def unresolved(self, ids: Ints) -> Bools:
        """Which of these ids are of this batch, and are waiting for a result."""
        rows = ids - self.record.first_id
        mask: Bools = (rows >= 0) & (rows < self.issued) & (self.marks.take(rows, mode="clip") < REPEAT)
        return mask

    def has_result(self, ids: Ints) -> Bools:
        """Which of these ids are of this batch, and are resolved."""
        resolved: Bools = self.marks.take(ids - self.record.first_id, mode="clip") == RESOLVED
        return self.record.holds(ids) & resolved

    def span_out(self, ids: Ints) -> slice | None:
        """The rows of these ids in the usual case: they are consecutive, and all of them are out.

        With one candidate a call, this short cut makes a local loop 1.5 times as fast.
        """
        start = int(ids[0]) - self.record.first_id if len(ids) else -1
        if not 0 <= start <= self.issued - len(ids):
            return None
        rows = slice(start, start + len(ids))
        consecutive = len(ids) == 1 or (ids[1:] - ids[:-1] == 1).all()
        return rows if consecutive and set(self.marks[rows].tolist()) == {OUT} else None

    def hand_out(self, rows: Ints) -> None:
        """`rows` ascend."""
        if len(rows):
            self._mark(rows, OUT)
            self.issued = max(self.issued, int(rows[-1]) + 1)

    def resolve(self, rows: Ints | slice, values: Floats | float) -> None:
        self.record.values[rows] = values
        self._mark(rows, RESOLVED)
        self.resolved += rows.stop - rows.start if isinstance(rows, slice) else len(rows)

    def offer_again(self) -> None:
        self._mark(self.marks == OUT, OFFERED_AGAIN)

    def take_back(self, rows: Ints) -> None:
        self._mark(rows, FREE)

    def allow(self, more: int) -> None:
        """Raise the limit by up to `more` rows."""
        self.limit = min(self.limit + more, len(self.record))
        self._count()

    def find_repeats(self, recorded: dict[int, Floats], twins: dict[int, int]) -> None:
        """Mark the rows whose digest has values in `recorded`, an id in `twins`, or an earlier row."""
        assert self.record.digests is not None
        self.sources, awaited = np.arange(len(self.record)), np.full(len(self.record), -1)
        first: dict[int, int] = {}
        for row, digest in enumerate(self.record.digests.tolist()):
            if digest in recorded:
                self.marks[row], self.record.values[row] = REPEAT, recorded[digest]
            elif digest in twins:
                self.marks[row], awaited[row] = REPEAT, twins[digest]
            elif first.setdefault(digest, row) != row:
                self.marks[row], self.sources[row] = REPEAT, first[digest]
        self.twins = awaited if (awaited >= 0).any() else None
        self._count()

    def hear_from_twins(self, results: dict[int, Floats]) -> None:
        """The rows that wait for these ids now have their answer, as if from the record."""
        assert self.twins is not None
        for id_, values in results.items():
            self.record.values[rows := self.twins == id_] = values
            self.twins[rows] = -1
        if (self.twins < 0).all():
            self.twins = None

    def recorded_repeats(self) -> Ints:
        """The rows that the record has answered, and that wait for the budget to grow."""
        return np.flatnonzero(self._repeats() & (self.sources == np.arange(len(self.marks))))

    def answer_repeats(self) -> Ints:
        """Resolve the repeats within the budget whose answer has come, and return their rows."""
        assert self.sources is not None
        rows = np.flatnonzero(self._repeats()[: self.limit])
        rows = rows[self.marks[self.sources[rows]] >= REPEAT]
        self.resolve(rows, self.record.values[self.sources[rows]])
        return rows

    def _repeats(self) -> Bools:
        """(n,) the repeats that wait for no other batch."""
        repeats: Bools = self.marks == REPEAT
        return repeats if self.twins is None else repeats & (self.twins < 0)
