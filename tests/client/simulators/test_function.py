import os
import signal

import numpy as np

from lsmo import Batch
from lsmo_client.simulators import open_simulator
from tests.processes import wait_until
from tests.simulating import evaluate, is_alive, make_spec, python

BY_NAME = """
    def fn(design):
        assert design["profile"] == "0012" and design["t"].shape == (2,)
        if design["heat"] > 50:
            return {"gap": -1}
        return {"gap": 1, "time": 9, "mass": design["heat"]}
"""


def test_a_named_function_takes_and_returns_a_dict(tmp_path):
    spec = make_spec(
        python(tmp_path, BY_NAME, named=True),
        variables=[
            {"name": "profile", "choices": ["2412", "0012"]},
            {"name": "heat", "lower": 20, "upper": 80, "step": 0.1},
            {"name": "t", "size": 2, "lower": 0, "upper": 1},
        ],
        algorithm="auto",
        objectives=[{"name": "mass"}],
        constraints=[{"name": "gap", "lower": 0}],
        outputs=[{"name": "cells"}, {"name": "time"}],
    )
    with open_simulator(spec, tmp_path) as simulator:
        assert simulator.rows == 1
        cool, hot = (
            simulator.evaluate(Batch(np.array([7]), np.array([[1, heat, 0, 1]]))) for heat in (20.3, 60.0)
        )
    np.testing.assert_array_equal(cool.values, [[20.3, 1, np.nan, 9]])
    np.testing.assert_array_equal(hot.values, [[np.nan, -1, np.nan, np.nan]])


def test_a_process_that_died_between_calls_costs_no_candidate(tmp_path):
    spec = make_spec(python(tmp_path, "import os\ndef fn(x): return [[os.getpid(), 0]]"))
    batch = Batch(np.array([7]), np.zeros((1, 2)))
    with open_simulator(spec, tmp_path) as simulator:
        os.kill(pid := int(simulator.evaluate(batch).values[0, 0]), signal.SIGKILL)
        wait_until(lambda: not is_alive(pid) and len(os.listdir(f"/proc/{pid}/task")) == 1)
        assert simulator.evaluate(batch).answered.all()


def test_a_bundled_problem_reports_no_outputs(tmp_path):
    outcome = evaluate(tmp_path, {"problem": "zdt1"}, outputs=[{"name": "time"}])
    assert np.isnan(outcome.values).tolist() == [[False, False, True]]
