"""What the page shows, read from the source as seldom as will do. Nothing is read while nobody looks."""

import contextlib
import threading
import time
from collections.abc import Callable
from functools import lru_cache, partial

from lsmo.errors import LsmoError, UnknownStudy, unknown_name
from lsmo.results.designs import Design
from lsmo.results.status import Status
from lsmo_server.dashboard import payloads
from lsmo_server.dashboard.pacing import Shared, Turns
from lsmo_server.dashboard.source import Source, StudySource

_LIST_PERIOD = 2.0
_STATUS_PERIOD = 1.0
_RESULTS_PERIOD = 2.0
"""Seconds between two reads of each kind. With several studies on view, they take turns."""
_ON_VIEW = 10.0
_FORGET = 600.0
"""Seconds after its last request until a study is no longer on view, and until it is forgotten."""
_FAILURES = 100
_DESIGNS = 16


class Feed:
    def __init__(self, source: Source, clock: Callable[[], float] = time.monotonic) -> None:
        self._source, self._clock = source, clock
        self._statuses = Shared(self._read_statuses, clock)
        self._watches: dict[str, _Watch] = {}
        self._lock = threading.Lock()
        self._turns = Turns()

    def overview(self, name: str) -> bytes:
        """Every study in brief, and the named one, if it exists, in full."""
        statuses = self._statuses.get(_LIST_PERIOD)
        if name in statuses:
            # One study's trouble must not hide the list. It is reported with that study's results.
            with contextlib.suppress(LsmoError):
                statuses = statuses | {name: self._watch(name)[1]}
        return payloads.overview(statuses.values(), statuses.get(name))

    def results(self, name: str) -> bytes:
        """A study's front, convergence and failures."""
        watch, _ = self._watch(name)
        return watch.results.get(_RESULTS_PERIOD * self._on_view())

    def design(self, name: str, id: int, render: Callable[[Design], bytes]) -> bytes:
        watch, _ = self._watch(name)
        with self._turns.take():
            return render(watch.design(id))

    def _watch(self, name: str) -> tuple["_Watch", Status]:
        statuses = self._statuses.get(_LIST_PERIOD)
        if name not in statuses:
            raise UnknownStudy(unknown_name("study", name, statuses))
        with self._lock:
            if name not in self._watches:
                self._watches[name] = _Watch(partial(self._source.open, name), self._clock)
            watch = self._watches[name]
            watch.viewed = self._clock()
        return watch, watch.status.get(_STATUS_PERIOD * self._on_view())

    def _on_view(self) -> int:
        with self._lock:
            return max(1, sum(self._clock() - watch.viewed < _ON_VIEW for watch in self._watches.values()))

    def _read_statuses(self) -> dict[str, Status]:
        statuses = {status.name: status for status in self._source.list()}
        with self._lock:
            self._watches = {
                name: watch
                for name, watch in self._watches.items()
                if name in statuses and not watch.deleted and self._clock() - watch.viewed < _FORGET
            }
        return statuses


class _Watch:
    """One study that somebody is looking at. Its status is read before anything else."""

    _study: StudySource

    def __init__(self, open_study: Callable[[], StudySource], clock: Callable[[], float]) -> None:
        self.viewed = clock()
        self.deleted = False
        """If so, the name may have passed to a new study, which needs a new watch."""
        self.status = Shared(self._read_status, clock)
        self.results = Shared(self._read_results, clock)
        # Kept, so that a design on view can be downloaded after the store has dropped its x.
        self.design = lru_cache(_DESIGNS)(lambda id: self._study.design(id))
        self._open = open_study
        self._latest: Status | None = None
        self._sent: tuple[object, bytes] = (None, b"")

    def _read_status(self) -> Status:
        try:
            if self._latest is None:
                self._study = self._open()
            self._latest = self._study.status()
        except UnknownStudy:
            self.deleted = True
            raise
        return self._latest

    def _read_results(self) -> bytes:
        status, study = self._latest, self._study
        assert status is not None
        version = (status.evaluations, status.retried, status.front_size)
        if version != self._sent[0]:
            failures = study.failures(_FAILURES) if status.failed or status.retried else []
            self._sent = version, payloads.results(study.front(x=False), study.convergence(), failures)
        return self._sent[1]
