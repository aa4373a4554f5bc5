import time

import numpy as np
import pytest

from lsmo_client.simulators import Outcome
from lsmo_client.simulators.interruptions import Holds
from tests.simulating import ECHO, evaluate, make_spec, python, shell


@pytest.mark.parametrize(
    ("ending", "interrupted"),
    [
        ("kill -TERM $$", True),
        ("kill -USR2 $$", True),
        ("sh -c 'kill -TERM $$'; exit $?", True),
        ("kill -SEGV $$", False),
        ("kill -KILL $$", False),
        ("exit 1", False),
    ],
)
def test_a_stop_signal_is_an_interruption_and_a_crash_is_a_failure(tmp_path, ending, interrupted):
    outcome = evaluate(tmp_path, shell(tmp_path, ECHO + ending))
    assert not outcome.answered.any() and outcome.interrupted == interrupted
    assert (tmp_path / "lsmo-work").exists() != interrupted


def test_a_time_limit_is_a_failure_though_it_ends_the_call_with_sigterm(tmp_path):
    outcome = evaluate(tmp_path, shell(tmp_path, "sleep 600", timeout=0.1))
    assert "timed out" in outcome.reason and not outcome.interrupted


@pytest.mark.parametrize(("name", "interrupted"), [("SIGTERM", True), ("SIGKILL", False)])
def test_the_same_goes_for_a_function(tmp_path, name, interrupted):
    outcome = evaluate(
        tmp_path, python(tmp_path, f"import signal\ndef fn(x): signal.raise_signal(signal.{name})")
    )
    assert name in outcome.reason and outcome.interrupted == interrupted


def test_a_first_result_is_held_since_its_solver_may_have_caught_a_signal(tmp_path):
    assert evaluate(tmp_path, shell(tmp_path, ECHO)).hold >= 1


@pytest.mark.parametrize(("parallel", "usual"), [(4, [0.002, 0.0025]), (None, [0.1, 0.125])])
def test_only_a_call_of_unusual_length_is_held_for_long(monkeypatch, parallel, usual):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    holds, answer = Holds(make_spec(parallel=parallel)), Outcome.of(np.ones((1, 2)))
    assert [holds.apply(answer, 0.2).hold for _ in range(3)] == [1, 1, 1]  # all may have been cut at once
    clock[0] += 1
    held = [holds.apply(answer, seconds).hold for seconds in (0.2, 0.25, 0.05, 0.5, 300, 3600)]
    assert held == pytest.approx([*usual, 1, 1, 3, 5])
