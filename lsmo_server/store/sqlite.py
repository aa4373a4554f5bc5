"""A store in one SQLite file, with one writing process and any number of readers."""

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import Connection, QueuePool, create_engine, inspect

from lsmo.errors import StoreError, StoreInUse, Unavailable
from lsmo_server.store.schema import VERSION_TABLE

PAGE_BYTES = 2**14
_LOG_BYTES = 2**24
_SETTINGS = (
    "synchronous = FULL",
    "fullfsync = ON",  # macOS alone needs this to reach the disk
    "secure_delete = OFF",
    f"journal_size_limit = {_LOG_BYTES}",
    f"wal_autocheckpoint = {_LOG_BYTES // PAGE_BYTES}",
)


class Sqlite:
    owner: int | None = None

    def __init__(self, path: str, read_only: bool) -> None:
        self.where = f"the store {path}"
        self._path = Path(os.path.realpath(os.path.expanduser(path)))
        self._read_only = read_only
        self._writer = threading.Lock()
        self._writing: Connection | None = None
        """Kept from one commit to the next, with its cache."""
        self._lock = FileLock(f"{self._path}.lock", thread_local=False)
        self._check_file()
        if not read_only:
            try:
                self._lock.acquire(blocking=False)
            except Timeout:
                raise StoreInUse(
                    f"{self.where} is in use by another lsmo process; stop that, or reach it with --server"
                ) from None
            except OSError as error:
                raise StoreError(f"cannot open {self.where}: {error.strerror}") from None
        self.engine = create_engine(
            "sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=60, pool_use_lifo=True
        )

    def _check_file(self) -> None:
        # The file itself is not opened here: closing it would drop this process's SQLite locks.
        if self._path.is_dir():
            raise StoreError(f"{self.where} is a folder; give a file, such as lsmo.db")
        if not self._path.parent.is_dir():
            raise StoreError(f"cannot open {self.where}: its folder does not exist")
        if self._read_only and not self._path.exists():
            raise StoreError(f"{self.where} does not exist")

    def _connect(self) -> sqlite3.Connection:
        # Transactions are begun by hand below, because the driver begins none for reads or for DDL.
        connection = sqlite3.connect(self._path, timeout=30, isolation_level=None, check_same_thread=False)
        try:
            if self._read_only:
                connection.execute("PRAGMA query_only = ON")
            elif not connection.execute("PRAGMA page_count").fetchone()[0]:
                connection.execute(f"PRAGMA page_size = {PAGE_BYTES}")
                connection.execute("PRAGMA journal_mode = WAL")
            for setting in _SETTINGS:
                connection.execute(f"PRAGMA {setting}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        with self._writer:
            if not self._lock.is_locked:
                raise Unavailable(f"{self.where} is closed")
            connection = self._writing = self._writing or self.engine.connect()
            try:
                with connection.begin():
                    _driver(connection).execute("BEGIN IMMEDIATE")
                    yield connection
            except BaseException:
                self._stop_writing()
                raise

    def _stop_writing(self) -> None:
        if self._writing is not None:
            self._writing.invalidate()  # which ends whatever a failed commit has left open
            self._writing.close()
            self._writing = None

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            _driver(connection).execute("BEGIN")
            yield connection

    def prepare_migration(self, connection: Connection) -> None:
        tables = inspect(connection).get_table_names()
        if tables and VERSION_TABLE not in tables:
            raise StoreError(f"{self.where} is another program's database; give another file")

    def prepare_use(self) -> None:
        if not self._read_only:  # a backup made by VACUUM INTO has lost this mode
            with self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")

    def is_alive(self, connection: Connection, owner: int) -> bool:
        return False

    def cut_off(self, connection: Connection, owner: int) -> None:
        """No other process writes."""

    def keep_alive(self) -> None:
        """The lock on the file lasts as long as the process."""

    def explain(self, error: BaseException) -> str:
        return str(error)

    def is_damage(self, error: BaseException) -> bool:
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)

    def close(self) -> None:
        with self._writer:
            self._stop_writing()
            self.engine.dispose()
            self._lock.release(force=True)


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver
