"""Narrow valleys, groups of variables, and results with many dips."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lsmo
from lsmo.indicators import igd_plus
from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.auto.descent.groups import groups
from lsmo.optimizers.auto.descent.valley import Valley, longest_shift
from tests.core.optimizers.auto.kit import block, study_of
from tests.core.optimizers.cases import batches, drive
from tests.core.optimizers.stepping import optimizer_for, step

OFFSETS, SLOPES = np.random.default_rng(0).uniform([[0.4], [-0.35]], [[0.6], [0.35]], (2, 99))
LINE = np.column_stack([np.linspace(0, 1, 100), np.linspace(1, 0, 100)])


def valley(x):
    """Every variable must follow the first. Half of them spoil one objective, and half the other."""
    off = x[:, 1:] - OFFSETS - SLOPES * (x[:, :1] - 0.5) * 2
    gentle, steep = np.square(off[:, :50]), 30 * np.square(off[:, 50:]) + 1e4 * off[:, 50:] ** 4
    return np.column_stack([x[:, 0] + gentle.sum(axis=1), 1 - x[:, 0] + steep.sum(axis=1)])


def dips(x):
    """Nine dips in each variable. Only the deepest leads to the front, and none is at the box's middle."""
    off = x[:, 1:] - [0.13, 0.77, 0.31, 0.92, 0.66]
    loss = (np.square(off) + 1 - np.cos(18 * np.pi * off)).sum(axis=1)
    return np.column_stack([x[:, 0], 1 - x[:, 0]]) + 100 * loss[:, None]


def valley_study():
    return study_of(block(100, 0, 1), budget=5000)


def dips_study():
    return study_of(block(6, 0, 1), budget=4000)


def test_a_shift_and_its_correction_give_the_valleys_direction():
    found = Valley.at(np.array([0.6, 0.2, 0.4]), np.array([0]))
    shifts = found.shifts(8)
    assert_allclose(shifts[[0, -1]], [[0.598, 0.2, 0.4], [0.15, 0.2, 0.4]])
    found.settle(np.array([0.5, 0.1, 0.45]))
    assert_allclose(found.directions, [[1, 1, -0.5]])
    assert not found.known.any()
    moved = found.along(np.tile([0.5, 0.3, 0.3], (50, 1)), np.random.default_rng(0))
    assert_allclose(moved[:, 1:], 0.3 + np.outer(moved[:, 0] - 0.5, [1, -0.5]))
    assert np.ptp(moved[:, 0]) > 0.8


def test_the_shift_stops_before_the_first_that_is_much_worse():
    assert longest_shift(np.array([[1, 1], [2.5, 0.5], [3, 2], [1, 1]])) == 1
    assert longest_shift(np.array([[9, 9], [1, 1]])) == 0


def test_groups_are_the_large_sets_of_variables_that_affect_the_same_objectives():
    affects = np.repeat([[1, 1, 0, 0], [0, 1, 1, 0]], [20, 15, 3, 12], axis=1).astype(bool)
    assert [np.flatnonzero(group).tolist() for group in groups(affects)] == [[*range(20)], [*range(20, 35)]]
    assert not len(groups(affects[:, 20:]))


@pytest.mark.parametrize("levels", [0, 1_000_001], ids=["continuous", "in fine steps"])
def test_it_learns_how_the_other_variables_must_follow_a_heavy_one(levels):
    auto = optimizer_for("auto", n_var=100, budget=6000, model=False)
    auto.task.levels[:] = levels
    while auto.task.progress < 0.7:
        step(auto, lambda x: valley(snap(x, auto.task.levels)))
    found = auto.state.descent.valley
    assert found.variables.tolist() == [0]
    assert np.linalg.norm(found.directions[0, 1:] - 2 * SLOPES) < 0.1 * np.linalg.norm(2 * SLOPES)


def test_it_follows_a_narrow_valley_to_both_ends_of_the_front():
    study = valley_study()
    drive(study, valley)
    assert igd_plus(study.front(100).f, LINE) < 0.01


def test_it_finds_the_deepest_of_many_dips():
    study = dips_study()
    drive(study, dips)
    assert igd_plus(study.front(100).f, LINE) < 0.1  # one variable in the next dip would add 1.2


@pytest.mark.parametrize(
    ("make", "evaluate", "words"), [(valley_study, valley, "following a"), (dips_study, dips, "scanning")]
)
def test_a_run_that_is_saved_and_loaded_in_these_phases_is_the_same_run(make, evaluate, words, tmp_path):
    straight, study = make(), make()
    phases = [phase for phase, _ in batches(straight, evaluate)]
    last = max(number for number, phase in enumerate(phases[:150]) if words in phase)
    for number in range(len(phases)):
        batch = study.ask()
        if last - 12 <= number <= last + 6:
            study.save(tmp_path / "study.lsmo")
            study = lsmo.Study.load(tmp_path / "study.lsmo")
        study.tell(batch.ids, evaluate(batch.x))
    assert study.done
    assert_array_equal(study.front().x, straight.front().x)


def test_an_objective_that_is_all_but_zero_does_not_break_a_pinned_anchor():
    study = study_of(block(100, 0, 1), budget=1500)
    drive(study, lambda x: valley(x) * [1, 1e-310])
    assert study.front().f[:, 0].min() < 0.6
