import numpy as np
import pytest
from scipy.optimize import linprog

from lsmo.optimizers.auto.exchange.plans import Moves, plan
from tests.core.optimizers.auto.kit import block, least, study_of


def test_a_plan_pays_for_room_where_that_lets_it_save_more():
    """Neither saving fits by itself. The third move makes room for both, and costs less than they save."""
    moves = Moves(np.arange(3), np.array([-2.0, -2, 3]), np.array([[1.0], [1], [-2]]), np.array([-0.5]))
    plans, _ = plan(moves, 4, np.random.default_rng(0))
    assert plans[0].all()


def test_it_finds_nearly_the_cheapest_design_under_many_constraints():
    rng = np.random.default_rng(0)
    prices, supply = rng.uniform(1, 3, 40), rng.uniform(0.5, 2, (40, 30)) * (rng.random((40, 30)) < 0.2)
    needs = 2 * supply.sum(axis=0)
    bound = linprog(prices, -supply.T, -needs, bounds=(0, 5)).fun  # with fractions, so no design is cheaper
    constraints = [{"name": f"g{number}", "lower": float(need)} for number, need in enumerate(needs)]
    study = study_of(block(40, 0, 5, type="integer"), budget=2000, constraints=constraints)
    assert least(study, lambda x: (np.column_stack([x @ prices, -x.sum(axis=1)]), x @ supply)) < 1.06 * bound


@pytest.mark.parametrize("continuous", [0, 3])
def test_it_finds_the_best_of_choices_that_have_no_order(continuous):
    costs = np.random.default_rng(0).random((8, 7))
    variables = [{"name": f"c{number}", "choices": list("abcdefg")} for number in range(8)]

    def evaluate(x):
        chosen = costs[np.arange(8), x[:, :8].astype(int)].sum(axis=1)
        return (chosen + np.square(x[:, 8:] - 0.3).sum(axis=1))[:, None]

    study = study_of(variables + (block(continuous, -1, 1) if continuous else []), 1, budget=700)
    assert least(study, evaluate) == pytest.approx(costs.min(axis=1).sum(), abs=1e-3)
