"""The expected gain in hypervolume, against moocore's exact figures."""

import moocore
import numpy as np
import pytest

from lsmo.optimizers.auto.model.improvement import Improvement


def front_and_designs(n_obj):
    rng = np.random.default_rng(n_obj)
    points = abs(rng.standard_normal((70, n_obj)))
    points *= 0.9 / np.linalg.norm(points, axis=1, keepdims=True)
    front = moocore.filter_dominated(points[:30].round(1))  # with ties
    designs = points[30:] * rng.uniform(0.5, 1.3, (40, 1))
    volumes = [moocore.hypervolume(np.vstack([front, design]), ref=1) for design in designs]
    return front, designs, np.array(volumes) - moocore.hypervolume(front, ref=1)


def gains(front, designs, floor=-10.0, deviation=1e-9):
    improvement = Improvement(front, np.full(front.shape[1], floor), np.random.default_rng(0))
    return np.exp(improvement.log_expected(designs, np.full(designs.shape, deviation)))


@pytest.mark.parametrize("n_obj", [1, 2, 3, 4])
def test_a_certain_design_gains_what_it_adds_to_the_hypervolume(n_obj):
    front, designs, exact = front_and_designs(n_obj)
    assert gains(front, designs) == pytest.approx(exact, abs=1e-8)


def test_with_many_objectives_designs_are_ranked_as_by_the_hypervolume():
    front, designs, exact = front_and_designs(7)
    places = [values.argsort().argsort() for values in (gains(front, designs), exact)]
    assert np.corrcoef(places)[0, 1] > 0.9


def test_uncertainty_gives_a_dominated_design_a_chance():
    front, design = np.array([[0.4, 0.4]]), np.array([[0.5, 0.5]])
    assert gains(front, design) < 1e-12 < 1e-3 < gains(front, design, deviation=0.1)


def test_nothing_is_gained_below_the_floor():
    assert gains(np.array([[0.0, 0.5]]), np.array([[-0.5, 0.4]]), floor=0.0) == pytest.approx(0.1)
