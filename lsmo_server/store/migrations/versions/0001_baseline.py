"""The first format of a store."""

from typing import Any

from alembic import op
from sqlalchemy import BigInteger, Boolean, Column, Integer, LargeBinary, Text

revision = "0001"
down_revision = None


def _create(name: str, keys: list[str], *columns: Column[Any], **required: Any) -> None:
    op.create_table(
        name,
        *(Column(key, BigInteger, primary_key=True, autoincrement=False) for key in keys),
        *columns,
        *(Column(column, kind, nullable=False) for column, kind in required.items()),
    )


def upgrade() -> None:
    _create(
        "lsmo_studies",
        ["id"],
        Column("name", Text, nullable=False, unique=True),
        Column("owner", BigInteger),
        Column("summary", LargeBinary),
        origin=Text,
        keeps_x=Boolean,
        epoch=BigInteger,
        seq=BigInteger,
    )
    _create("lsmo_snapshots", ["study", "part"], data=LargeBinary)
    _create("lsmo_journal", ["study", "seq"], data=LargeBinary)
    _create("lsmo_designs", ["study", "first_id"], size=Integer, x=LargeBinary)
    _create(
        "lsmo_results",
        ["study", "end_id"],
        Column("digests", LargeBinary),
        size=Integer,
        given=Boolean,
        data=LargeBinary,
    )
    _create("lsmo_digests", ["study", "digest", "candidate"])
    _create(
        "lsmo_failures", ["study", "number"], candidate=BigInteger, final=Boolean, worker=Text, reason=Text
    )
    if op.get_bind().dialect.name == "postgresql":  # compressing doubles is slow, and gains next to nothing
        op.execute("ALTER TABLE lsmo_designs ALTER x SET STORAGE EXTERNAL")
        op.execute("ALTER TABLE lsmo_snapshots ALTER data SET STORAGE EXTERNAL")
