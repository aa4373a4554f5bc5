"""What nsga3, moead-de and cmopso do beyond the contract."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.optimizers.cmopso import thin
from tests.core.optimizers.cases import batches, bowls, drive, small_spec
from tests.core.optimizers.stepping import optimizer_for, scored

NAMES = ["nsga3", "moead-de", "cmopso"]


def started(name, size):
    """An optimizer whose members lie evenly along a linear front."""
    optimizer = optimizer_for(name, n_var=3, population=size)
    share = np.linspace(0, 1, size)
    optimizer.observe(scored(optimizer.propose(), np.column_stack([share, 1 - share])))
    return optimizer


@pytest.mark.parametrize("name", NAMES)
def test_the_contract_run_leaves_its_initial_sample(name):
    phases = [phase for phase, _ in batches(lsmo.Study(small_spec(name)))]
    assert phases[0] == "initial" and set(phases[1:]) == {"evolve"}


@pytest.mark.parametrize("name", NAMES)
def test_the_objectives_units_change_no_candidate(name):
    plain = drive(lsmo.Study(small_spec(name, objectives=3)), lambda x: bowls(x, 3))
    scaled = drive(lsmo.Study(small_spec(name, objectives=3)), lambda x: bowls(x, 3) * [2.0**30, 1, 2.0**-30])
    assert_array_equal(plain, scaled)


@pytest.mark.parametrize(("name", "limit"), [("nsga3", 0.06), ("moead-de", 0.09), ("cmopso", 0.07)])
def test_it_covers_a_sphere_whose_objectives_are_negative_and_in_unlike_units(name, limit):
    problem, units = lsmo.problems.get("dtlz2", n_var=7, n_obj=3), np.array([1e6, 1, 1e-3])
    study = lsmo.Study(lsmo.Spec.box(problem.lower, problem.upper, 3, budget=6000, algorithm=name, seed=1))
    drive(study, lambda x: (problem.evaluate(x) - 100) * units)
    assert lsmo.indicators.igd(study.population().f / units + 100, problem.front()) < limit


@pytest.mark.parametrize("name", NAMES)
def test_huge_penalties_beside_tiny_objectives_are_left_behind(name):
    """Most of the box is penalised, so the first populations hold both kinds of value."""
    study = lsmo.Study(small_spec(name))
    x = drive(study, lambda x: np.where(x[:, :1] > -0.5, 1e308, 1e-300 * bowls(x)))
    assert study.population().f.max() < 1e-298
    assert bowls(study.population().x).sum(axis=1).min() < 0.5 * bowls(x[:12]).sum(axis=1).min()


def test_moead_gives_each_weight_a_member_of_its_own_at_first():
    assert len(started("moead-de", 20).population()) == 20


def test_a_child_that_beats_everyone_takes_two_places_near_its_own():
    for seed in range(10):
        optimizer = started("moead-de", 50)
        optimizer.rng = np.random.default_rng(seed)
        x, f = optimizer.propose(), np.full((50, 2), 9.0)
        optimizer.state.local[:], f[25] = True, 0
        optimizer.observe(scored(x, f))
        places = np.flatnonzero((optimizer.state.members.f == 0).all(axis=1))
        assert len(places) == 2 and abs(places - 25).max() <= 2
        assert len(optimizer.population()) == 49


@pytest.mark.parametrize("name", ["moead-de", "cmopso"])
@pytest.mark.parametrize("violation", [0.1, np.inf])
def test_better_objectives_do_not_excuse_a_violation(name, violation):
    optimizer = started(name, 10)
    before = optimizer.population().x
    optimizer.observe(scored(optimizer.propose(), np.full((10, 2), -5), violation))
    assert_array_equal(optimizer.population().x, before)


def test_a_velocity_stays_with_its_particle():
    optimizer = started("cmopso", 10)
    x, f = optimizer.propose(), np.full((10, 2), 9.0)
    fastest = abs(optimizer.state.pending_velocity).sum(axis=1).argmax()
    velocity, f[fastest] = optimizer.state.pending_velocity[fastest], 0
    optimizer.observe(scored(x, f))
    moved = (optimizer.state.members.x == x[fastest]).all(axis=1)
    assert velocity.any()
    assert_array_equal(optimizer.state.velocity, moved[:, None] * velocity)


@pytest.mark.parametrize("size", [2, 17, 59, 60])
def test_thinning_follows_the_definition(size):
    points = np.random.default_rng(size).random((60, 3))
    kept = list(range(60))
    while len(kept) > size:
        sorted_distances = [sorted(np.linalg.norm(points[kept] - points[row], axis=1)) for row in kept]
        kept.pop(sorted_distances.index(min(sorted_distances)))
    assert_array_equal(thin(points, size), kept)


@pytest.mark.parametrize("size", [1, 3])
def test_thinning_equal_points_leaves_as_many_as_were_asked_for(size):
    assert len(thin(np.zeros((8, 2)), size)) == size


@pytest.mark.parametrize("name", ["nsga2", "nsga3", "cmopso"])
def test_it_finds_the_minimum_of_one_objective(name):
    spec = lsmo.Spec.box([0] * 8, [1] * 8, 1, budget=3000, algorithm=name, options={"population": 30})
    study = lsmo.optimize(lambda x: ((x - 0.3) ** 2).sum(axis=1, keepdims=True) - 5, spec)
    assert study.best().f[0] + 5 < 1e-3
