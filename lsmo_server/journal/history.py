"""A study's history, kept in the store."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.engine.history import BatchRecord
from lsmo.errors import StoreError
from lsmo_server.store import Entry, Store

_MOST_RECORDS = 256
_MOST_VALUES = 2**20


def x_in_parts(record: BatchRecord) -> dict[int, Floats]:
    """The x of added designs, by each part's first id. A database makes several copies of a row's value."""
    if record.x is None:
        return {}
    step = max(1, _MOST_VALUES // record.x.shape[1])
    return {record.first_id + row: record.x[row : row + step] for row in range(0, len(record), step)}


class StoredHistory:
    """Finished batches wait in `unwritten` until the commit that holds them has succeeded."""

    def __init__(self, store: Store, entry: Entry) -> None:
        self._store = store
        self._entry = entry
        self.keeps_x = entry.keeps_x
        self.unwritten: list[BatchRecord] = []

    def append(self, record: BatchRecord) -> None:
        self.unwritten.append(record)

    def records(self, first_id: int, *, with_x: bool) -> Iterator[BatchRecord]:
        with_x = with_x and self.keeps_x
        unwritten = {record.first_id: record for record in self.unwritten}
        limit = 1  # a repeated tell needs one record, and an export all of them
        while True:
            stored = self._store.records(self._entry, first_id, limit)
            known = {record.first_id: record for record in stored} | unwritten
            found = [known[start] for start in sorted(known) if known[start].end_id > first_id][:limit]
            yield from self._with_x(found) if with_x else (replace(record, x=None) for record in found)
            if len(found) < limit:
                return
            first_id, limit = found[-1].end_id, min(4 * limit, _MOST_RECORDS)

    def _with_x(self, records: list[BatchRecord]) -> Iterator[BatchRecord]:
        """With `parallel` most records have one row, so the x of many is read in one query."""
        most_rows = 0  # until the first x shows how long a row is
        while records:
            count = max(1, int(np.searchsorted(np.cumsum([len(record) for record in records]), most_rows)))
            group, records = records[:count], records[count:]
            stored = self._store.designs(self._entry, [each.first_id for each in group if each.x is None])
            for record in group:
                x = stored.get(record.first_id, record.x)
                most_rows = most_rows if x is None else _MOST_VALUES // x.shape[1]
                yield replace(record, x=x if x is None or len(x) == len(record) else self._joined(record, x))

    def _joined(self, record: BatchRecord, first_part: Floats) -> Floats:
        x, rows = np.empty((len(record), first_part.shape[1])), len(first_part)
        x[:rows] = first_part
        while rows < len(record):
            start = record.first_id + rows
            if (part := self._store.designs(self._entry, [start]).get(start)) is None:
                self._store.require_present(self._entry)
                raise StoreError(f"{self._store.where} is damaged: it lacks the variables of id {start}")
            x[rows : rows + len(part)], rows = part, rows + len(part)
        return x

    def recall(self, digests: Ints, before: int) -> dict[int, int]:
        found = self._store.recall(self._entry, digests, before)
        wanted = set(digests.tolist())
        for record in self.unwritten:
            found.update(
                (digest, id_) for digest, id_ in record.successes() if digest in wanted and id_ < before
            )
        return found
