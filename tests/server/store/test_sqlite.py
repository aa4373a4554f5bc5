import contextlib
import sqlite3
from pathlib import Path

import numpy as np
import pytest

from lsmo.errors import ReadOnly, StoreError, StoreInUse, Unavailable
from lsmo_cli.options.target import connect
from lsmo_server.service import Service
from lsmo_server.store import Changes, Store, sqlite
from tests.server.kit import Host, advance, assert_same, box, calm, finish


def execute(path, statement, *values):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return connection.execute(statement, values).fetchall()


def test_a_second_writer_is_refused_under_any_name_of_the_file(host, tmp_path):
    (tmp_path / "link.db").symlink_to(host.location)
    for name in (host.location, tmp_path / "link.db", f"sqlite:///{host.location}"):
        with pytest.raises(StoreInUse, match="in use by another lsmo process"):
            Service(str(name))


def test_a_reader_sees_each_new_result_and_changes_nothing(host):
    study = advance(host.client.create("s", box()), 1)
    with connect(None, host.location, read_only=True) as client:
        seen = client.open("s")
        while not study.done:
            advance(study, 1)
            assert seen.evaluations == client.list()[0].evaluations == study.evaluations
            assert_same(seen.front(), study.front())
        assert_same(seen.history(), study.history())
        assert_same(seen.population(), study.population())
        with pytest.raises(ReadOnly):
            seen.extend(1)


def foreign(path):
    execute(path, "CREATE TABLE trials (id)")


def not_a_database(path):
    path.write_text("id,mass\n" * 1000)


def truncated(path):
    with Host(path) as host:
        finish(host.client.create("s", box()))
    path.write_bytes(path.read_bytes()[:100_000])


@pytest.mark.parametrize(
    ("make", "words"),
    [(foreign, "another program's"), (not_a_database, "not a database"), (truncated, "malformed.*backup")],
)
def test_a_foreign_or_damaged_file_is_refused_and_left_untouched(tmp_path, make, words):
    make(path := tmp_path / "lsmo.db")
    content = path.read_bytes()
    for _ in range(2):  # the first refusal must not leave the file locked
        with pytest.raises(StoreError, match=words):
            Service(str(path))
    assert path.read_bytes() == content


@pytest.mark.parametrize(("name", "words"), [(".", "is a folder"), ("no/lsmo.db", "folder does not exist")])
def test_a_path_that_cannot_be_a_store_is_explained(tmp_path, name, words):
    with pytest.raises(StoreError, match=words):
        Store(str(tmp_path / name))


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM lsmo_journal WHERE study = ? AND seq = 1",
        "DELETE FROM lsmo_journal WHERE study = ? AND seq = 6",
        "UPDATE lsmo_journal SET data = substr(data, 1, 60) WHERE study = ? AND seq = 3",
        "DELETE FROM lsmo_designs WHERE study = ? AND first_id = 10",
        "DELETE FROM lsmo_snapshots WHERE study = ?",
    ],
)
def test_a_damaged_study_is_refused_and_the_others_go_on(host, monkeypatch, damage):
    monkeypatch.setattr("lsmo_server.journal.writer._REPLAY_SECONDS", 1e9)
    advance(host.client.create("damaged", box()), 2)
    sound = advance(host.client.create("sound", box()), 2)
    host.restart()
    execute(host.location, damage, host.service.store.find("damaged").id)
    journal = execute(host.location, "SELECT * FROM lsmo_journal")
    with pytest.raises(StoreError, match="cannot open the study 'damaged'"):
        host.client.open("damaged")
    assert [status.needs_attention for status in host.client.list()] == [True, False]
    assert execute(host.location, "SELECT * FROM lsmo_journal") == journal
    assert_same(finish(sound).front(), calm(box()).front())
    host.client.delete("damaged")
    assert len(host.client.list()) == 1


def test_a_backup_taken_in_mid_run_is_a_store_that_carries_on(host, tmp_path):
    advance(host.client.create("s", box()), 3)
    execute(host.location, "VACUUM INTO ?", str(tmp_path / "backup.db"))
    with Host(tmp_path / "backup.db") as restored:
        assert_same(finish(restored.client.open("s")).history(), calm(box()).history())
        assert execute(restored.location, "PRAGMA journal_mode") == [("wal",)]


def test_the_log_is_reused_rather_than_grown(tmp_path):
    with contextlib.closing(Store(path := str(tmp_path / "lsmo.db"))) as store:
        store.create("s", "", True, Changes(snapshot=b""))
        for seq in range(120):
            store.commit(store.find("s"), seq, seq + 1, Changes(designs={seq: np.ones((1, 2**16))}))
        assert Path(f"{path}-wal").stat().st_size < 1.1 * sqlite._LOG_BYTES


def test_a_closed_store_writes_nothing_since_another_process_may_have_it(tmp_path):
    store = Store(str(tmp_path / "lsmo.db"))
    store.close()
    with pytest.raises(Unavailable, match="is closed"):
        store.create("s", "", True, Changes(snapshot=b""))
