"""Moving SQLite's write-ahead log into the database, on a thread of its own.

SQLite writes every x twice: to the log, and later to its place. Left to itself, it would do the
second in the middle of some caller's commit. That stays as the fallback, should this fall behind.
"""

import contextlib
import sqlite3
import threading
from collections.abc import Callable

PAGE_BYTES = 2**14
FALLBACK_BYTES = 2**26

_DUE_BYTES = 2**24


class LogMover:
    def __init__(self, connect: Callable[[], sqlite3.Connection], writer: threading.Lock) -> None:
        self._connect, self._writer = connect, writer
        self._logged = 0
        self._thread: threading.Thread | None = None

    def wrote(self, size: int) -> None:
        """Call it with the writer's lock held."""
        self._logged += PAGE_BYTES + size
        if self._logged >= _DUE_BYTES and not (self._thread and self._thread.is_alive()):
            self._logged = 0
            self._thread = threading.Thread(target=self._move, name="lsmo-wal", daemon=True)
            self._thread.start()

    def join(self) -> None:
        if self._thread:
            self._thread.join()

    def _move(self) -> None:
        # A full disk is for the next commit to report. The log is as durable as the database.
        with contextlib.suppress(sqlite3.Error), contextlib.closing(self._connect()) as connection:
            connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
            # The log is reused from its start only if all of it has been moved when a commit begins.
            with self._writer:
                connection.execute("PRAGMA wal_checkpoint(PASSIVE)")
