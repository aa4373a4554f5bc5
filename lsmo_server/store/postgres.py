"""A store in PostgreSQL, which several servers can share.

Each server holds an advisory lock on its own random number, on a connection kept for the purpose.
The database drops that lock at once if the server dies, and after `SILENCE_SECONDS` if it hangs or is
cut off. A study whose owner's lock is free can be taken over.
"""

import contextlib
import re
import secrets
import threading
from collections.abc import Iterator
from typing import Any
from urllib.parse import quote

from sqlalchemy import Connection, create_engine, event, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from lsmo.errors import StoreError, require_extra

SILENCE_SECONDS = 15

_MIGRATION_LOCK = 0x6C736D6F
_CONNECTION = {"connect_timeout": "10", "keepalives_idle": "10", "tcp_user_timeout": "30000"}
_OLDEST_VERSION = 14
_POOLER_PROBES = 2
_DAMAGE_STATES = ("XX001", "XX002")
# What is taken for the password of `HOST:5432/db?password=a@b`, or of `[::1]/db?password=a@b`.
_PORT_AND_QUERY = re.compile(r"(?:\d+|[\da-fA-F:]*\](?::\d+)?)(?:/[^?]*)?\?\w+=")
_SESSION = f"""
    SELECT
        set_config('application_name', %s, false),
        -- A server that hangs in a transaction must not keep its rows locked from the others.
        set_config('idle_in_transaction_session_timeout', '{SILENCE_SECONDS}s', false),
        -- A commit must be on disk when it returns. Stricter settings, for replication, are kept.
        set_config(
            'synchronous_commit', coalesce(nullif(current_setting('synchronous_commit'), 'off'), 'on'), false
        )
"""
_CUT_OFF = text(
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
    " WHERE application_name = :name AND usename = current_user AND xact_start IS NOT NULL"
)


class Postgres:
    def __init__(self, url: str, read_only: bool) -> None:
        require_extra("psycopg", "postgres", "a PostgreSQL store")
        try:
            parsed = make_url(url)
        except (ArgumentError, ValueError):
            parsed = None
        # With an unescaped @ in the password, its tail would be taken for the host, and shown.
        if parsed is None or url.count("@") > 1 or _PORT_AND_QUERY.match(parsed.password or ""):
            raise StoreError(
                "the store's URL should read postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
                "with any other @ written as %40"
            )
        secret = (parsed.password, parsed.query.get("password"), parsed.query.get("sslpassword"))
        self._secrets = [
            form for word in secret if isinstance(word, str) for form in (word, quote(word)) if form
        ]
        self.where = f"the store {parsed.set(query={}).render_as_string(hide_password=True)}"
        self.owner: int | None = None if read_only else 2**32 + secrets.randbits(62)
        try:
            self.engine = create_engine(
                parsed.set(drivername="postgresql+psycopg", query=_CONNECTION | dict(parsed.query)),
                pool_size=10,
                max_overflow=10,
                pool_pre_ping=True,
                hide_parameters=True,
                client_encoding="utf8",
                connect_args={"prepare_threshold": None} if read_only else {},  # so that any pooler will do
            )
        except ArgumentError as error:
            raise StoreError(f"cannot open {self.where}: {self.explain(error)}") from None
        event.listen(self.engine, "connect", self._start_session)
        self._presence: Connection | None = None
        self._presence_lock = threading.Lock()
        self._closed = False

    def _start_session(self, connection: Any, _: object) -> None:
        connection.execute(_SESSION, [_application_name(self.owner)])
        connection.commit()

    def writing(self) -> contextlib.AbstractContextManager[Connection]:
        return self.engine.begin()

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ")

    def check_connection(self) -> None:
        """A pooler in transaction mode shows itself by sharing one session, or by changing it."""
        session = select(func.pg_backend_pid())
        for _ in range(0 if self.owner is None else _POOLER_PROBES):
            with self.engine.connect() as first, self.engine.connect() as second:
                own = first.scalar(session)
                first.commit()
                if second.scalar(session) == own or first.scalar(session) != own:
                    raise StoreError(
                        f"{self.where} is behind a pooler in transaction mode, where locks on studies do not "
                        "hold; connect to PostgreSQL itself, or set pgbouncer's pool_mode to session"
                    )

    def prepare_migration(self, connection: Connection) -> None:
        if int(connection.scalar(text("SHOW server_version_num"))) < _OLDEST_VERSION * 10_000:
            raise StoreError(f"{self.where} needs PostgreSQL {_OLDEST_VERSION} or later")
        if connection.scalar(text("SHOW server_encoding")) not in ("UTF8", "SQL_ASCII"):
            raise StoreError(f"{self.where} cannot hold all text; create the database with ENCODING UTF8")
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))

    def prepare_use(self) -> None:
        self.keep_alive()

    def is_alive(self, connection: Connection, owner: int) -> bool:
        return not connection.scalar(text("SELECT pg_try_advisory_xact_lock_shared(:key)"), {"key": owner})

    def has_other_writer(self, connection: Connection, owner: int | None) -> bool:
        return owner is not None and owner != self.owner and self.is_alive(connection, owner)

    def cut_off(self, connection: Connection, owner: int) -> None:
        # The database's own timeout does not run while a statement is half sent.
        connection.execute(_CUT_OFF, {"name": _application_name(owner)})

    def keep_alive(self) -> None:
        with self._presence_lock:
            if self.owner is None or self._closed:
                return
            if self._presence is not None:
                with contextlib.suppress(DBAPIError):
                    self._presence.execute(select(1))
                    return
                self._leave()
            presence = self.engine.connect().execution_options(isolation_level="AUTOCOMMIT")
            self._presence = presence
            try:
                presence.execute(text(f"SET idle_session_timeout = '{SILENCE_SECONDS}s'"))
                presence.execute(text("SELECT pg_advisory_lock(:key)"), {"key": self.owner})
            except BaseException:
                self._leave()
                raise

    def _leave(self) -> None:
        if self._presence is not None:
            self._presence.invalidate()
            self._presence.close()
            self._presence = None

    def explain(self, error: BaseException) -> str:
        line = str(error).strip().partition("\n")[0]
        for secret in self._secrets:
            line = line.replace(secret, "***")
        return line

    def is_damage(self, error: BaseException) -> bool:
        return getattr(error, "sqlstate", None) in _DAMAGE_STATES

    def close(self) -> None:
        with self._presence_lock:
            self._closed = True
            self._leave()
        self.engine.dispose()


def _application_name(owner: int | None) -> str:
    return "lsmo reader" if owner is None else f"lsmo {owner}"
