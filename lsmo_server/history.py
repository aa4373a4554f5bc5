"""A study's history, kept in the store."""

from collections.abc import Iterator
from dataclasses import replace

from lsmo.arrays import Ints
from lsmo.history import Page
from lsmo_server.store import Entry, Store

_MOST_PAGES = 256


class StoredHistory:
    """Finished pages wait in `unwritten` until the commit that holds them has succeeded."""

    def __init__(self, store: Store, entry: Entry) -> None:
        self._store = store
        self._entry = entry
        self.keeps_x = entry.keeps_x
        self.unwritten: list[Page] = []

    def append(self, page: Page) -> None:
        self.unwritten.append(page)

    def pages(self, first_id: int, *, with_x: bool) -> Iterator[Page]:
        with_x = with_x and self.keeps_x
        unwritten = {page.first_id: page for page in self.unwritten}
        limit = 1  # a repeated tell needs one page, and an export all of them
        while True:
            stored = self._store.pages(self._entry, first_id, limit)
            known = {page.first_id: page for page in stored} | unwritten
            found = [known[start] for start in sorted(known) if known[start].end_id > first_id][:limit]
            for page in found:
                if with_x and page.x is None:
                    yield replace(page, x=self._store.design(self._entry, page.first_id))
                else:
                    yield page if with_x else replace(page, x=None)
            if len(found) < limit:
                return
            first_id, limit = found[-1].end_id, min(4 * limit, _MOST_PAGES)

    def recall(self, digests: Ints, before: int) -> dict[int, int]:
        found = self._store.recall(self._entry, digests, before)
        wanted = set(digests.tolist())
        for page in self.unwritten:
            found.update(
                (digest, id_) for digest, id_ in page.successes() if digest in wanted and id_ < before
            )
        return found
