"""Bringing a database's tables up to this release's, through Alembic."""

from pathlib import Path

from sqlalchemy import Connection, column, inspect, select, table

from lsmo.errors import StoreError
from lsmo_server.store.schema import VERSION_TABLE


def revision_of(connection: Connection) -> str | None:
    """The revision of the database's tables; None if it has none of lsmo's."""
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    found: str | None = connection.scalar(select(column("version_num")).select_from(table(VERSION_TABLE)))
    return found


def upgrade(connection: Connection, where: str) -> None:
    """Run the outstanding migrations in the connection's transaction."""
    from alembic import command
    from alembic.config import Config
    from alembic.script import ScriptDirectory

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    found = revision_of(connection)
    if found is not None and found not in known:
        raise StoreError(f"{where} has the format {found}, which is newer than this release's; upgrade lsmo")
    command.upgrade(config, "head")
