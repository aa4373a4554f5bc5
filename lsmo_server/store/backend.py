"""What differs between the kinds of database."""

import contextlib
from typing import Protocol

from sqlalchemy import Connection, Engine


class Backend(Protocol):
    engine: Engine
    where: str
    """The store's name in messages. It never has a password."""
    owner: int | None
    """This process's mark on the studies that it owns; None if it has the database to itself."""

    def writing(self) -> contextlib.AbstractContextManager[Connection]:
        """A transaction whose commit is on disk when the block ends."""

    def reading(self) -> contextlib.AbstractContextManager[Connection]:
        """A transaction that sees one moment of the database, and blocks no writer."""

    def check_connection(self) -> None:
        """Refuse a way to the database over which lsmo could not keep its promises."""

    def prepare_migration(self, connection: Connection) -> None:
        """Keep other processes from migrating at the same time, and refuse a foreign database."""

    def prepare_use(self) -> None:
        """Called once the database is known to be a store of this release."""

    def is_alive(self, connection: Connection, owner: int) -> bool:
        """Whether the process with this mark is still there."""

    def has_other_writer(self, connection: Connection, owner: int | None) -> bool:
        """Whether another process may be serving a study with this mark."""

    def cut_off(self, connection: Connection, owner: int) -> None:
        """End the transactions that a process has left open by hanging."""

    def keep_alive(self) -> None:
        """Show that this process is still there. Call it every few seconds."""

    def explain(self, error: BaseException) -> str:
        """The driver's error in one line, without any password."""

    def is_damage(self, error: BaseException) -> bool:
        """Whether the driver's error is one that trying again cannot mend."""

    def close(self) -> None: ...
