"""All the batches that are being evaluated. Without `parallel` there is one at a time."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.history import BatchRecord
from lsmo.engine.open_batch import OpenBatch

_NONE = np.empty(0, np.int64)


@dataclass
class OpenBatches:
    """`batches` are in the order of their ids."""

    batches: list[OpenBatch] = field(default_factory=list)

    def __iter__(self) -> Iterator[OpenBatch]:
        return iter(self.batches)

    def __len__(self) -> int:
        return len(self.batches)

    @property
    def within_budget(self) -> int:
        return sum(batch.limit for batch in self.batches)

    @property
    def resolved(self) -> int:
        return sum(batch.resolved for batch in self.batches)

    @property
    def free(self) -> int:
        return sum(batch.free for batch in self.batches)

    @property
    def out(self) -> int:
        return sum(batch.out for batch in self.batches)

    @property
    def proposed(self) -> OpenBatch | None:
        """The batch that the optimizer is waiting to observe."""
        return next((batch for batch in self.batches if batch.proposed), None)

    def available(self) -> Ints:
        return _joined([batch.available() + batch.record.first_id for batch in self.batches if batch.free])

    def pending(self) -> Ints:
        return _joined([batch.pending() + batch.record.first_id for batch in self.batches])

    def holding(self, id_: int) -> OpenBatch | None:
        at = bisect.bisect(self.batches, id_, key=lambda batch: batch.record.first_id) - 1
        return self.batches[at] if at >= 0 and id_ < self.batches[at].record.end_id else None

    def split(self, ids: Ints) -> Iterator[tuple[OpenBatch, Bools]]:
        """Each batch that holds some of these ids, and which."""
        batches = self.batches
        if len(ids) < len(batches):
            found = {batch.record.first_id: batch for batch in map(self.holding, ids.tolist()) if batch}
            batches = [found[first_id] for first_id in sorted(found)]
        for batch in batches:
            if (held := batch.record.holds(ids)).any():
                yield batch, held

    def rows(self, ids: Ints) -> list[tuple[OpenBatch, Ints]]:
        """Each batch that holds some of these ids, and their rows in it. Every id must be open."""
        if len(self.batches) == 1:
            return [(self.batches[0], ids - self.batches[0].record.first_id)]
        return [(batch, ids[held] - batch.record.first_id) for batch, held in self.split(ids)]

    def unresolved(self, ids: Ints) -> Bools:
        """Which of these ids have been handed out, and wait for a result."""
        mask = np.zeros(len(ids), bool)
        for batch, _ in self.split(ids):
            mask |= batch.unresolved(ids)
        return mask

    def results(self, ids: Ints) -> dict[int, Floats]:
        """The values of those of these ids that are resolved here."""
        return {
            id_: batch.record.values[id_ - batch.record.first_id].copy()
            for batch, _ in self.split(ids)
            for id_ in ids[batch.has_result(ids)].tolist()
        }

    def records(self) -> list[BatchRecord]:
        return [batch.record for batch in self.batches]


def _joined(parts: list[Ints]) -> Ints:
    return parts[0] if len(parts) == 1 else np.concatenate([_NONE, *parts])
