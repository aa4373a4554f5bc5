"""The tables. A change here needs a migration in migrations/versions, and a new REVISION.

A study is its snapshot plus the journal since. The other tables are its history. Arrays are raw
little-endian doubles; snapshots and journal entries are in the checkpoint format. A `checksum` is
the CRC-32 of its row's other values, and is NULL in a row that revision 0001 wrote.
"""

from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, Double, Integer, LargeBinary, MetaData, Table, Text

REVISION = "0002"
FIRST_REVISION = "0001"
"""It lacks the attempts and the checksums. A reader takes it as it is."""
VERSION_TABLE = "lsmo_version"

metadata = MetaData()


def _key(name: str) -> Column[Any]:
    return Column(name, BigInteger, primary_key=True, autoincrement=False)


studies = Table(
    "lsmo_studies",
    metadata,
    _key("id"),  # random, so that a study is never taken for a deleted one of the same name
    Column("name", Text, nullable=False, unique=True),
    Column("origin", Text, nullable=False),  # the id of the request that made it
    Column("keeps_x", Boolean, nullable=False),
    Column("owner", BigInteger),  # the process that may write it, if several share the database
    Column("epoch", BigInteger, nullable=False),  # grows with each new owner, and fences off the old
    Column("seq", BigInteger, nullable=False),  # the number of its last journal entry
    Column("summary", LargeBinary),  # its status, for listing it unopened; cleared by each change
)
snapshots = Table(
    "lsmo_snapshots",
    metadata,
    _key("study"),
    _key("part"),
    Column("data", LargeBinary, nullable=False),
)
journal = Table(
    "lsmo_journal",
    metadata,
    _key("study"),
    _key("seq"),
    Column("data", LargeBinary, nullable=False),
)
designs = Table(
    "lsmo_designs",
    metadata,
    _key("study"),
    _key("first_id"),
    Column("size", Integer, nullable=False),
    Column("x", LargeBinary, nullable=False),
    Column("checksum", BigInteger),
)
results = Table(
    "lsmo_results",
    metadata,
    _key("study"),
    _key("end_id"),
    Column("size", Integer, nullable=False),
    Column("given", Boolean, nullable=False),  # whether its x is in the user's units, or in the unit box
    Column("digests", LargeBinary),
    Column("data", LargeBinary, nullable=False),
    Column("checksum", BigInteger),
)
digests = Table("lsmo_digests", metadata, _key("study"), _key("digest"), _key("candidate"))
failures = Table(
    "lsmo_failures",
    metadata,
    _key("study"),
    _key("number"),
    Column("candidate", BigInteger, nullable=False),
    Column("final", Boolean, nullable=False),
    Column("worker", Text, nullable=False),
    Column("reason", Text, nullable=False),
)
attempts = Table(  # a row is one attempt at each of `size` consecutive candidates
    "lsmo_attempts",
    metadata,
    _key("study"),
    _key("first_id"),
    _key("seq"),  # the journal entry that ended it
    Column("size", Integer, nullable=False),
    Column("outcome", Text, nullable=False),
    Column("worker", Text, nullable=False),
    Column("seconds", Double),
    Column("reason", Text, nullable=False),
    Column("time", Double, nullable=False),
    sqlite_with_rowid=False,
)

PARTS_OF_A_STUDY = (snapshots, journal, designs, results, digests, failures, attempts)
