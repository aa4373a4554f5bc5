import numpy as np
import pytest

from tests.core.optimizers.auto.kit import block, least, study_of

CENTRE = np.random.default_rng(0).uniform(-1, 1, 20)


def distance(x):
    return 1 + np.square(x - CENTRE).sum(axis=1, keepdims=True)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6])
def test_it_meets_a_curved_equality_that_the_simulator_reports(tolerance):
    radius = {"name": "radius", "equals": 1, "tolerance": tolerance}
    study = study_of(block(20, -3, 3), 1, budget=800, constraints=[radius])
    found = least(study, lambda x: (distance(x), np.square(x).sum(axis=1, keepdims=True)))
    assert found == pytest.approx(1 + (np.linalg.norm(CENTRE) - 1) ** 2, rel=0.01)


@pytest.mark.parametrize("bound", ["equals", "upper"])
def test_probes_and_steps_work_on_shares_that_add_up_to_one(bound):
    """The optimum is the centre, lowered until its positive part adds up to 1."""
    shifts = np.linspace(0, 1, 100_001)[:, None]
    best = (CENTRE - shifts[abs((CENTRE - shifts).clip(0).sum(axis=1) - 1).argmin()]).clip(0)
    total = {"name": "total", "linear": {"x": 1}, bound: 1}
    study = study_of(block(20, 0, 1), 1, budget=500, constraints=[total])
    assert least(study, distance) == pytest.approx(distance(best[None])[0, 0], rel=1e-3)


def test_infeasible_results_without_objectives_lead_it_to_a_small_feasible_region():
    def evaluate(x):
        excess = np.square(x - 1).sum(axis=1, keepdims=True) - 4
        return np.where(excess > 0, np.nan, distance(x)), excess

    study = study_of(block(20, -3, 3), 1, budget=1200, constraints=[{"name": "excess", "upper": 0}])
    assert least(study, evaluate) == pytest.approx(1 + (np.linalg.norm(CENTRE - 1) - 2) ** 2, rel=0.01)
