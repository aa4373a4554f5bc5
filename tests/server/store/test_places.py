"""Stores in awkward places: a read-only folder, a network file system, and behind a pooler."""

import contextlib
import gzip
import os
import shutil
import sqlite3
import tempfile
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from lsmo.errors import StoreError
from lsmo_cli.options.target import connect
from lsmo_server.service import Service
from tests.postgres import Pooler
from tests.server.kit import Host, advance, assert_same, box, finish

FORMAT_1 = Path(__file__).parents[2] / "formats" / "v1" / "store.sqlite.gz"
NOBODY = 65_534


@pytest.fixture
def folder():
    """One that any user can reach, unlike pytest's."""
    with tempfile.TemporaryDirectory() as name:
        yield Path(name)


@contextlib.contextmanager
def sealed(folder):
    before = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".db-shm"}
    folder.chmod(0o555)
    is_root = os.geteuid() == 0
    try:
        if is_root:
            os.seteuid(NOBODY)
        yield
    finally:
        if is_root:
            os.seteuid(0)
        folder.chmod(0o755)
    assert {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".db-shm"} == before


@pytest.mark.parametrize("files", [[""], ["", "-wal"], ["", "-wal", "-shm"]])
def test_a_store_in_a_read_only_folder_is_read_whole(host, folder, files):
    """It was copied there after a clean stop, or with the log of a server that was still running."""
    history = advance(host.client.create("s", box()), 3).history()
    if files == [""]:
        host.stop()
    for ending in files:
        shutil.copyfile(host.location + ending, folder / f"a ?#%.db{ending}")
    with connect(None, host.location, read_only=True) as client:  # so that all is imported
        client.open("s").status()
    with sealed(folder), connect(None, str(folder / "a ?#%.db"), read_only=True) as client:
        assert_same(client.open("s").history(), history)
        assert client.list()[0].idle


def test_a_reader_takes_a_store_of_format_1_as_it_is_and_a_writer_migrates_it(folder):
    (path := folder / "lsmo.db").write_bytes(content := gzip.decompress(FORMAT_1.read_bytes()))
    with connect(None, str(path), read_only=True) as client:
        histories = {name: client.open(name).history() for name in ("nsga2", "cmopso")}
        assert set(client.open("nsga2").details(histories["nsga2"].ids).worker) == {""}
    assert path.read_bytes() == content
    with Host(path) as host:
        for name, history in histories.items():
            assert_same(host.client.open(name).history(), history)
        assert host.client.open("nsga2").attempts(0) == []


@pytest.mark.parametrize("kind", ["nfs4", "lustre", "fuse.sshfs", "ext4"])
def test_a_store_on_a_network_file_system_warns_and_does_without_the_log(tmp_path, monkeypatch, caplog, kind):
    with Host(tmp_path / "lsmo.db") as host:
        advance(host.client.create("s", box()), 1)
    mounts = {"/": "nfs", str(tmp_path): kind, f"{tmp_path}-other": "nfs"}
    found = [SimpleNamespace(mountpoint=place, fstype=its, opts="rw") for place, its in mounts.items()]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all: found)
    with Host(tmp_path / "lsmo.db") as host, connect(None, host.location, read_only=True) as reader:
        assert_same(finish(host.client.open("s")).history(), reader.open("s").history())
        assert (tmp_path / "lsmo.db-wal").exists() == (kind == "ext4")
    assert ("network file system" in caplog.text) == (kind != "ext4")


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE lsmo_results SET data = zeroblob(length(data)) WHERE end_id = 20",
        "UPDATE lsmo_results SET given = 1 WHERE end_id = 20",
        "UPDATE lsmo_designs SET x = (SELECT x FROM lsmo_designs WHERE first_id = 0) WHERE first_id = 10",
    ],
)
def test_a_changed_history_is_noticed(host, damage):
    study = advance(host.client.create("s", box()), 3)
    with contextlib.closing(sqlite3.connect(host.location, isolation_level=None)) as connection:
        connection.execute(damage)
    with pytest.raises(StoreError, match="ids 10 to 19 do not match their checksum"):
        study.history()


@pytest.mark.parametrize(
    "settings", ["", "server_round_robin = 1\nmin_pool_size = 5", "default_pool_size = 1"]
)
def test_a_pooler_in_transaction_mode_is_refused_but_for_reading(postgres, settings):
    with Host(postgres.emptied()) as host, Pooler(postgres, f"pool_mode = transaction\n{settings}") as pooler:
        history = advance(host.client.create("s", box()), 2).history()
        with pytest.raises(StoreError, match="pooler in transaction mode"):
            Service(pooler.url)
        with connect(None, pooler.url, read_only=True) as reader:
            for _ in range(4):
                assert_same(reader.open("s").history(), history)


def test_a_pooler_in_session_mode_will_do(postgres):
    postgres.emptied()
    with Pooler(postgres, "pool_mode = session") as pooler, Host(pooler.url) as host:
        assert finish(host.client.create("s", box())).evaluations == 60
