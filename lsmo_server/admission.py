"""A bound on the calls under way, shared out so that no study can take every thread."""

import contextlib
import threading
from collections import Counter
from collections.abc import Iterator

from lsmo.errors import Unavailable


class Room:
    """A call gets a seat if its study holds fewer than are free.

    So one study alone can take half of the seats, and those that are stuck leave some for the rest.
    """

    def __init__(self, seats: int, what: str) -> None:
        self.seats = seats
        self.taken = 0
        self._what = what
        self._by_study: Counter[str] = Counter()
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def seat(self, study: str) -> Iterator[None]:
        with self._lock:
            if (held := self._by_study[study]) >= self.seats - self.taken:
                raise Unavailable(f"the server is at its limit of {held:,} {self._what} for this study")
            self.taken += 1
            self._by_study[study] += 1
        try:
            yield
        finally:
            with self._lock:
                self.taken -= 1
                self._by_study[study] -= 1
                if not self._by_study[study]:
                    del self._by_study[study]
