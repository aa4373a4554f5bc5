"""What the page shows, read from the source as seldom as will do. Nothing is read while nobody looks."""

import contextlib
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

from lsmo.errors import InvalidInput, LsmoError, UnknownStudy, unknown_name
from lsmo.results.designs import Design
from lsmo.results.status import Status
from lsmo_server.dashboard import payloads, rows
from lsmo_server.dashboard.pacing import Shared, Turns
from lsmo_server.dashboard.source import Source, StudySource

_LIST_PERIOD = 2.0
_STATUS_PERIOD = 1.0
_RESULTS_PERIOD = 2.0
_IMPORTANCE_PERIOD = 5.0
"""Seconds between two reads of each kind. With several studies on view, they take turns."""
_ON_VIEW = 10.0
_FORGET = 600.0
"""Seconds after its last request until a study is no longer on view, and until it is forgotten."""
_DESIGNS = 16
_PARTS = 4
"""The latest designs, and parts of the table, that are kept for the next viewer."""
_GROWTH = 1.2
"""While a study runs, importance is estimated again when it has grown by this factor."""


class Feed:
    def __init__(self, source: Source, clock: Callable[[], float] = time.monotonic) -> None:
        self._source, self._clock = source, clock
        self._statuses = Shared(self._read_statuses, clock)
        self._watches: dict[str, _Watch] = {}
        self._lock = threading.Lock()
        self._turns, self._table_turns = Turns(), Turns()

    def overview(self, name: str) -> bytes:
        """Every study in brief, and the named one, if it exists, in full."""
        statuses = self._statuses.get(_LIST_PERIOD)
        if name in statuses:
            # One study's trouble must not hide the list. It is reported with that study's results.
            with contextlib.suppress(LsmoError):
                statuses = statuses | {name: self._watch(name)[1]}
        return payloads.encode(payloads.overview(statuses.values(), statuses.get(name)))

    def spec(self, name: str) -> bytes:
        return payloads.encode(payloads.spec(self._watch(name)[0].study.spec))

    def results(self, name: str) -> bytes:
        """A study's front, convergence, failures and corrections."""
        watch, _ = self._watch(name)
        return watch.results.get(_RESULTS_PERIOD * self._on_view())

    def design(self, name: str, id: int, render: Callable[[Design], bytes]) -> bytes:
        watch, status = self._watch(name)
        with self._turns.take():
            return render(watch.design(id, status.corrections))

    def rows(self, name: str, first: int, until: int | None, columns: Sequence[int] | None) -> bytes:
        """A part of the table of evaluations, with these columns or else all."""
        watch, status = self._watch(name)
        width = watch.study.spec.n_values + watch.study.spec.n_var
        wanted = range(width) if columns is None else tuple(sorted(set(columns)))
        if wanted and wanted[-1] >= width:
            raise InvalidInput(f"this study has no column {wanted[-1]}")
        with self._table_turns.take():
            return watch.rows(first, until, wanted, payloads.version(status))

    def importance(self, name: str) -> bytes:
        watch, status = self._watch(name)
        return watch.importance(status.corrections).get(_IMPORTANCE_PERIOD)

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

    study: StudySource

    def __init__(self, open_study: Callable[[], StudySource], clock: Callable[[], float]) -> None:
        self.viewed = clock()
        self.deleted = False
        """If so, the name may have passed to a new study, which needs a new watch."""
        self.status = Shared(self._read_status, clock)
        self.results = Shared(self._read_results, clock)
        # In each of these caches, the last argument is there only to make older entries miss.
        # A design is kept so that it can be downloaded after the store has dropped its x.
        self.design = lru_cache(_DESIGNS)(lambda id, _corrections: self.study.design(id))
        self.rows = lru_cache(_PARTS)(self._read_rows)
        self.importance = lru_cache(1)(lambda _corrections: Shared(self._read_importance, clock))
        self._front = lru_cache(1)(lambda _version: self.study.front(x=True))
        self._key = uuid.uuid4().hex
        self._open = open_study
        self._latest: Status | None = None
        self._sent = ("", b"")
        self._estimated: tuple[Status, bytes] | None = None

    def _read_status(self) -> Status:
        try:
            if self._latest is None:
                self.study = self._open()
            self._latest = self.study.status()
        except UnknownStudy:
            self.deleted = True
            raise
        return self._latest

    def _read_results(self) -> bytes:
        status = self._latest
        assert status is not None
        if (version := payloads.version(status)) != self._sent[0]:
            self._sent = version, payloads.encode(payloads.results(self.study, status, self._key))
        return self._sent[1]

    def _read_rows(self, first: int, until: int | None, columns: Sequence[int], version: str) -> bytes:
        return payloads.encode(rows.part(self.study, first, until, columns, partial(self._front, version)))

    def _read_importance(self) -> bytes:
        now = self._latest
        assert now is not None
        if self._estimated is None or _has_moved_on(self._estimated[0], now):
            self._estimated = now, payloads.encode(payloads.importance(self.study))
        return self._estimated[1]


def _has_moved_on(then: Status, now: Status) -> bool:
    growth = _GROWTH if now.state == "running" and not now.idle else 1
    results = now.evaluations + now.added
    return now.corrections != then.corrections or results > growth * (then.evaluations + then.added)
