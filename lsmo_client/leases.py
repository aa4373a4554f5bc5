"""Renewing a client's leases in the background."""

import contextlib
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator

from lsmo.errors import LsmoError

_RENEWALS_PER_LEASE = 3
_SHORTEST_PERIOD = 0.02


class Renewer:
    """`renew` takes ids and returns those that are lost. The thread runs only while something is held.

    A candidate can be handed back and asked for again while a call about its old lease is on its way.
    So each hold has a number, and the reply to such a call ends only the hold that it was about.
    """

    def __init__(self, renew: Callable[[list[int]], Iterable[int]], closed: threading.Event) -> None:
        self._renew = renew
        self._closed = closed
        self._lock = threading.Lock()
        self._numbers = itertools.count()
        self._held: dict[int, int] = {}
        self._period: float | None = None
        """The running thread's period. A thread whose period this no longer is stops."""

    def hold(self, ids: Iterable[int], lease_seconds: float) -> None:
        period = max(lease_seconds / _RENEWALS_PER_LEASE, _SHORTEST_PERIOD)
        with self._lock:
            self._held.update(dict.fromkeys(ids, next(self._numbers)))
            if self._held and (self._period is None or period < self._period):
                self._period = period
                threading.Thread(target=self._run, args=(period,), name="lsmo-leases", daemon=True).start()

    def drop(self, ids: Iterable[int]) -> None:
        with self._lock:
            for id_ in ids:
                self._held.pop(id_, None)

    @contextlib.contextmanager
    def ending(self, ids: Iterable[int]) -> Iterator[None]:
        """Go on renewing these during the block, and stop if it succeeds."""
        with self._lock:
            holds = {id_: self._held.get(id_) for id_ in ids}
        yield
        self._end(holds.items())

    def drop_all(self) -> None:
        self._held = {}  # without the lock: the garbage collector calls this, from any thread

    def _end(self, holds: Iterable[tuple[int, int | None]]) -> None:
        with self._lock:
            for id_, number in holds:
                if self._held.get(id_) == number:
                    self._held.pop(id_, None)

    def _run(self, period: float) -> None:
        while not self._closed.wait(period):
            with self._lock:
                if self._period != period:
                    return
                if not self._held:
                    self._period = None
                    return
                holds = dict(self._held)
            # The caller's own next call reports any lasting trouble.
            with contextlib.suppress(LsmoError):
                self._end([(id_, holds[id_]) for id_ in self._renew(sorted(holds))])
