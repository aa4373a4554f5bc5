"""A bound on the calls under way, shared out so that no study can take every thread."""

import contextlib
import threading
from collections.abc import Iterator

from lsmo.errors import Unavailable


class CallLimit:
    """A call is admitted if its study has fewer under way than there are places left.

    So one study alone can take half of the places, and those that are stuck leave some for the rest.
    """

    def __init__(self, most: int, what: str) -> None:
        self.most = most
        self.taken = 0
        self._what = what
        self._by_study: dict[str, int] = {}
        self._lock = threading.Lock()

    def admits(self, study: str) -> bool:
        return self._by_study.get(study, 0) < self.most - self.taken

    @contextlib.contextmanager
    def admitted(self, study: str) -> Iterator[None]:
        with self._lock:
            held = self._by_study.get(study, 0)
            if not self.admits(study):
                raise Unavailable(f"the server is at its limit of {held:,} {self._what} for this study")
            self.taken += 1
            self._by_study[study] = held + 1
        try:
            yield
        finally:
            with self._lock:
                self.taken -= 1
                if others := self._by_study.pop(study) - 1:
                    self._by_study[study] = others
