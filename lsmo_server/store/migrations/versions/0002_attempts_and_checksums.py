"""A table of attempts, and checksums on the history. No row is rewritten, so it is quick at any size."""

from alembic import op
from sqlalchemy import BigInteger, Column, Double, Integer, Text

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    for table in ("lsmo_designs", "lsmo_results"):
        op.add_column(table, Column("checksum", BigInteger))
    keys = ("study", "first_id", "seq")
    op.create_table(
        "lsmo_attempts",
        *(Column(key, BigInteger, primary_key=True, autoincrement=False) for key in keys),
        Column("size", Integer, nullable=False),
        Column("outcome", Text, nullable=False),
        Column("worker", Text, nullable=False),
        Column("seconds", Double),
        Column("reason", Text, nullable=False),
        Column("time", Double, nullable=False),
        sqlite_with_rowid=False,
    )
