"""A store in PostgreSQL, which several servers can share.

Each server holds an advisory lock on its own random number, on a connection kept for the purpose.
The database drops that lock at once if the server dies, and after `SILENCE_SECONDS` if it hangs or is
cut off. A study whose owner's lock is free can be taken over.
"""

import contextlib
import secrets
import threading
from collections.abc import Iterator
from urllib.parse import quote

from sqlalchemy import Connection, create_engine, func, make_url, select, text
from sqlalchemy.exc import ArgumentError, DBAPIError

from lsmo.errors import StoreError, require_extra

SILENCE_SECONDS = 15

_MIGRATION_LOCK = 0x6C736D6F
_CONNECTION = {"connect_timeout": "10", "keepalives_idle": "10", "tcp_user_timeout": "30000"}


class Postgres:
    def __init__(self, url: str, read_only: bool) -> None:
        require_extra("psycopg", "postgres", "a PostgreSQL store")
        try:
            parsed = make_url(url)
        except (ArgumentError, ValueError):
            parsed = None
        # With an unescaped @ in the password, its tail would be taken for the host, and shown.
        if parsed is None or url.partition("?")[0].count("@") > 1:
            raise StoreError(
                "the store's URL should read postgresql://USER:PASSWORD@HOST:PORT/DATABASE, "
                "with any @ in the password written as %40"
            )
        secret = (parsed.password, parsed.query.get("password"), parsed.query.get("sslpassword"))
        self._secrets = [
            form for word in secret if isinstance(word, str) for form in (word, quote(word)) if form
        ]
        self.where = f"the store {parsed.set(query={}).render_as_string(hide_password=True)}"
        self.owner: int | None = None if read_only else 2**32 + secrets.randbits(62)
        self.engine = create_engine(
            parsed.set(drivername="postgresql+psycopg", query=_CONNECTION | dict(parsed.query)),
            pool_size=10,
            max_overflow=10,
            pool_pre_ping=True,
            hide_parameters=True,
        )
        self._presence: Connection | None = None
        self._presence_lock = threading.Lock()

    @contextlib.contextmanager
    def writing(self) -> Iterator[Connection]:
        with self.engine.begin() as connection:
            # A server that hangs in a transaction must not keep its rows locked from the next owner.
            connection.execute(
                select(
                    func.set_config("idle_in_transaction_session_timeout", f"{SILENCE_SECONDS}s", True),
                    func.set_config("synchronous_commit", _DURABLE, True),
                )
            )
            yield connection

    @contextlib.contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            yield connection.execution_options(isolation_level="REPEATABLE READ")

    def prepare_migration(self, connection: Connection) -> None:
        connection.execute(select(func.pg_advisory_xact_lock(_MIGRATION_LOCK)))

    def is_alive(self, connection: Connection, owner: int) -> bool:
        return not connection.scalar(text("SELECT pg_try_advisory_xact_lock_shared(:key)"), {"key": owner})

    def keep_alive(self) -> None:
        if self.owner is None:
            return
        with self._presence_lock:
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

    def close(self) -> None:
        with self._presence_lock:
            self._leave()
        self.engine.dispose()


# A database that is set to answer before the disk has the commit would break our promise. Stricter
# settings, for replication, are left as they are.
_DURABLE = func.coalesce(func.nullif(func.current_setting("synchronous_commit"), "off"), "on")
