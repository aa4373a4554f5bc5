import json
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from lsmo import Batch
from lsmo.errors import SpecError
from lsmo_client.simulators import SimulatorError, open_simulator
from tests.processes import wait_until
from tests.simulating import ECHO, evaluate, is_alive, make_spec, python, recorded_pids, shell


def test_values_pass_through_a_command_exactly_and_its_directory_is_removed(tmp_path):
    x = np.random.default_rng(0).random((3, 2))
    outcome = evaluate(tmp_path, shell(tmp_path, ECHO, batch=3), x)
    assert outcome.answered.all() and np.array_equal(outcome.values, x)
    assert not (tmp_path / "lsmo-work").exists()


@pytest.mark.parametrize(
    ("script", "reason"),
    [
        ("echo mesh is tangled >&2; exit 3", "exit status 3; stderr: mesh is tangled"),
        (ECHO + "kill -SEGV $$", "killed by SIGSEGV"),
        ("echo done", "the simulator wrote no output.csv; stdout: done"),
        ("echo id,f1,f2 > output.csv", "output.csv has no complete result for id 7"),
        ("printf 'id,f1,f2\\n7,1,\\n' > output.csv", "no complete result for id 7"),
        ("printf 'id,f1,f2\\n7,1,oops\\n' > output.csv", "output.csv, line 2"),
        ("printf 'id,f1,f2\\n8,1,2\\n' > output.csv", "the id 8 was not in the input"),
        ("printf '\\377\\0\\1garbage' > output.csv", "output.csv"),
        ("mkfifo output.csv", "wrote no output.csv"),
        ("seq 100000 >&2; exit 1", "99999\n100000"),
    ],
)
def test_a_failure_has_a_reason_and_keeps_its_directory(tmp_path, script, reason):
    outcome = evaluate(tmp_path, shell(tmp_path, script))
    directory = tmp_path / "lsmo-work" / "s" / "7"
    assert not outcome.answered.any() and reason in outcome.reason and len(outcome.reason) < 1200
    assert str(directory) in outcome.reason and (directory / "input.csv").exists()


@pytest.mark.parametrize(("status", "answered"), [(0, True), (1, True), (2, False), (143, True)])
def test_other_exit_statuses_can_be_declared_fine(tmp_path, status, answered):
    outcome = evaluate(tmp_path, shell(tmp_path, f"{ECHO}exit {status}", ok_statuses=[0, 1, 143]))
    assert outcome.answered[0] == answered


def test_a_csv_file_carries_choices_as_text_and_outputs_may_be_left_out(tmp_path):
    script = 'cp input.csv "$1"; printf "id,f1,time\\n8,3,\\n7,1,2\\n" > output.csv'
    variables = [
        {"name": "p", "choices": ["0012", "=slag"]},
        {"name": "t", "lower": 20, "upper": 80, "step": 0.1},
    ]
    results = {"objectives": [{"name": "f1"}], "outputs": [{"name": "cells"}, {"name": "time"}]}
    x = [[0, 20.3], [1, 21]]
    outcome = evaluate(
        tmp_path, shell(tmp_path, script, batch=2), x, variables=variables, algorithm="auto", **results
    )
    assert (tmp_path / "input.csv").read_text().split() == ["id,p,t", "7,0012,20.3", "8,=slag,21"]
    np.testing.assert_array_equal(outcome.values, [[1, np.nan, 2], [3, np.nan, np.nan]])


def test_each_attempt_has_a_private_directory_named_by_the_candidates_id(tmp_path):
    simulator = shell(tmp_path, 'ls > seen; echo "$LSMO_ID" > id\n' + ECHO, keep_files="all", workdir="runs")
    for name in ("7", "7.2"):
        evaluate(tmp_path, simulator)
        directory = tmp_path / "runs" / "s" / name
        assert (directory / "id").read_text() == "7\n"
        assert "output.csv" not in (directory / "seen").read_text()


def test_a_timeout_ends_children_in_other_groups_and_those_that_ignore_sigterm(tmp_path):
    script = """
        sleep 600 & echo $! >> "$1/pids"
        setsid sleep 600 & echo $! >> "$1/pids"
        (trap '' TERM; exec sleep 600) & echo $! $$ >> "$1/pids"
        wait
    """
    assert "timed out after 2 s" in evaluate(tmp_path, shell(tmp_path, script, timeout=2)).reason
    pids = recorded_pids(tmp_path / "pids")
    assert len(pids) == 4
    wait_until(lambda: not any(map(is_alive, pids)), 20)


def test_what_a_successful_call_leaves_running_is_ended(tmp_path):
    assert evaluate(tmp_path, shell(tmp_path, 'sleep 600 & echo $! > "$1/pids"\n' + ECHO)).answered.all()
    (pid,) = recorded_pids(tmp_path / "pids")
    wait_until(lambda: not is_alive(pid), 20)


WRAPS_UP = {
    shell: """
        trap 'printf "f1,f2\\n1,2\\n" > output.csv; exit 0' TERM
        touch "$1/started"
        sleep 600 & wait
    """,
    python: """
        import pathlib, signal, time
        def fn(x):
            told = []
            signal.signal(signal.SIGTERM, lambda *_: told.append(1))
            pathlib.Path("started").touch()
            while not told:
                time.sleep(0.01)
            return x
    """,
}


@pytest.mark.parametrize("kind", WRAPS_UP)
def test_what_a_solver_writes_when_it_is_told_to_stop_is_no_result(tmp_path, kind):
    spec, batch = make_spec(kind(tmp_path, WRAPS_UP[kind])), Batch(np.array([7]), np.zeros((1, 2)))
    with ThreadPoolExecutor(1) as pool, open_simulator(spec, tmp_path, tmp_path) as simulator:
        call = pool.submit(simulator.evaluate, batch)
        wait_until((tmp_path / "started").exists)
    assert call.result().interrupted and not call.result().answered.any()


def test_a_program_that_is_still_open_for_writing_is_waited_for(tmp_path, monkeypatch):
    with open(tmp_path / "solver", "w") as file:
        print("#!/bin/sh", ECHO, sep="\n", file=file, flush=True)
        (tmp_path / "solver").chmod(0o755)
        monkeypatch.setattr(time, "sleep", lambda _: file.close())
        assert evaluate(tmp_path, {"command": ["./solver"]}).answered.all()


@pytest.mark.parametrize(("name", "field"), [("sphere", "{here}"), ("parameter", "{PARAMETERS}")])
def test_a_field_of_lsmos_own_is_not_taken_for_a_misspelt_variable(tmp_path, name, field):
    simulator = shell(tmp_path, "echo 1 2 > results.out", protocol="dakota")
    simulator["command"].append(field)
    variables = [{"name": name, "size": 2, "lower": 0, "upper": 1}]
    assert evaluate(tmp_path, simulator, variables=variables).values.tolist() == [[1, 2]]


def test_simulators_start_without_code_between_fork_and_exec(tmp_path, monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(k) or popen(*a, **k))
    evaluate(tmp_path, shell(tmp_path, ECHO))
    assert started and all(k["start_new_session"] and not {"preexec_fn", "shell"} & set(k) for k in started)


def test_files_are_copied_or_linked_in_but_never_a_stale_output(tmp_path):
    (tmp_path / "mesh").mkdir()
    for name in ("mesh/nodes", "a.dat", "output.csv"):
        (tmp_path / name).write_text("f1,f2\n1,2\n")
    script = "echo changed > a.dat; test -L mesh -a -f mesh/nodes && echo $MODE"
    keys = {"copy_files": ["*.dat", "*.csv"], "link_files": "mesh", "env": {"MODE": 3}}
    assert "wrote no output.csv; stdout: 3" in evaluate(tmp_path, shell(tmp_path, script, **keys)).reason
    assert "changed" not in (tmp_path / "a.dat").read_text()


def test_names_and_arguments_stay_text(tmp_path):
    folder = tmp_path / "a b; {id} $(touch x)"
    folder.mkdir()
    words = ["$(touch y)", "*", "a b", "{other}", "${a}", "--a={a:.1f}", "{id}"]
    simulator = shell(folder, 'shift; printf "%s\\n" "$@" > words\n' + ECHO, keep_files="all")
    simulator["command"] += words
    assert evaluate(folder, simulator, name="../up").answered.all()
    (seen,) = (folder / "lsmo-work").glob("*/7/words")
    assert seen.read_text().splitlines() == [*words[:5], "--a=0.2", "7"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": ["no-such-solver"]}, "'no-such-solver' is not found"),
        ({"command": ["sh sim.sh"]}, "each word as its own item"),
        ({"command": ["./sim.sh"]}, "is not executable"),
        ({"command": ["sh", "smi.sh"]}, "smi.sh is not found"),
        ({"command": ["sh", "sim.sh", ">", "log"]}, "no shell"),
        ({"command": ["./windows.sh"]}, "LF line ends"),
        ({"copy_files": ["mesh"]}, "copy_files: there is no"),
        ({"copy_files": ["."]}, "holds the evaluations' directories"),
        ({"workdir": "sim.sh"}, "cannot prepare"),
        ({"template": "deck"}, "cannot read the template"),
        ({"protocol": "dakota", "batch": 2}, "remove batch"),
        ({"input": "x", "output": "x"}, "both named x"),
    ],
)
def test_a_simulator_that_cannot_work_is_refused_with_the_cause(tmp_path, keys, message):
    (tmp_path / "windows.sh").write_bytes(b"#!/bin/sh\r\n")
    (tmp_path / "windows.sh").chmod(0o755)
    with pytest.raises(SimulatorError, match=re.escape(message)):
        evaluate(tmp_path, shell(tmp_path, ECHO) | keys)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "exactly one of"),
        ({"command": "solver in out"}, "should be a list"),
        ({"command": ["x"], "retries": 1}, "move it to the top"),
        ({"command": ["x"], "deterministic": True}, "move it to the top"),
        ({"command": ["x"], "timout": 1}, "did you mean 'timeout'"),
        ({"command": ["x"], "output": "../out"}, "inside the evaluation's own directory"),
        ({"command": ["x"], "named": True}, "only with a function"),
        ({"command": ["x"], "dakota_order": True}, "only with protocol"),
        ({"command": ["x"], "ok_statuses": []}, "ok_statuses"),
        ({"function": "m:f", "named": True, "batch": 2}, "remove batch"),
        ({"function": "model"}, "module:name"),
        ({"function": "m:f", "protocol": "DAKOTA"}, "protocol has a meaning only with a command"),
    ],
)
def test_a_mistake_in_the_simulator_table_is_named(table, message):
    with pytest.raises(SpecError, match=message):
        make_spec(table)


def test_the_simulator_is_never_part_of_what_is_sent():
    assert "simulator" not in json.loads(make_spec({"command": ["x"]}).to_json())
