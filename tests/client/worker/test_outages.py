"""Workers whose simulator or study is away, or whose calls are ended from outside."""

import collections
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import lsmo
from lsmo.errors import SimulatorError, StudyPaused, Unavailable
from lsmo_client import Client
from lsmo_client.simulators import Outcome, Simulator
from lsmo_client.simulators.base import CannotStart
from lsmo_client.worker import loop, work
from lsmo_server.store import Store
from tests.processes import ForkedServer, wait_until
from tests.simulating import ECHO, echo, local_client, make_spec, python, run_worker, same_history


@pytest.fixture
def client(tmp_path):
    with local_client(tmp_path) as opened:
        yield opened


class Solver(Simulator):
    """`fault` takes a candidate's id and its attempt, and gives the fields of a failed outcome, or None."""

    def __init__(self, fault=lambda id_, attempt: None, rows=1):
        self.fault, self.rows, self.calls = fault, rows, collections.Counter()

    def evaluate(self, batch):
        self.calls[id_ := int(batch.ids[0])] += 1
        if (fields := self.fault(id_, self.calls[id_])) is None:
            return Outcome.of(batch.x)
        return replace(Outcome.failure(make_spec(), len(batch), "no licence"), **fields)

    def close(self):
        pass


def away(first, seconds):
    began = []

    def fault(id_, attempt):
        if id_ >= first and not began:
            began.append(time.monotonic())
        return {} if began and time.monotonic() < began[0] + seconds else None

    return fault


@pytest.mark.parametrize(
    ("first", "jobs", "rows", "parallel"),
    [(3, 1, 1, None), (49, 4, 1, None), (50, 2, 8, None), (20, 3, 1, 3)],
)
def test_an_outage_costs_no_candidate_and_no_retry(client, first, jobs, rows, parallel):
    study = client.create("s", make_spec(budget=100, population=50, retries=0, parallel=parallel))
    solver = Solver(away(first, 0.4), rows)
    assert work(study, solver, jobs, progress=False) == 100
    assert not study.failures() and 100 / rows < solver.calls.total() < 200


@pytest.mark.parametrize("parallel", [None, 4])
def test_an_outage_that_does_not_end_pauses_the_study_at_no_cost(client, parallel):
    study = client.create("s", make_spec(budget=100, parallel=parallel))
    with pytest.raises(StudyPaused, match=r"all failed.*no licence"):
        work(study, Solver(away(12, 1e9)), 2, progress=False, outage=0.3)
    status = study.status()
    assert status.needs_attention and "no licence" in status.reason
    assert (status.failed, status.retried, status.pending) == (0, 0, 0)


def test_a_broken_simulator_spends_none_of_a_parallel_study(client):
    study = client.create("s", make_spec(parallel=4))
    with pytest.raises(SimulatorError, match="cost no budget"):
        work(study, Solver(away(0, 1e9)), 4, progress=False, outage=0.1)
    assert study.evaluations == 0 and study.status().failures


def test_one_machines_outage_holds_up_no_other_worker(server):
    with Client(server.address, worker="sick") as sick, Client(server.address, worker="well") as well:
        study, solver = well.create("s", make_spec(budget=60, population=60, retries=0)), Solver(away(0, 1e9))
        first = study.ask(1)
        with ThreadPoolExecutor(1) as pool:
            waiting = pool.submit(work, sick.open("s"), solver, 2, False, outage=600)
            wait_until(lambda: len(solver.calls) >= 3)
            study.tell(first.ids, first.x)
            assert work(study, Solver(), 1, progress=False) == 59
            assert waiting.result(60) == 0
        assert not study.failures()


def test_a_call_that_was_ended_from_outside_is_handed_back_and_uses_no_retry(client):
    study = client.create("s", make_spec(retries=0))
    solver = Solver(lambda id_, attempt: {"interrupted": True} if id_ == 2 and attempt <= 3 else None)
    work(study, solver, 2, progress=False)
    assert same_history(study, lsmo.optimize(echo, study.spec)) and not study.failures()
    assert [attempt.outcome for attempt in study.attempts(2)] == ["released"] * 3 + ["result"]


def test_calls_that_are_always_ended_from_outside_do_not_go_on_for_ever(client):
    study = client.create("s", make_spec())
    with pytest.raises(SimulatorError, match="SIGTERM"):
        work(study, Solver(lambda *_: {"interrupted": True, "reason": "killed by SIGTERM"}), outage=0.1)
    assert study.evaluations == 0


def test_a_design_that_cannot_be_given_to_the_solver_fails_at_once(client):
    study = client.create("s", make_spec())
    solver = Solver(lambda id_, attempt: {"final": True} if 1 <= id_ <= 5 else None)
    work(study, solver, progress=False)
    assert solver.calls.total() == 12 and study.status().failed == 5


def test_a_program_that_cannot_be_started_for_a_while_costs_no_candidate(client, tmp_path):
    solver = tmp_path / "solver"
    solver.write_text(f'#!/bin/sh\n[ $LSMO_ID = 2 ] && mv "$0" "$0.away"\n{ECHO}')
    solver.chmod(0o755)
    with ThreadPoolExecutor(1) as pool:
        working = pool.submit(run_worker, client, tmp_path, {"command": ["./solver"]}, 1, retries=0)
        wait_until((tmp_path / "solver.away").exists)
        with pytest.raises(TimeoutError):
            working.result(0.5)
        (tmp_path / "solver.away").rename(solver)
        study = working.result(120)
    assert study.evaluations == 12 and not study.failures()


def test_a_function_that_cannot_be_loaded_for_a_while_costs_no_candidate(client, tmp_path):
    source = """
        import os, pathlib, signal
        with open("loads", "a") as file:
            file.write("x")
        loads = len(pathlib.Path("loads").read_text())
        assert loads != 2, "the mesh is locked"
        calls = []
        def fn(x):
            calls.append(x)
            if (loads, len(calls)) == (1, 3):
                os.kill(os.getpid(), signal.SIGTERM)
            assert os.environ["LSMO_SLOT"] == "0"
            return x
    """
    study = run_worker(client, tmp_path, python(tmp_path, source, vectorized=False), 1, retries=0)
    assert (tmp_path / "loads").read_text() == "xxx"
    assert study.evaluations == 12 and not study.failures()


def test_a_late_call_that_cannot_be_started_does_not_end_the_long_first_one(client, monkeypatch):
    monkeypatch.setattr(loop, "_FIRST_CALLS_SECONDS", 0.0)
    study, refused = client.create("s", make_spec(budget=6, retries=0)), threading.Event()

    def refuses_once(id_, attempt):
        if (id_, attempt) == (1, 1):
            refused.set()
            raise CannotStart("the disk is full")
        if id_ == 0:
            wait_until(refused.is_set)
            time.sleep(0.2)

    solver = Solver(refuses_once)
    assert work(study, solver, 2, progress=False) == 6
    assert solver.calls[0] == 1 and not study.failures()


def test_a_worker_waits_for_its_server_for_as_long_as_a_call_runs(tmp_path):
    with ForkedServer(tmp_path / "lsmo.db") as server, Client(server.address, retry_seconds=0) as client:
        study = client.create("s", make_spec(budget=6))

        def outlasts_the_server(id_, attempt):
            if id_ == 5:
                server.kill()
                time.sleep(0.3)
                server.start()

        solver = Solver(outlasts_the_server)
        work(study, solver, 2, progress=False)
        assert study.evaluations == solver.calls.total() == 6


def test_a_run_waits_for_its_store_for_as_long_as_a_call_runs(client, monkeypatch, caplog):
    study, commit, full = client.create("s", make_spec(budget=6)), Store.commit, threading.Event()

    def commit_if_there_is_room(*arguments):
        if full.is_set():
            raise Unavailable("the disk is full")
        commit(*arguments)

    def fills_the_disk(id_, attempt):
        if id_ == 0:
            full.set()
            wait_until(lambda: "lsmo: the disk is full" in caplog.text, 20)
            full.clear()
        if id_ == 1:
            wait_until(full.is_set)

    monkeypatch.setattr(Store, "commit", commit_if_there_is_room)
    solver = Solver(fills_the_disk)
    work(study, solver, 2, progress=False)
    assert study.evaluations == solver.calls.total() == 6


def test_a_candidate_that_is_offered_again_while_it_runs_here_is_not_run_twice(client):
    study = client.create("s", make_spec(budget=6))

    def loses_its_lease(id_, attempt):
        if (id_, attempt) == (0, 1):
            wait_until(lambda: study.evaluations == 5)
            client.open("s").release([0])
            wait_until(lambda: not study.status().available)
            time.sleep(0.1)

    solver = Solver(loses_its_lease)
    assert work(study, solver, 2, progress=False) == solver.calls.total() == 6
