"""What the page shows, read from the source as seldom as will do. Nothing is read while nobody looks."""

import contextlib
import threading
import time
from collections import OrderedDict
from collections.abc import Callable

from lsmo.designs import Designs
from lsmo.errors import LsmoError, UnknownStudy, unknown_name
from lsmo.status import Status
from lsmo_server.dashboard import payloads
from lsmo_server.dashboard.pacing import Shared, Turns
from lsmo_server.dashboard.source import Source, StudySource

_LIST_PERIOD = 2.0
_STATUS_PERIOD = 1.0
_RESULTS_PERIOD = 2.0
"""Seconds between two reads of each kind. With several studies on view, they take turns."""
_ON_VIEW = 10.0
_FORGET = 600.0
_REOPEN = 60.0
"""A name may pass to a new study unnoticed, so no study is taken on trust for longer than this."""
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
                statuses = statuses | {name: self._watch(name).status.get(_STATUS_PERIOD * self._on_view())}
        return payloads.overview(statuses.values(), statuses.get(name))

    def results(self, name: str) -> bytes:
        """A study's front, convergence and failures."""
        watch = self._watch(name)
        watch.latest = watch.status.get(_STATUS_PERIOD * self._on_view())
        return watch.results.get(_RESULTS_PERIOD * self._on_view())

    def design(self, name: str, id: int, render: Callable[[Designs], bytes]) -> bytes:
        watch = self._watch(name)
        with self._turns.take():
            return render(watch.design(id))

    def _on_view(self) -> int:
        with self._lock:
            return max(1, sum(self._clock() - watch.viewed < _ON_VIEW for watch in self._watches.values()))

    def _watch(self, name: str) -> "_Watch":
        statuses = self._statuses.get(_LIST_PERIOD)
        if name not in statuses:
            raise UnknownStudy(unknown_name("study", name, statuses))
        with self._lock:
            if name not in self._watches:
                self._watches[name] = _Watch(self._source, statuses[name], self._clock)
            watch = self._watches[name]
            watch.viewed = self._clock()
        return watch

    def _read_statuses(self) -> dict[str, Status]:
        statuses = {status.name: status for status in self._source.list()}
        with self._lock:
            for name, watch in list(self._watches.items()):
                status = statuses.get(name)
                unviewed = self._clock() - watch.viewed > _FORGET
                if status is None or status.evaluations < watch.listed.evaluations or unviewed:
                    del self._watches[name]
                else:
                    watch.listed = status
        return statuses


class _Watch:
    """One study that somebody is looking at."""

    def __init__(self, source: Source, status: Status, clock: Callable[[], float]) -> None:
        self._source, self._clock = source, clock
        self.listed = self.latest = status
        self.viewed = clock()
        self.status = Shared(lambda: self._study().status(), clock)
        self.results = Shared(self._read_results, clock)
        self._opened: tuple[StudySource, float] | None = None
        self._last: tuple[object, bytes] = (None, b"")
        self._designs: OrderedDict[int, tuple[StudySource, Designs]] = OrderedDict()

    def design(self, id: int) -> Designs:
        """Recent ones are kept, so that one on view can be downloaded after the store has dropped its x."""
        study = self._study()
        read_from, design = self._designs.get(id, (None, None))
        if design is None or read_from is not study:
            found = study.design(id)
            if found.has_x or design is None or design.f.tolist() != found.f.tolist():
                design = found
        self._designs[id] = study, design
        self._designs.move_to_end(id)
        if len(self._designs) > _DESIGNS:
            self._designs.popitem(last=False)
        return design

    def _study(self) -> StudySource:
        if self._opened is None or self._clock() - self._opened[1] > _REOPEN:
            self._opened = self._source.open(self.listed.name), self._clock()
        return self._opened[0]

    def _read_results(self) -> bytes:
        status, study = self.latest, self._study()
        version = (study, status.evaluations, status.retried, status.front_size)
        if version != self._last[0]:
            failures = study.failures(_FAILURES) if status.failed or status.retried else []
            self._last = version, payloads.results(study.front(x=False), study.convergence(), failures)
        return self._last[1]
