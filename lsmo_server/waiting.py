"""A bound on the calls that wait, so that some threads are always left for those that do not."""

import contextlib
import threading
from collections.abc import Callable, Iterator

from lsmo.errors import Unavailable


class WaitingRoom:
    def __init__(self, seats: int) -> None:
        self.seats = seats
        self.taken = 0
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def seat(self) -> Iterator[None]:
        with self._lock:
            if self.taken >= self.seats:
                raise Unavailable(f"the server is at its limit of {self.seats:,} waiting calls; try again")
            self.taken += 1
        try:
            yield
        finally:
            with self._lock:
                self.taken -= 1


class Cancellation:
    """Tells a waiting call that its caller has gone, so that it takes no work."""

    def __init__(self) -> None:
        self.cancelled = False
        self.wake: Callable[[], None] | None = None

    def cancel(self) -> None:
        self.cancelled = True
        if wake := self.wake:
            wake()
