"""A lock to wait at, and a way to call one waiter away from it."""

import contextlib
import threading
from collections.abc import Iterator


class Cancellation:
    """Tells a waiting call that its caller has gone, so that it takes no work."""

    def __init__(self) -> None:
        self.cancelled = False
        self.wakeup = threading.Event()

    def cancel(self) -> None:
        """This never blocks: gRPC calls it on the one thread that receives every call."""
        self.cancelled = True
        self.wakeup.set()


class Monitor:
    """Like `threading.Condition`, but one waiter can also be woken by its own event, without the lock."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._wakeups: list[threading.Event] = []

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @property
    def waiters(self) -> int:
        return len(self._wakeups)

    @contextlib.contextmanager
    def released(self) -> Iterator[None]:
        self._lock.release()
        try:
            yield
        finally:
            self._lock.acquire()

    def wait(self, seconds: float | None = None, wakeup: threading.Event | None = None) -> None:
        wakeup = wakeup or threading.Event()
        self._wakeups.append(wakeup)
        try:
            with self.released():
                wakeup.wait(seconds)
        finally:
            self._wakeups.remove(wakeup)
            wakeup.clear()

    def notify_first(self) -> None:
        """Wake the one that has waited longest."""
        for wakeup in self._wakeups[:1]:
            wakeup.set()

    def notify_all(self) -> None:
        for wakeup in self._wakeups:
            wakeup.set()
