import json
import os
import re
import signal
import subprocess

import pytest
from typer.testing import CliRunner

import lsmo
from lsmo.errors import InvalidInput, StudyExists
from lsmo_cli.main import build_app
from lsmo_client import Client
from lsmo_client.simulators import SimulatorError
from tests.processes import LSMO, wait_until
from tests.simulating import (
    ECHO,
    echo,
    is_alive,
    local_client,
    make_spec,
    recorded_pids,
    same_history,
    shell,
    write_study,
)

# Candidates 8 and 9 hang for as long as the file `hang` exists.
HANGING = f"""
    echo $LSMO_ID >> "$1/calls"
    if [ -e "$1/hang" -a $LSMO_ID -ge 8 ]; then sleep 600 & echo $! $$ >> "$1/pids"; wait; fi
    {ECHO}"""


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(build_app(words[0]), list(map(str, words)))


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_leaves_no_process_and_resumes_at_once(tmp_path, invoke, number):
    file = write_study(tmp_path, shell(tmp_path, HANGING))
    (tmp_path / "hang").touch()
    # A shell starts background jobs with SIGINT ignored, and the command would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen([*LSMO, "run", file, "-j", "2"], stderr=subprocess.PIPE, text=True) as process:
        signal.signal(signal.SIGINT, before)
        try:
            wait_until(lambda: len(recorded_pids(tmp_path / "pids")) == 4)
            wait_until(lambda: json.loads(invoke("status", "s", "--json").stdout)["evaluations"] == 8)
            assert "running" in invoke("status", "s").stdout and "running" in invoke("list").stdout
        finally:
            process.send_signal(number)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    wait_until(lambda: not any(map(is_alive, recorded_pids(tmp_path / "pids"))), 30)
    if number != signal.SIGKILL:
        assert process.returncode == 128 + number
        assert json.loads(invoke("status", "s", "--json").stdout)["pending"] == 0
    for shown in (invoke("status", "s").stdout, invoke("list").stdout):
        assert "idle" in shown and "running" not in shown

    (tmp_path / "hang").unlink()
    status = json.loads(invoke("run", file, "--json").stdout)
    assert (status["done"], status["expired"], status["retried"]) == (True, 0, 0)
    assert len((tmp_path / "calls").read_text().split()) == 12 + 2
    with local_client(tmp_path) as client:
        assert same_history(client.open("s"), lsmo.optimize(echo, make_spec()))


def test_a_larger_budget_extends_and_another_change_is_refused(tmp_path, invoke):
    simulator = shell(tmp_path, ECHO, batch=6)
    result = invoke("run", write_study(tmp_path, simulator, name=None), "--store", "my runs.db")
    assert "lsmo export study --out results.csv --store 'my runs.db'" in result.stderr and not result.stdout
    grown = invoke(
        "run", write_study(tmp_path, simulator, name=None, budget=20), "--store", "my runs.db", "--json"
    )
    assert json.loads(grown.stdout)["evaluations"] == 20
    error = invoke(
        "run", write_study(tmp_path, simulator, name=None, budget=30, seed=2), "--store", "my runs.db"
    )
    assert isinstance(error.exception, StudyExists) and "seed" in str(error.exception)
    assert json.loads(invoke("status", "study", "--store", "my runs.db", "--json").stdout)["budget"] == 20


def test_a_run_says_that_it_takes_back_what_was_asked_for_by_hand(tmp_path, invoke):
    file = write_study(tmp_path, shell(tmp_path, ECHO, batch=6))
    invoke("create", file, "--store", "lsmo.db")
    invoke("ask", "s", "--out", "a.csv", "-n", 2, "--store", "lsmo.db")
    assert "took back 2 pending candidates" in invoke("run", file).stderr


def test_a_study_that_paused_itself_says_why_and_goes_on_when_mended(tmp_path, invoke):
    settings = {"budget": 50, "population": 10, "retries": 0}
    broken = shell(tmp_path, "[ $LSMO_ID -ge 10 ] && { echo no licence >&2; exit 1; }\n" + ECHO)
    file = write_study(tmp_path, broken, **settings)
    assert "no licence" in str(invoke("run", file, "--outage", 0.3).exception)
    assert "paused: the last 10 candidates all failed" in invoke("status", "s").stdout
    assert "no licence" in invoke("status", "s").stdout
    mended = invoke("run", write_study(tmp_path, shell(tmp_path, ECHO), **settings), "--json")
    assert mended.exit_code == 0 and json.loads(mended.stdout)["failed"] == 0


def test_a_misspelt_command_is_one_line_and_creates_nothing(tmp_path, cli):
    result = cli("run", write_study(tmp_path, {"command": ["pyhton"]}), cwd=tmp_path, check=False)
    assert result.returncode == 1 and result.stderr.count("\n") == 1 and "'pyhton'" in result.stderr
    assert os.listdir(tmp_path) == ["study.json"]


def test_a_function_is_found_in_the_users_own_algorithms_py(tmp_path, cli):
    (tmp_path / "algorithms.py").write_text("def mine(x):\n    return x\n")
    cli("run", write_study(tmp_path, {"function": "algorithms:mine"}), cwd=tmp_path)
    with local_client(tmp_path) as client:
        assert same_history(client.open("s"), lsmo.optimize(echo, make_spec()))


def test_a_worker_starts_simulators_beside_grpc_with_its_fork_handlers_off(tmp_path, server, cli, invoke):
    script = 'test "$GRPC_ENABLE_FORK_SUPPORT" = 0 || exit 1\n' + ECHO
    file, there = write_study(tmp_path, shell(tmp_path, script), budget=5), ("--server", server.address)
    assert f"lsmo create {file} --server {server.address}" in str(invoke("work", file, *there).exception)
    with Client(server.address) as client:
        study = client.create("s", make_spec(budget=60))
        environment = {name: value for name, value in os.environ.items() if "GRPC" not in name}
        cli("work", file, *there, "--jobs", 4, cwd=tmp_path, env=environment)
        assert same_history(study, lsmo.optimize(echo, study.spec)) and not study.failures()

    file = write_study(tmp_path, shell(tmp_path, ECHO), objectives=[{"name": "f2"}, {"name": "f1"}])
    assert "objective 1 is f1 there and f2 here" in str(invoke("work", file, *there).exception)


def test_check_shows_what_went_in_and_came_out_and_leaves_nothing(tmp_path, invoke):
    result = invoke("check", write_study(tmp_path, shell(tmp_path, "echo meshing\n" + ECHO)))
    assert result.exit_code == 0
    assert all(text in result.stdout for text in ("id,a,b", "id,f1,f2", "meshing", "(maximize)"))
    assert sorted(os.listdir(tmp_path)) == ["sim.sh", "study.json"]


def test_check_keeps_the_files_if_the_study_keeps_all(tmp_path, invoke):
    invoke("check", write_study(tmp_path, shell(tmp_path, ECHO, keep_files="all")))
    assert (tmp_path / "lsmo-work/s/0/output.csv").exists()


def test_a_failed_check_says_why_and_keeps_the_files(tmp_path, invoke):
    result = invoke("check", write_study(tmp_path, shell(tmp_path, "echo tangled >&2; exit 4")))
    assert isinstance(result.exception, SimulatorError) and "exit status 4" in str(result.exception)
    assert "tangled" in result.stdout and (tmp_path / "lsmo-work/s/0/input.csv").exists()


def test_the_starter_runs_as_it_is_and_overwrites_nothing(tmp_path, invoke):
    assert invoke("init").exit_code == invoke("check", "study.toml").exit_code == 0
    status = json.loads(invoke("run", "study.toml", "--json").stdout)
    assert status["front_size"] > 1 and status["parallel"] == 4
    (tmp_path / "study.toml").write_text("mine")
    assert isinstance(invoke("init").exception, InvalidInput)
    assert (tmp_path / "study.toml").read_text() == "mine"
    assert invoke("init", "new/").exit_code == 0 and (tmp_path / "new/study.toml").is_file()


def test_the_starters_commented_keys_are_valid(tmp_path, invoke):
    invoke("init")
    text = (tmp_path / "study.toml").read_text().partition("[simulator]")[0]
    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# (\[\[|\w+ = )", r"\1", text))
    spec = lsmo.Spec.from_file(tmp_path / "all.toml")
    assert spec.outputs and spec.choices_by_column and spec.variables[0].step


def test_what_a_solver_writes_when_a_scheduler_signals_it_first_is_not_stored(tmp_path, invoke):
    script = """
        trap 'printf "f1,f2\\n1,-1\\n" > output.csv; exit 0' TERM
        sleep 600 & echo $$ > "$1/pids"; wait"""
    file = write_study(tmp_path, shell(tmp_path, script), retries=0)
    with subprocess.Popen([*LSMO, "run", file, "-q"], stderr=subprocess.DEVNULL) as process:
        try:
            os.kill(solver := wait_until(lambda: recorded_pids(tmp_path / "pids"))[0], signal.SIGTERM)
            wait_until(lambda: not is_alive(solver))
        finally:
            process.terminate()
    status = json.loads(invoke("status", "s", "--json").stdout)
    assert (status["evaluations"], status["retried"], status["pending"]) == (0, 0, 0)


def test_run_takes_its_jobs_from_parallel_and_follows_a_change_of_it(tmp_path, invoke):
    script = 'touch "$1/began$LSMO_ID"; until [ -e "$1/began2" ]; do sleep 0.02; done\n' + ECHO
    simulator = shell(tmp_path, script, timeout=30)
    first = invoke("run", write_study(tmp_path, simulator, budget=3, parallel=3), "--json")
    assert json.loads(first.stdout)["retried"] == 0
    assert "under way" in invoke("parallel", "s", 7).stderr
    invoke("extend", "s", 1)
    assert "0 of 7 under way" in invoke("status", "s").stdout
    second = invoke("run", write_study(tmp_path, simulator, budget=4, parallel=2), "--json")
    assert json.loads(second.stdout)["parallel"] == 2 and "parallel is now 2" in second.stderr
    invoke("parallel", "s", 0)
    assert json.loads(invoke("status", "s", "--json").stdout)["parallel"] is None


def test_a_lone_objective_is_shown_by_its_best_value(tmp_path, invoke):
    result = invoke("run", write_study(tmp_path, shell(tmp_path, ECHO, batch=6), objectives=[{"name": "f1"}]))
    best = f"{json.loads(invoke('status', 's', '--json').stdout)['best']:.6g}"
    assert f"the best f1 is {best}" in result.stderr
    assert re.search(f"best +{best}", invoke("status", "s").stdout) and best in invoke("list").stdout


def test_a_worker_refuses_a_file_whose_choices_are_in_another_order(tmp_path, invoke):
    def file(*choices):
        return write_study(tmp_path, shell(tmp_path, ECHO), variables=[{"name": "a", "choices": choices}])

    invoke("create", file("steel", "oak"), "--store", "lsmo.db")
    assert "a has other choices" in str(invoke("work", file("oak", "steel"), "--store", "lsmo.db").exception)


@pytest.mark.parametrize(
    ("parallel", "advice"),
    [(None, "parallel = 6 would keep them busy"), (2, "4 of the 6 slots stay empty"), (6, None)],
)
def test_run_and_status_show_how_busy_the_slots_are_and_what_would_help(tmp_path, invoke, parallel, advice):
    simulator = shell(tmp_path, "[ $LSMO_ID = 0 ] && sleep 1\n" + ECHO)
    result = invoke("run", write_study(tmp_path, simulator, parallel=parallel), "--jobs", 6)
    invoke("extend", "s", 6)
    for shown in (result.stderr, invoke("status", "s").stdout):
        assert re.search(r"\d% busy", shown)
        assert advice in shown if advice else not re.search("would keep|stay empty", shown)


def test_a_studys_name_in_place_of_its_file_is_pointed_out(tmp_path, invoke):
    (tmp_path / "beam.toml").touch()
    assert "did you mean beam.toml?" in str(invoke("run", "beam").exception)
