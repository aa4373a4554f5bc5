import collections
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lsmo
from lsmo_client.simulators import Outcome, Simulator, SimulatorError, open_simulator
from lsmo_client.worker import work
from tests.processes import wait_until
from tests.simulating import (
    ECHO,
    echo,
    evaluate,
    is_alive,
    local_client,
    make_spec,
    python,
    recorded_pids,
    run_worker,
    same_history,
    shell,
)


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr("lsmo.runner.outages.waiting._LEAST", 0.5)
    monkeypatch.setattr("lsmo.runner.outages.waiting._FACTOR", 0)
    monkeypatch.setattr("lsmo.runner.outages.waiting._SHORT", 1.1)


@pytest.fixture
def client(tmp_path):
    with local_client(tmp_path) as opened:
        yield opened


class Inline(Simulator):
    def __init__(self, answer, rows=1):
        self.answer, self.rows = answer, rows

    def evaluate(self, batch):
        return Outcome.of(self.answer(batch))

    def close(self):
        pass


@pytest.mark.parametrize(("jobs", "batch"), [(1, 1), (3, 1), (2, 2), (8, 100)])
def test_the_run_is_the_same_for_any_jobs_and_batch(client, tmp_path, jobs, batch):
    study = run_worker(client, tmp_path, shell(tmp_path, ECHO, batch=batch), jobs, budget=20)
    assert same_history(study, lsmo.optimize(echo, make_spec(budget=20)))


def test_a_bundled_problem_takes_its_size_from_the_study(client, tmp_path):
    sizes = {"variables": [{"name": "x", "size": 100, "lower": 0, "upper": 1}]}
    study = run_worker(client, tmp_path, {"problem": "LSMOP1"}, **sizes)
    assert same_history(study, lsmo.optimize(lsmo.problems.get("lsmop1", 100, 2).evaluate, study.spec))


def test_a_flaky_simulator_finishes_with_every_failure_accounted_for_and_no_process_left(client, tmp_path):
    # An attempt's fate follows from its directory's name: 10 % crash, 2 % hang and 2 % write garbage.
    script = f"""
        fate=$(( $(basename "$PWD" | cksum | cut -d' ' -f1) % 100 ))
        if [ $fate -lt 10 ]; then echo $LSMO_ID crash >> "$1/log"; kill -ABRT $$; fi
        if [ $fate -lt 12 ]; then
            echo $LSMO_ID hang >> "$1/log"; sleep 600 & echo $! $$ >> "$1/pids"; wait
        fi
        if [ $fate -lt 14 ]; then echo $LSMO_ID garbage >> "$1/log"; echo '#!?' > output.csv; exit; fi
        {ECHO}"""
    simulator = shell(tmp_path, "ulimit -c 0" + script, timeout=5)
    study = run_worker(client, tmp_path, simulator, 8, budget=300, population=150, retries=1)

    words = {"killed by SIGABRT": "crash", "timed out": "hang", "output.csv": "garbage"}
    failures, status = study.failures(1000), study.status()
    reported = [
        f"{f.id} {kind}" for f in failures for word, kind in words.items() if f.reason.startswith(word)
    ]
    happened = (tmp_path / "log").read_text().splitlines()
    assert sorted(reported) == sorted(happened)
    assert {line.split()[1] for line in happened} == {"crash", "hang", "garbage"}
    assert status.done and status.evaluations == 300 and status.expired == 0
    assert status.failed + status.retried == len(happened) == len(list(tmp_path.glob("lsmo-work/s/*")))
    twice = [id_ for id_, count in collections.Counter(f.id for f in failures).items() if count == 2]
    history = study.history()
    assert sorted(twice) == history.ids[np.isnan(history.f[:, 0])].tolist()
    assert not any(map(is_alive, recorded_pids(tmp_path / "pids")))


def test_a_crash_is_retried_a_set_number_of_times_and_a_nan_is_not(client, tmp_path):
    script = f"""
        echo $LSMO_ID >> "$1/calls"
        case $LSMO_ID in 1) exit 1;; 2) printf 'f1,f2\\nNaN,1\\n' > output.csv; exit;; esac
        {ECHO}"""
    study = run_worker(client, tmp_path, shell(tmp_path, script), retries=3)
    calls = collections.Counter((tmp_path / "calls").read_text().split())
    assert (calls["1"], calls["2"], calls["3"], study.status().failed) == (4, 1, 1, 2)


def test_a_simulator_that_fails_every_first_attempt_loses_no_candidate(client, tmp_path):
    script = 'mkdir "$1/seen$LSMO_ID" && exit 1\n' + ECHO
    assert same_history(
        run_worker(client, tmp_path, shell(tmp_path, script)), lsmo.optimize(echo, make_spec())
    )


@pytest.mark.parametrize(
    "script", ["grep -q ^3, input.csv && exit 1\n" + ECHO, ECHO + "sed -i /^3,/d output.csv"]
)
def test_one_bad_row_does_not_condemn_the_others_of_its_call(client, tmp_path, script):
    study = run_worker(client, tmp_path, shell(tmp_path, script, batch=6), 1, retries=0)
    assert [(failure.id, failure.final) for failure in study.failures()] == [(3, True)]


@pytest.mark.parametrize(("population", "retries"), [(6, 2), (100, 0)])
def test_a_simulator_that_never_answers_stops_the_worker_and_spends_no_budget(
    client, tmp_path, population, retries
):
    settings = {"budget": 100, "population": population, "retries": retries}
    with pytest.raises(SimulatorError, match=r"cost no budget.*no licence"):
        run_worker(client, tmp_path, shell(tmp_path, "echo no licence >&2; exit 1"), **settings)
    status = client.open("s").status()
    assert (status.evaluations, status.pending) == (0, 0)
    mended = run_worker(client, tmp_path, shell(tmp_path, ECHO, batch=100), **settings)
    assert same_history(mended, lsmo.optimize(echo, mended.spec))


def test_a_worker_that_finds_only_bad_candidates_left_gets_past_them(client, tmp_path):
    settings = {"budget": 80, "population": 40, "retries": 1}
    study = client.create("s", make_spec(**settings))
    study.tell(study.ask(1).ids, [1, 1])
    study.fail(study.ask().ids, "bad")
    run_worker(client, tmp_path, shell(tmp_path, "[ $LSMO_ID -lt 40 ] && exit 1\n" + ECHO), **settings)
    assert study.done and study.status().failed == 39


def test_a_deterministic_study_simulates_no_design_twice_and_is_the_same_run(client, tmp_path):
    settings = {"budget": 60, "variables": [{"name": name, "values": [1, 2, 3]} for name in "ab"]}
    simulator = shell(tmp_path, 'tail -1 input.csv | cut -d, -f2- >> "$1/calls"\n' + ECHO)
    study = run_worker(client, tmp_path, simulator, deterministic=True, **settings)
    calls = (tmp_path / "calls").read_text().split()
    assert len(calls) == len(set(calls)) == 60 - study.status().reused
    noisy = lsmo.optimize(echo, make_spec(**settings))
    assert same_history(study, noisy) and noisy.status().reused == 0


def test_a_stale_result_does_not_stop_the_worker(client):
    study = client.create("s", make_spec())

    def overtaken(batch):
        if batch.ids[0] == 2:
            study.tell([2], [[9, 9]])
        return batch.x

    assert work(study, Inline(overtaken), progress=False) == 11
    assert study.design(2).f.tolist() == [9, 9]


def test_all_slots_are_filled_and_a_slow_call_holds_up_no_other(client):
    study, together = client.create("s", make_spec(budget=6)), threading.Barrier(3, timeout=120)

    def answer(batch):
        if batch.ids[0] < 3:
            together.wait()
        if batch.ids[0] == 0:
            wait_until(lambda: study.evaluations == 5)
        return batch.x

    assert work(study, Inline(answer), 3, progress=False) == 6


def test_a_worker_waits_through_a_pause(client):
    study = client.create("s", make_spec())
    study.pause()
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(work, study, Inline(lambda batch: batch.x), 1, False)
        wait_until(lambda: study.status().workers)
        assert study.evaluations == 0
        study.resume()
        assert working.result(120) == 12


def test_functions_run_in_processes_of_their_own_and_a_crash_or_a_hang_costs_one_candidate(client, tmp_path):
    spec = make_spec(retries=0)
    crash, hang, error = lsmo.Study(spec).ask().x[1:4, 0]
    source = f"""
        import os, time
        def fn(x):
            print("chatter")
            with open("pids", "a") as file:
                print(os.getpid(), file=file)
            if x[0] == {crash}: os._exit(9)
            if x[0] == {hang}: time.sleep(600)
            return x if x[0] != {error} else 1 / 0
    """
    study = run_worker(client, tmp_path, python(tmp_path, source, vectorized=False, timeout=3), retries=0)
    assert {failure.id: failure.reason for failure in study.failures()} == {
        1: "the function's process ended: exit status 9",
        2: "timed out after 3 s",
        3: "ZeroDivisionError: division by zero (model.py, line 9)",
    }
    pids = set(recorded_pids(tmp_path / "pids"))
    assert len(pids) > 1 and not any(map(is_alive, pids))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("import nmupy", r"No module named 'nmupy' \(model.py, line 1\)"),
        ("def other(x): pass", "no attribute 'fn'"),
        ("def fn(x): return [1, 2, 3]", "does not fit"),
    ],
)
def test_a_function_that_cannot_work_is_refused_with_its_real_error(tmp_path, source, message):
    with pytest.raises(SimulatorError, match=message):
        evaluate(tmp_path, python(tmp_path, source))


def test_a_study_file_without_a_simulator_says_so(tmp_path):
    with pytest.raises(lsmo.errors.SpecError, match=r"no \[simulator\]"):
        open_simulator(make_spec(), tmp_path)
