"""A store in one SQLite file, with one writing process and any number of readers."""

import contextlib
import logging
import os
import shutil
import sqlite3
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout
from sqlalchemy import Connection, NullPool, QueuePool, create_engine, inspect

from lsmo.errors import StoreError, StoreInUse, Unavailable
from lsmo_server.store.schema import VERSION_TABLE

log = logging.getLogger(__name__)

PAGE_BYTES = 2**14
_LOCK_SECONDS = 0.05
"""A reader holds the lock for a moment, to see whether there is a writer."""
_HAS_IDS = os.access in os.supports_effective_ids
_NETWORK_KINDS = {"nfs", "nfs4", "lustre", "gpfs", "beegfs", "cifs", "smb3", "smbfs", "ceph", "glusterfs"}
_NETWORK_KINDS |= {"panfs", "wekafs", "afs", "sshfs", "9p"}
_ON_A_NETWORK = (
    "lsmo: %s is on a network file system (%s), where SQLite's write-ahead log is not safe. It uses a slower "
    "journal, which relies on that file system's locks. Prefer a local disk, or PostgreSQL."
)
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
        self._journal_mode = "WAL"
        self._copy: tempfile.TemporaryDirectory[str] | None = None
        if not read_only:
            self._take_lock()
            if kind := network_file_system(self._path.parent):
                self._journal_mode = "DELETE"
                log.warning(_ON_A_NETWORK, self.where, kind)
        self._sealed = read_only and not os.access(self._path.parent, os.W_OK, effective_ids=_HAS_IDS)
        """Whether this reader cannot make the two files that SQLite keeps beside a database."""
        pool: dict[str, Any] = {"poolclass": QueuePool, "max_overflow": 60, "pool_use_lifo": True}
        self.engine = create_engine(
            "sqlite://", creator=self._connect, **({"poolclass": NullPool} if self._sealed else pool)
        )

    def _take_lock(self) -> None:
        try:
            self._lock.acquire(timeout=_LOCK_SECONDS)
        except Timeout:
            raise StoreInUse(
                f"{self.where} is in use by another lsmo process; stop that, or reach it with --server"
            ) from None
        except OSError as error:
            raise StoreError(f"cannot open {self.where}: {error.strerror}") from None
        except NotImplementedError:
            raise StoreError(
                f"{self.where} is on a file system without locks; put it on a local disk"
            ) from None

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
        connection = sqlite3.connect(
            self._source(), timeout=30, isolation_level=None, check_same_thread=False, uri=self._sealed
        )
        try:
            if self._read_only:
                connection.execute("PRAGMA query_only = ON")
            elif not connection.execute("PRAGMA page_count").fetchone()[0]:
                connection.execute(f"PRAGMA page_size = {PAGE_BYTES}")
                connection.execute(f"PRAGMA journal_mode = {self._journal_mode}")
            for setting in _SETTINGS:
                connection.execute(f"PRAGMA {setting}")
        except sqlite3.Error:
            connection.close()
            raise
        return connection

    def _source(self) -> str:
        """What to open. In a sealed folder that is decided for each transaction, since a writer may come."""
        if not self._sealed:
            return str(self._path)
        log_file, index, journal = (Path(f"{self._path}-{end}") for end in ("wal", "shm", "journal"))
        if index.exists() or journal.exists():
            return f"{self._path.as_uri()}?mode=ro"
        if not log_file.exists():  # every commit is in the file itself
            return f"{self._path.as_uri()}?immutable=1"
        with self._writer:
            if self._copy is None:  # the log can be read only with an index, which has to be written
                folder = tempfile.TemporaryDirectory(prefix="lsmo-store-")
                try:
                    for file in (self._path, log_file):
                        shutil.copyfile(file, Path(folder.name, file.name))
                except OSError as error:
                    raise StoreError(f"cannot copy {self.where} to read it: {error.strerror}") from None
                self._copy = folder
        return Path(self._copy.name, self._path.name).as_uri()

    def check_connection(self) -> None:
        """There is nothing between this process and the file."""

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
        if not self._read_only:  # the file may be a backup made by VACUUM INTO, or come from another disk
            self._stop_writing()  # only a lone connection can change the mode
            self.engine.dispose()
            with self.engine.connect() as connection:
                connection.exec_driver_sql(f"PRAGMA journal_mode = {self._journal_mode}")

    def is_alive(self, connection: Connection, owner: int) -> bool:
        return False

    def has_other_writer(self, connection: Connection, owner: int | None) -> bool:
        if not self._read_only or not os.path.exists(self._lock.lock_file):
            return False
        try:
            with FileLock(self._lock.lock_file, blocking=False):
                return False
        except Timeout:
            return True
        except (OSError, NotImplementedError):  # a writer keeps its log, and so does one that was killed
            return os.path.exists(f"{self._path}-wal")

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
            if self._copy:
                self._copy.cleanup()


def network_file_system(folder: Path) -> str:
    """The kind of file system that the folder is on, if several machines may share it."""
    if folder.drive.startswith("\\\\"):
        return "a Windows share"
    try:
        mounts = [
            mount for mount in psutil.disk_partitions(all=True) if folder.is_relative_to(mount.mountpoint)
        ]
    except OSError:
        return ""
    # Of two mounts at one place, the later one counts.
    nearest = max(reversed(mounts), key=lambda mount: len(mount.mountpoint), default=None)
    if nearest is None:
        return ""
    kind = nearest.fstype.lower().removeprefix("fuse.")
    return kind if kind in _NETWORK_KINDS or "remote" in nearest.opts.split(",") else ""


def _driver(connection: Connection) -> sqlite3.Connection:
    driver = connection.connection.driver_connection
    assert isinstance(driver, sqlite3.Connection)
    return driver
