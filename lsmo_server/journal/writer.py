"""Gathers a study's changes, and commits them in groups."""

import logging
import math
import threading
import time
from collections.abc import Callable

from lsmo.arrays import Floats
from lsmo.errors import Unavailable
from lsmo.results.status import Failure
from lsmo_server.journal import events
from lsmo_server.journal.history import x_in_parts
from lsmo_server.journal.recovery import Recovered, encode
from lsmo_server.store import Changes, Entry, Store
from lsmo_server.store.changes import AttemptRun
from lsmo_server.waiting import Monitor

log = logging.getLogger(__name__)

_ENTRY_SECONDS = 2e-4
"""About what it takes to replay one entry, the optimizer's step aside."""
_ENTRY_BYTES = 2**24
_REPLAY_SECONDS = 0.25
_REPLAY_BYTES = 2**26
_SNAPSHOT_RATIO = 10
"""A snapshot is due when the replay would be slow or large, and also this many times the last one."""


class Journal:
    """Call `record` with the study's lock held, and `commit` without it.

    While one caller commits, the others' changes gather, and the next commit takes them all.
    """

    def __init__(
        self,
        store: Store,
        entry: Entry,
        state: Recovered,
        lock: Monitor,
        idle: Callable[[], bool],
    ) -> None:
        self._store, self._entry, self._state = store, entry, state
        self._lock, self._optimizer_idle = lock, idle
        self._committing = threading.Lock()
        self._changes = Changes()
        self._lines: dict[int, events.JournalEntry] = {}
        self._committed = self.seq = state.seq
        self._replay_seconds, self._replay_bytes = state.replayed * _ENTRY_SECONDS, 0
        self._snapshot_seconds, self._snapshot_bytes = 0.0, 0
        self._stepped = state.replayed > 0
        """Whether a replay may have to run the optimizer."""
        self.broken = ""
        """Why nothing more can be committed, if so. The study must then be read from the store again."""
        state.journaled.run.on_failures = self._record_failures
        state.journaled.on_attempts = self._record_attempts

    def record(self, line: events.JournalEntry) -> None:
        """The line is encoded when it is committed, so nothing may write into its arrays."""
        self.seq += 1
        self._lines[self.seq] = line
        self._replay_seconds += _ENTRY_SECONDS
        size = sum(getattr(value, "nbytes", 0) for value in vars(line.event).values())
        self._replay_bytes += size
        # To replay a correction takes the whole history. A snapshot is stored in parts, and an entry is not.
        if isinstance(line.event, events.Amended | events.Retracted) or (
            isinstance(line.event, events.Added) and size > _ENTRY_BYTES
        ):
            self._replay_seconds = math.inf

    def record_step(self, first_id: int, x: Floats, seconds: float) -> None:
        self._changes.designs[first_id] = x
        self._replay_seconds += seconds
        self._replay_bytes += x.nbytes
        self._stepped = True

    def _record_failures(self, failures: list[Failure]) -> None:
        state = self._state.journaled.run.state
        # These counts already include the failures, and never fall, so they give each its own number.
        self._changes.failures.update(enumerate(failures, state.failed + state.retried - len(failures)))

    def _record_attempts(self, runs: list[AttemptRun]) -> None:
        self._changes.attempts[self.seq + 1] = runs  # their entry is recorded next

    def commit(self, seq: int) -> None:
        """Return once everything up to `seq` is on disk."""
        if self._committed < seq:
            with self._committing:
                if self._committed < seq:
                    self._write()

    def snapshot(self) -> None:
        with self._committing:
            self._write(snapshot=True)

    def snapshot_if_due(self) -> None:
        with self._committing:
            if self.snapshot_due or self.broken:
                self._write()

    def close(self, why: str) -> None:
        """Commit what there is, so that the study is quick to list and to open, and take no more."""
        with self._committing:
            if not self.broken:
                self._write(snapshot=self._stepped, closing=why)

    def settle(self) -> None:
        """Wait for the commit that is under way, if any."""
        with self._committing:
            pass

    def _write(self, *, snapshot: bool = False, closing: str = "") -> None:
        started, history = time.monotonic(), self._state.history
        try:
            with self._lock:
                if self.broken:
                    raise Unavailable(self.broken)
                changes, self._changes, seq = self._changes, Changes(), self.seq
                lines, self._lines = self._lines, {}
                changes.records = list(history.unwritten)
                if closing:
                    changes.summary = self._state.journaled.summary()
                    self.abandon(closing)
                if history.keeps_x:
                    for record in (record for record in changes.records if record.given):
                        changes.designs.update(x_in_parts(record))
                if (snapshot or self.snapshot_due) and self._optimizer_idle():
                    changes.snapshot = self._state.journaled.snapshot(seq)
                    self._replay_seconds, self._replay_bytes, self._stepped = 0.0, 0, False
            if changes.snapshot is None:
                changes.journal = {number: encode(line) for number, line in lines.items()}
            self._store.commit(self._entry, self._committed, seq, changes)
        except BaseException as error:
            if not self.broken:
                log.warning("commit failed", extra={"study": self._entry.name, "cause": str(error)})
            self.abandon(str(error) if isinstance(error, Unavailable) else "a commit was interrupted")
            raise
        with self._lock:
            del history.unwritten[: len(changes.records)]
            self._committed = seq
        if changes.snapshot is not None:
            self._snapshot_seconds, self._snapshot_bytes = time.monotonic() - started, len(changes.snapshot)

    @property
    def snapshot_due(self) -> bool:
        """None can be taken during a step, so no step should begin while this holds."""
        slow = self._replay_seconds > max(_REPLAY_SECONDS, _SNAPSHOT_RATIO * self._snapshot_seconds)
        return slow or self._replay_bytes > max(_REPLAY_BYTES, _SNAPSHOT_RATIO * self._snapshot_bytes)

    def abandon(self, why: str) -> None:
        with self._lock:
            self.broken = self.broken or why
            self._lock.notify_all()
