"""Every query that the service makes."""

from __future__ import annotations

import contextlib
import re
import secrets
import sqlite3
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from sqlalchemy import Connection, Select, Table, Update, bindparam, delete, func, insert, select, update
from sqlalchemy.exc import IntegrityError, SQLAlchemyError

from lsmo.arrays import Floats, Ints
from lsmo.engine.history import BatchRecord
from lsmo.errors import ReadOnly, StoreError, Unavailable, UnknownStudy
from lsmo.results.status import Failure
from lsmo_server.store import migrations, rows, schema
from lsmo_server.store.backend import Backend
from lsmo_server.store.changes import LONGEST_RUN, AttemptRun, Changes, Entry, Stored
from lsmo_server.store.schema import (
    attempts,
    designs,
    digests,
    failures,
    journal,
    results,
    snapshots,
    studies,
)

_PART_BYTES = 2**24
_KEYS_PER_QUERY = 500

_INSERTS = {table: insert(table) for table in schema.PARTS_OF_A_STUDY}
_FENCE = update(studies).where(studies.c.id == bindparam("study"), studies.c.epoch == bindparam("held"))
_ADVANCE = _FENCE.where(studies.c.seq == bindparam("after"))


class Store:
    """A commit is whole or absent. Trouble with the database is `Unavailable`, unless it is damage."""

    def __init__(self, location: str, *, read_only: bool = False) -> None:
        self.read_only = read_only
        self._backend = _backend_for(location, read_only)
        self.where = self._backend.where
        self._first_revision = False
        try:
            with self._translated("open"):
                self._backend.check_connection()
            self._migrate()
            with self._translated("open"):
                self._backend.prepare_use()
        except BaseException as error:
            self.close()
            if isinstance(error, Unavailable):
                raise StoreError(str(error)) from None
            raise

    def _migrate(self) -> None:
        with self._transaction() as connection:
            revision = migrations.revision_of(connection)
        if revision == schema.REVISION:
            return
        migrations.require_known(revision, self.where)
        if not self.read_only:
            with self._transaction(write=True) as connection:
                self._backend.prepare_migration(connection)
                migrations.upgrade(connection)
        elif revision is None:
            raise StoreError(f"{self.where} holds no lsmo studies")
        else:  # a server of that release may be running on it
            self._first_revision = revision == schema.FIRST_REVISION

    @property
    def shared(self) -> bool:
        """Whether another process may take this one's studies over."""
        return self._backend.owner is not None

    def require_writable(self) -> None:
        if self.read_only:
            raise ReadOnly(f"{self.where} is open for reading only")

    def keep_alive(self) -> None:
        with self._translated("reach"):
            self._backend.keep_alive()

    def close(self) -> None:
        self._backend.close()

    # The list of studies

    def entries(self) -> list[Entry]:
        with self._transaction() as connection:
            found = [Entry(**row._asdict()) for row in connection.execute(select(studies))]
        return sorted(found, key=lambda entry: entry.name)

    def find(self, name: str) -> Entry | None:
        with self._transaction() as connection:
            row = connection.execute(select(studies).where(studies.c.name == name)).first()
        return None if row is None else Entry(**row._asdict())

    def create(self, name: str, origin: str, keeps_x: bool, changes: Changes) -> bool:
        """Add a study with its first snapshot, unless the name is taken."""
        entry = Entry(secrets.randbits(63), name, origin, keeps_x, owner=None, epoch=0, seq=0, summary=None)
        with self._transaction(write=True) as connection:
            try:
                connection.execute(insert(studies), asdict(entry))
            except IntegrityError:
                connection.rollback()
                return False
            self._write(connection, entry, changes)
        return True

    def claim(self, entry: Entry) -> Entry | None:
        """Become the study's one writer. Returns None if a living process owns it."""
        me = self._backend.owner
        if me is None:
            return entry
        self.keep_alive()
        this = studies.c.id == entry.id
        with self._transaction(write=True) as connection:
            row = connection.execute(select(studies.c.owner, studies.c.epoch).where(this)).first()
            if row is None:
                raise _gone(entry)
            if row.owner not in (None, me):
                if self._backend.is_alive(connection, row.owner):
                    return None
                self._backend.cut_off(connection, row.owner)
            take = update(studies).where(this, studies.c.epoch == row.epoch)
            taken = connection.execute(take.values(owner=me, epoch=row.epoch + 1).returning(studies)).first()
        return None if taken is None else Entry(**taken._asdict())

    def has_other_writer(self, entry: Entry) -> bool:
        with self._transaction() as connection:
            owner = connection.scalar(select(studies.c.owner).where(studies.c.id == entry.id))
            return self._backend.has_other_writer(connection, owner)

    def require_present(self, entry: Entry) -> Entry:
        now = self.find(entry.name)
        if now is None or now.id != entry.id:
            raise _gone(entry)
        return now

    def require_owner(self, entry: Entry) -> None:
        if self.shared and self.require_present(entry).epoch != entry.epoch:
            raise _superseded(entry)

    def disown(self, entry: Entry) -> None:
        if self.shared:
            with self._transaction(write=True) as connection:
                connection.execute(_FENCE, {"study": entry.id, "held": entry.epoch, "owner": None})

    def delete(self, entry: Entry) -> None:
        with self._transaction(write=True) as connection:
            self._fence(connection, _FENCE, entry, owner=None)
            for table in schema.PARTS_OF_A_STUDY:
                connection.execute(delete(table).where(table.c.study == entry.id))
            connection.execute(delete(studies).where(studies.c.id == entry.id))

    # A study's state

    def commit(self, entry: Entry, after: int, seq: int, changes: Changes) -> None:
        """Move the study from journal entry `after` to `seq`, if `entry` is still the latest claim."""
        with self._transaction(write=True) as connection:
            self._fence(connection, _ADVANCE, entry, after=after, seq=seq, summary=changes.summary)
            self._write(connection, entry, changes)

    def read(self, entry: Entry, after: int | None = None) -> Stored:
        """The study's state. A reader that has come as far as `after` gets only the rest, if possible."""
        with self._transaction() as connection:
            seq = connection.scalar(select(studies.c.seq).where(studies.c.id == entry.id))
            if seq is None:
                raise _gone(entry)
            since = select(journal.c.data).where(journal.c.study == entry.id, journal.c.seq > (after or 0))
            entries = list(connection.scalars(since.order_by(journal.c.seq)))
            snapshot = None
            if after is None or after + len(entries) != seq:
                parts = select(snapshots.c.data).where(snapshots.c.study == entry.id)
                snapshot = b"".join(connection.scalars(parts.order_by(snapshots.c.part)))
            return Stored(seq, snapshot, entries)

    # A study's history

    def designs(self, entry: Entry, first_ids: list[int]) -> dict[int, Floats]:
        """The x of the batches that begin at these ids, as far as it is kept."""
        query = self._select(designs).where(designs.c.study == entry.id, designs.c.first_id.in_(first_ids))
        with self._transaction() as connection, self._verified(entry):
            return {row.first_id: rows.to_design(row) for row in connection.execute(query).all()}

    def records(self, entry: Entry, first_id: int, limit: int) -> list[BatchRecord]:
        """Up to `limit` finished batches that hold `first_id` or later ids, without their x."""
        query = self._select(results).where(results.c.study == entry.id, results.c.end_id > first_id)
        with self._transaction() as connection, self._verified(entry):
            found = connection.execute(query.order_by(results.c.end_id).limit(limit)).all()
            return list(map(rows.to_record, found))

    def attempts(self, entry: Entry, first_id: int, last_id: int) -> list[AttemptRun]:
        """The runs that have an id in this range, oldest first."""
        if self._first_revision:
            return []
        query = select(attempts).where(
            attempts.c.study == entry.id,
            attempts.c.first_id.between(first_id - LONGEST_RUN, last_id),
            attempts.c.first_id + attempts.c.size > first_id,
        )
        with self._transaction() as connection:
            return list(map(rows.to_attempts, connection.execute(query.order_by(attempts.c.seq))))

    def recall(self, entry: Entry, wanted: Ints, before: int) -> dict[int, int]:
        query = (
            select(digests.c.digest, func.max(digests.c.candidate))
            .where(digests.c.study == entry.id, digests.c.candidate < before)
            .group_by(digests.c.digest)
        )
        found: dict[int, int] = {}
        with self._transaction() as connection:
            for start in range(0, len(wanted), _KEYS_PER_QUERY):
                some = digests.c.digest.in_(wanted[start : start + _KEYS_PER_QUERY].tolist())
                found.update((digest, id_) for digest, id_ in connection.execute(query.where(some)))
        return found

    def failures(self, entry: Entry, limit: int) -> list[Failure]:
        query = select(failures).where(failures.c.study == entry.id).order_by(failures.c.number.desc())
        with self._transaction() as connection:
            return list(map(rows.to_failure, connection.execute(query.limit(limit))))[::-1]

    def _select(self, table: Table) -> Select[Any]:
        return select(*(part for part in table.c if not (self._first_revision and part.name == "checksum")))

    @contextlib.contextmanager
    def _verified(self, entry: Entry) -> Iterator[None]:
        try:
            yield
        except rows.Damaged as part:
            raise StoreError(
                f"{self.where} is damaged: in the study {entry.name!r}, {part} do not match their checksum; "
                "restore it from a backup"
            ) from None

    def _fence(self, connection: Connection, statement: Update, entry: Entry, **values: Any) -> None:
        if connection.execute(statement, {"study": entry.id, "held": entry.epoch, **values}).rowcount != 1:
            raise _superseded(entry)

    def _write(self, connection: Connection, entry: Entry, changes: Changes) -> None:
        def put(table: Table, new: list[rows.Values]) -> None:
            if new:
                connection.execute(_INSERTS[table], [{"study": entry.id, **row} for row in new])

        if changes.snapshot is None:
            put(journal, [{"seq": seq, "data": data} for seq, data in changes.journal.items()])
        else:
            # Without `keeps_x`, a batch's x is there for the journal's sake alone.
            for table in (snapshots, journal) if entry.keeps_x else (snapshots, journal, designs):
                connection.execute(delete(table).where(table.c.study == entry.id))
            whole = memoryview(changes.snapshot)
            for part, start in enumerate(range(0, len(whole), _PART_BYTES)):
                put(snapshots, [{"part": part, "data": whole[start : start + _PART_BYTES]}])
        if entry.keeps_x or changes.snapshot is None:
            put(designs, [rows.design_row(id_, x) for id_, x in changes.designs.items()])
        put(results, [rows.result_row(record) for record in changes.records])
        put(
            digests,
            [
                {"digest": key, "candidate": id_}
                for record in changes.records
                for key, id_ in record.successes()
            ],
        )
        put(failures, [rows.failure_row(number, failure) for number, failure in changes.failures.items()])
        put(attempts, [rows.attempt_row(seq, run) for seq, runs in changes.attempts.items() for run in runs])

    @contextlib.contextmanager
    def _transaction(self, *, write: bool = False) -> Iterator[Connection]:
        begin = self._backend.writing if write else self._backend.reading
        with self._translated("write to" if write else "read"), begin() as connection:
            yield connection

    @contextlib.contextmanager
    def _translated(self, verb: str) -> Iterator[None]:
        try:
            yield
        except (SQLAlchemyError, sqlite3.Error) as error:
            original = getattr(error, "orig", None) or error
            message = f"cannot {verb} {self.where}: {self._backend.explain(original)}"
            # Not chained: the driver's exception may quote the connection's settings.
            if self._backend.is_damage(original):
                raise StoreError(f"{message}; if it is lsmo's, restore it from a backup") from None
            raise Unavailable(message) from None


def _backend_for(location: str, read_only: bool) -> Backend:
    scheme, is_url, rest = location.partition("://")
    if is_url and scheme.lower().partition("+")[0] in ("postgresql", "postgres"):
        from lsmo_server.store.postgres import Postgres

        return Postgres(location, read_only)
    # A mistyped URL would otherwise be taken for a file's name, and shown with its password.
    if (is_url and scheme.lower() != "sqlite") or re.search(
        r"(?i)^\s*postgres\w*:|password=|\w:[^/\\]*@", location
    ):
        raise StoreError("a store is a file's path or a postgresql:// URL")
    from lsmo_server.store.sqlite import Sqlite

    return Sqlite(rest.removeprefix("/") if is_url else location, read_only)


def _superseded(entry: Entry) -> Unavailable:
    return Unavailable(f"the study {entry.name!r} has passed to another server")


def _gone(entry: Entry) -> UnknownStudy:
    return UnknownStudy(f"the study {entry.name!r} has been deleted")
