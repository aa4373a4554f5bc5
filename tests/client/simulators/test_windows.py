"""The code for Windows, as far as Linux can run it: each test takes away something that Windows lacks."""

import errno
import os
import subprocess
import time
from pathlib import Path

import pytest

from lsmo._support import files
from lsmo_client.simulators import SimulatorError, reaper, windows
from lsmo_client.simulators.processes import describe_exit
from lsmo_client.simulators.slots import environment_for
from tests.processes import wait_until
from tests.simulating import ECHO, evaluate, is_alive, recorded_pids, shell


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(windows, "IS_WINDOWS", True)
    monkeypatch.setattr(files, "_WINDOWS", True)
    monkeypatch.setattr(reaper, "HAS_GROUPS", False)
    for name in ("killpg", "getpgid", "getsid"):
        monkeypatch.delattr(os, name)


def refuse(*_):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_a_tree_is_ended_without_process_groups(tmp_path, on_windows):
    script = """
        sh -c 'sleep 600 & echo $! $$ >> "$0/pids"; wait' "$1" &
        echo $$ >> "$1/pids"; wait
    """
    assert "timed out" in evaluate(tmp_path, shell(tmp_path, script, timeout=1.5)).reason
    pids = recorded_pids(tmp_path / "pids")
    assert len(pids) == 3
    wait_until(lambda: not any(map(is_alive, pids)), 20)


def test_a_process_that_is_older_than_the_owner_of_its_parents_number_is_no_child(on_windows):
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as child:
        assert child.pid in [member.pid for member in reaper.family({os.getpid(): time.time() - 60})]
        assert not reaper.family({os.getpid(): time.time() + 60})


@pytest.mark.parametrize("keys", [{}, {"copy_files": "solver.exe"}])
def test_a_program_is_found_without_its_extension(tmp_path, on_windows, keys):
    (tmp_path / "solver.exe").write_text("#!/bin/sh\n" + ECHO)
    (tmp_path / "solver.exe").chmod(0o755)
    assert evaluate(tmp_path, {"command": ["./solver"]} | keys).answered.all()


def test_a_batch_files_words_are_quoted_for_cmd_or_refused(on_windows, monkeypatch):
    monkeypatch.setenv("COMSPEC", "cmd.exe")
    line = windows.command([r"C:\R&D\run.BAT", r"C:\work\in.csv", "Clark Y", "a,b", "-t=2", ""])
    assert line == r'"cmd.exe" /d /v:off /s /c ""C:\R&D\run.BAT" C:\work\in.csv "Clark Y" "a,b" "-t=2" """'
    assert windows.command(["solver.exe", "50%"]) == ["solver.exe", "50%"]
    with pytest.raises(SimulatorError, match="pass it in a template"):
        windows.command(["run.bat", "50%"])


def test_the_environment_has_one_path_whatever_its_case(on_windows):
    environment = environment_for(0, {"Path": "mine"})
    assert environment["PATH"] == "mine" and "Path" not in environment


@pytest.mark.parametrize("has_hard_links", [True, False])
def test_files_are_brought_in_without_symbolic_links(tmp_path, monkeypatch, has_hard_links):
    monkeypatch.setattr(Path, "symlink_to", refuse)
    if not has_hard_links:
        monkeypatch.setattr(os, "link", refuse)
    (tmp_path / "mesh").mkdir()
    (tmp_path / "mesh/head").write_text("f1,f2\n")
    (tmp_path / "row").write_text("1,2\n")
    simulator = shell(tmp_path, "cat mesh/head row > output.csv", link_files=["mesh", "row"])
    assert evaluate(tmp_path, simulator).values.tolist() == [[1, 2]]
    assert (tmp_path / "mesh/head").exists() and not (tmp_path / "lsmo-work").exists()


def test_a_file_that_is_open_elsewhere_is_replaced_once_it_is_free(tmp_path, on_windows, monkeypatch):
    attempts, target = iter([refuse, refuse, os.replace]), tmp_path / "front.csv"
    monkeypatch.setattr(os, "replace", lambda *names: next(attempts)(*names))
    with files.replacing(target) as file:
        file.write(b"new")
    assert target.read_text() == "new"

    monkeypatch.setattr(os, "replace", refuse)
    monkeypatch.setattr(files, "_IN_USE_SECONDS", 0)
    with (
        pytest.raises(PermissionError, match=r"open in another program.*front\.csv"),
        files.replacing(target),
    ):
        pass
    assert target.read_text() == "new" and os.listdir(tmp_path) == ["front.csv"]


def test_a_crash_is_named_by_the_code_that_windows_shows():
    assert describe_exit(3221225477) == "exit status 0xC0000005"
