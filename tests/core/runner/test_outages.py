"""Outages and bad designs in `lsmo.optimize`, on a clock that only the function and the waits move."""

import collections
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lsmo
from lsmo.errors import StudyPaused
from lsmo.runner.outages.messages import kind_of, speaks_of_outage
from tests.simulating import echo, make_spec, same_history


class Solver:
    """Each success takes `seconds`. It is away for `outage` seconds from the call numbered `at`."""

    def __init__(self, monkeypatch):
        self.now = self.waited = 0.0
        self.seconds, self.at, self.outage, self.message = 1.0, None, 0.0, "no licence"
        self.is_bad = lambda x: False
        self.calls, self.back = collections.Counter(), 0.0
        monkeypatch.setattr(time, "monotonic", lambda: self.now)
        monkeypatch.setattr(time, "sleep", self.sleep)

    def sleep(self, seconds):
        self.now, self.waited = self.now + 10 * seconds, self.waited + 10 * seconds

    def __call__(self, x):
        if self.calls.total() == self.at:
            self.back = self.now + self.outage
        self.calls[x.tobytes()] += 1
        if self.now < self.back:
            raise RuntimeError(self.message)
        if self.is_bad(x):
            raise RuntimeError(f"diverged in step {self.calls.total()}")
        self.now += self.seconds
        return x

    def run(self, spec, *arguments, **options):
        return lsmo.optimize(self, spec, *arguments, vectorized=False, **options)


@pytest.fixture
def solver(monkeypatch):
    return Solver(monkeypatch)


@pytest.mark.parametrize("at", [0, 20, 38, 39, 59])  # 39 is the last of its batch, and 59 of the study
@pytest.mark.parametrize(("seconds", "outage"), [(0.01, 3), (0.01, 50), (600, 40 * 60)])
def test_an_outage_costs_no_candidate_and_no_retry_wherever_it_begins(solver, at, seconds, outage):
    solver.seconds, solver.at, solver.outage = seconds, at, outage if at else 3
    spec = make_spec(budget=60, population=20, retries=0)
    study = solver.run(spec)
    assert same_history(study, lsmo.optimize(echo, spec)) and not study.status().failures
    assert solver.waited <= 1.5 * solver.outage + 2
    assert solver.calls.total() <= 60 + 30 + 12 + solver.outage / 30


@pytest.mark.parametrize(("at", "outage"), [(25, 40), (37, 40), (39, 4)])
def test_an_outage_need_not_say_what_it_is(solver, at, outage):
    solver.at, solver.outage, solver.message = at, outage, "exit status 1"
    assert solver.run(make_spec(budget=60, population=20, retries=0)).status().failed == 0


@pytest.mark.parametrize("parallel", [None, 1, 4])
def test_an_outage_among_bad_designs_costs_only_those(solver, parallel):
    solver.at, solver.outage, solver.is_bad = 150, 200, lambda x: x[1] * 1e6 % 1 < 0.3
    history = solver.run(make_spec(budget=200, population=10, parallel=parallel)).history()
    assert history.failed.tolist() == [solver.is_bad(x) for x in history.x]


@pytest.mark.parametrize("parallel", [None, 4])
@pytest.mark.parametrize("share", [0.02, 0.3, 0.7])
def test_bad_designs_do_not_slow_a_study(solver, share, parallel):
    solver.is_bad = lambda x: x.sum() * 1e6 % 1 < share
    status = solver.run(make_spec(budget=400, population=10, parallel=parallel)).status()
    assert status.done and solver.waited <= 6 + 0.05 * solver.now
    assert solver.calls.total() <= 1.05 * (400 + 2 * status.failed)


def test_a_lone_bad_design_at_the_end_of_a_batch_gets_its_retries_and_no_more(solver):
    spec = make_spec(budget=40, population=20, retries=3)
    last = lsmo.Study(spec).ask().x[-1]
    solver.is_bad = lambda x: np.array_equal(x, last)
    status = solver.run(spec).status()
    assert (solver.calls[last.tobytes()], status.retried, status.failed) == (4, 3, 1)


def test_a_simulator_that_fails_every_first_attempt_condemns_no_candidate(solver):
    solver.is_bad = lambda x: solver.calls[x.tobytes()] == 1
    assert solver.run(make_spec(budget=90, population=20)).status().failed == 0


@pytest.mark.parametrize("message", ["no licence", "exit status 1"])
@pytest.mark.parametrize(("outage", "waited"), [(None, 100), (900, 900)])
def test_a_study_in_which_everything_goes_on_failing_pauses_at_no_cost_and_resumes(
    solver, tmp_path, capsys, message, outage, waited
):
    solver.at, solver.outage, solver.message = 20, 1e9, message
    spec, path = make_spec(budget=200, population=20), tmp_path / "run.lsmo"
    with pytest.raises(StudyPaused, match=f"the last 20 candidates all failed.*{message}"):
        solver.run(spec, path, outage=outage)
    assert solver.waited == pytest.approx(waited, abs=2) and "looks like an outage" in capsys.readouterr().err
    assert message in lsmo.Study.load(path).status().reason
    assert same_history(lsmo.optimize(echo, spec, path), lsmo.optimize(echo, spec))


def test_a_few_bad_designs_that_look_like_an_outage_do_not_end_the_run(solver):
    spec = make_spec(budget=60, population=20)
    bad = lsmo.Study(spec).ask().x[-4:]
    solver.is_bad = lambda x: (x == bad).all(axis=1).any()
    assert solver.run(spec).status().failed == 4


def test_a_long_run_of_bad_designs_inside_a_batch_does_not_end_the_run(solver):
    spec = make_spec(budget=100, population=100)
    bad = lsmo.Study(spec).ask().x[10:60]
    solver.is_bad = lambda x: (x == bad).all(axis=1).any()
    assert solver.run(spec).status().failed == 50


def test_without_waiting_the_study_itself_pauses_after_three_batches(solver, tmp_path):
    solver.at, solver.outage = 20, 1e9
    with pytest.raises(StudyPaused, match="no licence"):
        solver.run(make_spec(budget=200, population=20), tmp_path / "run.lsmo", outage=0)
    assert solver.waited == 0 and lsmo.Study.load(tmp_path / "run.lsmo").status().failed == 60


@pytest.mark.parametrize("parallel", [None, 3])
def test_an_outage_on_an_executor_costs_no_candidate(parallel):
    calls = []

    def away(x):
        calls.append(time.monotonic())
        if len(calls) > 25 and calls[-1] < calls[25] + 0.3:
            raise ConnectionRefusedError
        return x

    with ThreadPoolExecutor(3) as pool:
        spec = make_spec(budget=60, population=20, retries=0, parallel=parallel)
        assert lsmo.optimize(away, spec, executor=pool).status().failed == 0 and len(calls) > 60


@pytest.mark.parametrize(
    ("reason", "outage"),
    [
        ("exit status 1; stderr: Cannot connect to license server system.", True),
        ("exit status 3; stdout: ERROR: License checkout failed", True),
        ("OSError: [Errno 116] Stale file handle", True),
        ("exit status 1; stdout: Licensed to ACME. Negative volume in cell 12", False),
        ("bad element connectivity; files in /no/licence/here", False),
    ],
)
def test_a_message_about_a_licence_or_a_disk_is_recognised(reason, outage):
    assert speaks_of_outage(reason) == outage


def test_a_kind_of_message_leaves_out_numbers_and_paths():
    assert kind_of("diverged in step 7; files in /a/1") == kind_of("diverged in step 812; files in /b/2")
    assert kind_of("diverged in step 7") != kind_of("tangled in step 7")
