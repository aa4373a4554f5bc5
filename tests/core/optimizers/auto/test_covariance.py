import numpy as np
import pytest

from lsmo.optimizers.auto.covariance.strategy import LimitedShape, Strategy
from tests.core.optimizers.auto.kit import block, least, study_of


def minimised(strategy, evaluate, generations):
    rng = np.random.default_rng(0)
    for _ in range(generations):
        z = rng.standard_normal((16, len(strategy.mean)))
        strategy.learn(z[evaluate(strategy.samples(z)).argsort()])
    return evaluate(strategy.mean[None])[0]


def test_the_covariance_becomes_the_inverse_of_the_hessian():
    root = np.linalg.qr(np.random.default_rng(0).standard_normal((6, 6)))[0] * np.logspace(0, 3, 6)
    strategy = Strategy.around(np.ones(6), 0.5)
    assert minimised(strategy, lambda x: np.square(x @ root).sum(axis=1), 170) < 1e-10
    assert np.linalg.cond(root.T @ strategy.shape.covariance @ root) < 20


def test_with_many_variables_a_few_paths_learn_a_long_valley():
    axis = np.full(120, 120**-0.5)

    def valley(x):
        return 1e3 * np.square(x).sum(axis=1) - 999 * np.square(x @ axis)

    learning, plain = (Strategy.around(np.ones(120), 0.5) for _ in range(2))
    plain.shape = LimitedShape(np.zeros((1, 120)))
    plain.shape.learn = lambda *_: None
    assert learning.shape.paths.shape == (18, 120)
    assert minimised(learning, valley, 2000) < 1e-3 * minimised(plain, valley, 2000)


def test_it_solves_a_rotated_problem_that_has_no_slopes_at_its_optimum():
    root = np.linalg.qr(np.random.default_rng(0).standard_normal((4, 4)))[0] * np.logspace(0, 2, 4)
    study = study_of(block(4, -5, 5), 1, budget=3000)
    assert least(study, lambda x: abs((x - 1) @ root).sum(axis=1, keepdims=True)) == pytest.approx(
        0, abs=1e-4
    )
