"""The costly problems give the optima that their sources published, and the model does well on one."""

import numpy as np
import pytest

from benchmarks.costly_problems import PROBLEMS
from benchmarks.costly_runs import run_lsmo

TOWER = "0.1565 0.5456 0.4104 0.5697 0.5237 0.5171 0.1 0.1 1.2684 0.5117 0.1 0.1 1.8862 0.5123 0.1 0.1"


@pytest.mark.parametrize(
    ("name", "design", "optimum"),
    [
        ("welded_beam", "0.2444 6.2187 8.2915 0.2444", 2.381),
        ("speed_reducer", "3.5 0.7 17 7.3 7.7153 3.3502 5.2867", 2994.4),
        ("side_impact", "0.5 1.2257 0.5 1.2071 0.875 0.884 0.4", 23.585),
        ("bulk_carrier", "193.86 32.31 15.73 11.71 14 0.681", 8.377),
        ("ten_bar_truss", "33.5 1.62 22.9 14.2 1.62 1.62 7.97 22.9 22 1.62", 5490.74),
        ("coil_spring", "9 1.22304 0.283", 2.6586),
        ("tower", TOWER, 379.62),
    ],
)
def test_a_known_optimum_has_its_value_and_is_feasible(name, design, optimum):
    f, g = PROBLEMS[name].evaluate(np.array([design.split()], float))
    assert f[0, 0] == pytest.approx(optimum, rel=3e-4)
    assert g.max() < 1e-3


def test_fifty_evaluations_find_most_of_the_welded_beams_front():
    problem = PROBLEMS["welded_beam"]
    assert problem.score(run_lsmo(problem, 50, seed=1)) > 0.93
