"""Bringing a database's tables up to this release's, through Alembic."""

from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from lsmo.errors import StoreError
from lsmo_server.store.schema import VERSION_TABLE

_FOLDER = str(Path(__file__).parent)


def revision_of(connection: Connection) -> str | None:
    """The revision of the database's tables; None if it has none of lsmo's."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    found: str | None = connection.scalar(select(column("version_num")).select_from(table(VERSION_TABLE)))
    return found


def require_known(revision: str | None, where: str) -> None:
    from alembic.script import ScriptDirectory

    known = {script.revision for script in ScriptDirectory(_FOLDER).walk_revisions()}
    if revision is not None and revision not in known:
        raise StoreError(f"{where} has the format {revision}, newer than this release's; upgrade lsmo")


def upgrade(connection: Connection) -> None:
    """Run the outstanding migrations in the connection's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", _FOLDER.replace("%", "%%"))
    command.upgrade(config, "head")
