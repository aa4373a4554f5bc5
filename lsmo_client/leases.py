"""Renewing a client's leases in the background."""

import contextlib
import threading
from collections.abc import Callable, Iterable

from lsmo.errors import LsmoError

_RENEWALS_PER_LEASE = 3


class Renewer:
    """`renew` takes ids and returns those that are lost. The thread runs only while something is held."""

    def __init__(self, renew: Callable[[list[int]], Iterable[int]], closed: threading.Event) -> None:
        self._renew = renew
        self._closed = closed
        self._lock = threading.Lock()
        self._held: set[int] = set()
        self._period: float | None = None
        """The running thread's period. A thread whose period this no longer is stops."""

    def hold(self, ids: Iterable[int], lease_seconds: float) -> None:
        period = lease_seconds / _RENEWALS_PER_LEASE
        with self._lock:
            self._held.update(ids)
            if self._held and (self._period is None or period < self._period):
                self._period = period
                threading.Thread(target=self._run, args=(period,), name="lsmo-leases", daemon=True).start()

    def drop(self, ids: Iterable[int]) -> None:
        with self._lock:
            self._held.difference_update(ids)

    def drop_all(self) -> None:
        self._held = set()  # without the lock: the garbage collector calls this, from any thread

    def _run(self, period: float) -> None:
        while not self._closed.wait(period):
            with self._lock:
                if self._period != period:
                    return
                if not self._held:
                    self._period = None
                    return
                ids = sorted(self._held)
            # The caller's own next call reports any lasting trouble.
            with contextlib.suppress(LsmoError):
                self.drop(self._renew(ids))
