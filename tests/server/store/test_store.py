"""The contract of a store, on SQLite and on PostgreSQL."""

import contextlib

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import create_engine, inspect, select, text

from lsmo.engine.history import BatchRecord
from lsmo.errors import StoreError, Unavailable, UnknownStudy
from lsmo.results.status import Attempt, Failure
from lsmo_server.store import Changes, Store, Stored, schema
from lsmo_server.store.changes import AttemptRun

X = np.array([[0.1, 1 / 3], [-0.0, 5e-324]])
TRIED = AttemptRun(Attempt(0, "result", "w", 0.1, "", 1e9 + 0.1), 2)


@pytest.fixture
def store(location):
    with contextlib.closing(Store(location)) as opened:
        yield opened


@pytest.fixture
def sql(location):
    url = (
        location.replace("postgresql:", "postgresql+psycopg:")
        if "://" in location
        else f"sqlite:///{location}"
    )
    engine = create_engine(url, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        yield connection
    engine.dispose()


def study(store, name="s", keeps_x=True):
    assert store.create(name, "origin", keeps_x, Changes(snapshot=b"first"))
    return store.claim(store.find(name))


def everything():
    record = BatchRecord(0, X, None, digests=np.array([7, 8]))
    return Changes({1: b"one"}, {0: X}, [record], {0: Failure(1, "broke", True, "w")}, {1: [TRIED]})


def test_the_migrations_build_exactly_the_declared_tables(store, sql):
    context = MigrationContext.configure(sql, opts={"version_table": schema.VERSION_TABLE})
    assert compare_metadata(context, schema.metadata) == []
    assert context.get_current_revision() == schema.REVISION
    for table in schema.metadata.tables.values():
        key = inspect(sql).get_pk_constraint(table.name)["constrained_columns"]
        assert key == [column.name for column in table.primary_key]


def test_names_are_text_and_each_is_taken_once(store):
    names = ["Wing", "wing", "wing ", "'; DROP TABLE lsmo_studies; --", "翼 %s :x"]
    for name in names:
        study(store, name)
    assert not store.create("wing", "", False, Changes(snapshot=b"other"))
    assert [entry.name for entry in store.entries()] == sorted(names)
    assert store.read(store.find("wing")) == Stored(0, b"first", [])
    assert store.find("w%") is None


def test_a_reader_gets_only_what_it_lacks_until_a_snapshot_replaces_the_journal(store):
    entry = study(store)
    store.commit(entry, 0, 2, Changes({1: b"\0one", 2: b"two"}))
    assert store.read(entry) == Stored(2, b"first", [b"\0one", b"two"])
    assert store.read(entry, after=1) == Stored(2, None, [b"two"])
    store.commit(entry, 2, 3, Changes({3: b"three"}, snapshot=b"second"))
    store.commit(entry, 3, 4, Changes({4: b"four"}))
    assert store.read(entry, after=1) == Stored(4, b"second", [b"four"])
    assert store.read(entry, after=3) == Stored(4, None, [b"four"])


def test_a_snapshot_of_several_parts_comes_back_whole(store):
    entry, snapshot = study(store), np.arange(2**21 + 5).tobytes()
    store.commit(entry, 0, 0, Changes(snapshot=snapshot))
    assert store.read(entry).snapshot == snapshot


def test_what_is_committed_is_there_bit_for_bit_for_the_next_process(store, location):
    store.commit(study(store), 0, 1, everything())
    store.close()
    with contextlib.closing(Store(location)) as again:
        entry = again.find("s")
        (record,) = again.records(entry, 0, 10)
        assert again.designs(entry, [0])[0].tobytes() == record.values.tobytes() == X.tobytes()
        assert record.digests.tolist() == [7, 8]
        assert again.failures(entry, 10) == [Failure(1, "broke", True, "w")]


@pytest.mark.parametrize("keeps_x", [True, False])
def test_a_snapshot_drops_x_unless_it_is_kept(store, keeps_x):
    entry = study(store, keeps_x=keeps_x)
    store.commit(entry, 0, 1, everything())
    assert store.designs(entry, [0])
    store.commit(entry, 1, 1, Changes(designs={2: X}, snapshot=b"second"))
    assert sorted(store.designs(entry, [0, 2])) == [0, 2] * keeps_x


def test_pages_begin_with_the_one_that_holds_the_id(store):
    entry = study(store)
    store.commit(entry, 0, 0, Changes(records=[BatchRecord(first, X, None) for first in (4, 0, 2**40, 2)]))
    assert [record.first_id for record in store.records(entry, 3, 2)] == [2, 4]
    assert [record.first_id for record in store.records(entry, 6, 2)] == [2**40]


def test_recall_finds_earlier_successes_only(store):
    entry, values = study(store), np.ones((1200, 2))
    values[5] = np.nan
    digests = np.arange(1200) * -(2**50)
    store.commit(entry, 0, 0, Changes(records=[BatchRecord(0, values, None, digests=digests)]))
    assert store.recall(entry, digests, before=1100) == {digests[i]: i for i in range(1100) if i != 5}


def test_a_commit_that_fails_half_way_leaves_nothing(store):
    entry = study(store)
    store.commit(entry, 0, 1, everything())
    with pytest.raises(Unavailable, match="cannot write"):
        store.commit(entry, 1, 2, Changes({2: b"two"}, {2: X}, failures=everything().failures))
    assert store.read(entry) == Stored(1, b"first", [b"one"])
    assert not store.designs(entry, [2])


def test_a_commit_that_does_not_follow_the_last_is_refused(store):
    entry = study(store)
    store.commit(entry, 0, 1, Changes({1: b"one"}))
    with pytest.raises(Unavailable):
        store.commit(entry, 0, 0, Changes(snapshot=b"stale"))
    assert store.read(entry) == Stored(1, b"first", [b"one"])


def test_deleting_removes_every_row_of_one_study_and_none_of_another(store, sql):
    doomed, spared = study(store, "doomed"), study(store, "spared")
    for entry in (doomed, spared):
        store.commit(entry, 0, 1, everything())
    store.delete(doomed)
    for table in schema.PARTS_OF_A_STUDY:
        assert set(sql.scalars(select(table.c.study))) == {spared.id}
    study(store, "doomed")
    with pytest.raises(UnknownStudy):
        store.read(doomed)
    with pytest.raises(Unavailable):
        store.commit(doomed, 1, 2, Changes({2: b"two"}))


def test_a_reader_works_beside_the_writer(store, location):
    entry = study(store)
    with contextlib.closing(Store(location, read_only=True)) as reader:
        store.commit(entry, 0, 1, Changes({1: b"one"}))
        assert reader.read(entry).journal == [b"one"]


@pytest.mark.parametrize("read_only", [False, True])
def test_a_store_of_a_newer_release_is_refused_and_left_untouched(store, sql, location, read_only):
    study(store)
    store.close()
    sql.execute(text("UPDATE lsmo_version SET version_num = '9999'"))
    with pytest.raises(StoreError, match=r"9999, newer .* upgrade lsmo"):
        Store(location, read_only=read_only)
    assert sql.scalar(text("SELECT version_num FROM lsmo_version")) == "9999"
    assert sql.scalar(select(schema.snapshots.c.data)) == b"first"


def test_a_reader_makes_no_store(location):
    with pytest.raises(StoreError, match=r"does not exist|holds no lsmo studies"):
        Store(location, read_only=True)
