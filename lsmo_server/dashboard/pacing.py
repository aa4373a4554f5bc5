"""Two ways to bound what viewers cost a run, however many they are."""

import contextlib
import threading
import time
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

from lsmo.errors import LsmoError, Unavailable

T = TypeVar("T")

_PATIENCE = 10.0
"""Seconds that a viewer waits for another's read, and after which that read counts as stuck."""
_REST = 20
"""A shared read rests for this many times its own duration, so that it takes a twentieth of the time."""
_LONGEST_REST = 20.0
"""A read that merely queued behind a slow step must not freeze the page for minutes."""
_BUSY = "the service has not answered yet"


class Shared(Generic[T]):
    """One read whose outcome, value or error, serves every viewer until it is due again."""

    def __init__(self, read: Callable[[], T], clock: Callable[[], float]) -> None:
        self._read, self._clock = read, clock
        self._reading = threading.Lock()
        self._outcome: T | LsmoError | None = None
        self._began = self._due = -float("inf")

    def get(self, period: float) -> T:
        """The latest outcome. A caller who finds it due reads; the others meanwhile get the one before."""
        if self._reading.acquire(timeout=_PATIENCE if self._outcome is None else 0):
            try:
                if self._clock() >= self._due:
                    self._refresh(period)
            finally:
                self._reading.release()
        elif self._began >= self._due and self._clock() - self._began > _PATIENCE:
            raise Unavailable(_BUSY)
        outcome = self._outcome
        if outcome is None:
            raise Unavailable(_BUSY)
        if isinstance(outcome, LsmoError):
            raise outcome.with_traceback(None)
        return outcome

    def _refresh(self, period: float) -> None:
        self._began = self._clock()
        try:
            self._outcome = self._read()
        except LsmoError as error:
            self._outcome = error
        finally:
            now = self._clock()
            self._due = now + max(period, min(_REST * (now - self._began), _LONGEST_REST))


class Turns:
    """Work that cannot be shared is done one piece at a time, with a pause between pieces."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._next = 0.0

    @contextlib.contextmanager
    def take(self) -> Iterator[None]:
        if not self._lock.acquire(timeout=_PATIENCE):
            raise Unavailable(_BUSY)
        try:
            time.sleep(max(0.0, self._next - time.monotonic()))
            began = time.monotonic()
            try:
                yield
            finally:
                now = time.monotonic()
                self._next = now + min(max(0.1, 4 * (now - began)), 1.0)
        finally:
            self._lock.release()
