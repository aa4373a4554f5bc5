import pickle

import numpy as np
import pytest

from lsmo import indicators, problems
from lsmo.errors import InvalidInput

each_problem = pytest.mark.parametrize("name", problems.names())


def sample(problem, n):
    return np.random.default_rng(0).uniform(problem.lower, problem.upper, (n, problem.n_var))


@each_problem
@pytest.mark.parametrize("disguise", [None, 1])
def test_a_row_gives_the_same_bits_in_any_batch_and_layout(name, disguise):
    problem = problems.get(name, disguise=disguise)
    x = sample(problem, 37)
    x.flags.writeable = False
    f = problem.evaluate(x)
    assert np.array_equal(f, [problem.evaluate(row) for row in x])
    assert np.array_equal(f[5:8], problem.evaluate(x[5:8]))
    assert np.array_equal(f[::-1], problem.evaluate(x[::-1]))
    assert np.array_equal(f, problem.evaluate(np.asfortranarray(x)))


@pytest.mark.parametrize("name", [name for name in problems.names() if problems.scalable(name)[0]])
@pytest.mark.parametrize(("n_var", "rows"), [(1002, 70), (20_002, 4), (100_000, 2)])
def test_long_rows_give_the_same_bits_across_blocks(name, n_var, rows):
    problem = problems.get(name, n_var)
    x = sample(problem, rows)
    assert np.array_equal(problem.evaluate(x), [problem.evaluate(row) for row in x])


@each_problem
def test_values_outside_the_box_are_clipped(name):
    problem = problems.get(name)
    outside = problem.evaluate([problem.lower - 1, problem.upper + np.inf])
    assert np.isfinite(outside).all()
    assert np.array_equal(outside, problem.evaluate([problem.lower, problem.upper]))


@each_problem
def test_a_problem_can_be_sent_to_another_process(name):
    problem = problems.get(name, disguise=3)
    x = sample(problem, 3)
    assert np.array_equal(pickle.loads(pickle.dumps(problem.evaluate))(x), problem.evaluate(x))


@pytest.mark.parametrize("name", ["lsmop1", "dtlz2", "dtlz5", "dtlz7", "wfg3", "maf2", "maf6", "maf9"])
@pytest.mark.parametrize("n_obj", [3, 15])
def test_fronts_exist_up_to_fifteen_objectives(name, n_obj):
    front = problems.get(name, n_obj=n_obj).front()
    assert front.shape[1] == n_obj
    assert len(front) > 1000
    assert np.isfinite(front).all()


def test_a_caller_cannot_spoil_the_front_or_the_bounds():
    problem = problems.get("zdt1")
    problem.front()[:] = 0
    assert problem.front().max() == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.lower[0] = 1


def test_an_empty_batch_gives_no_rows():
    assert problems.get("lsmop1").evaluate(np.empty((0, 300))).shape == (0, 3)


@pytest.mark.parametrize("name", ["lsmop1", "lsmop2", "lsmop4"])
def test_lsmop_is_on_its_front_at_the_optimum(name):
    problem = problems.get(name, 1000, 2)
    position = np.linspace(0, 1, 11)[:, None]
    x = np.hstack([position, 10 * position / (1 + np.arange(2, 1001) / 1000)])
    assert problem.evaluate(x).sum(axis=1) == pytest.approx(1, abs=1e-13)


@pytest.mark.parametrize("n_obj", [5, 6, 10, 15])
def test_maf9_has_no_optima_far_outside_its_polygon(n_obj):
    problem = problems.get("maf9", n_obj=n_obj)
    x = np.random.default_rng(0).uniform(-4, 4, (600, 2))
    outside = problem.evaluate(x[np.hypot(*x.T) > 1.1])
    front = problem.front()
    grid_step = 0.03
    assert all((front <= f + grid_step).all(axis=1).any() for f in outside)


class TestDisguise:
    def test_it_is_the_same_function_of_shuffled_and_mirrored_variables(self):
        plain, disguised = problems.get("zdt1", 200), problems.get("zdt1", 200, disguise=7)
        moved = np.where(np.eye(200, dtype=bool), disguised.upper, disguised.lower)
        change = disguised.evaluate(moved) - disguised.evaluate(disguised.lower)
        (first,) = np.flatnonzero(change[:, 0])
        mirrored = change[:, 1] < 0
        mirrored[first] = change[first, 0] < 0
        assert first != 0
        assert 70 < mirrored.sum() < 130

        x = np.tile(np.where(mirrored, disguised.upper, disguised.lower), (500, 1))
        x[:, first] = np.linspace(disguised.lower[first], disguised.upper[first], 500)
        assert indicators.igd(disguised.evaluate(x), plain.front()) < 0.002
        assert np.array_equal(disguised.front(), plain.front())

    def test_the_centre_of_the_box_stays_the_centre(self):
        plain, disguised = problems.get("zdt4"), problems.get("zdt4", disguise=0)
        f = [problem.evaluate((problem.lower + problem.upper) / 2) for problem in (plain, disguised)]
        assert f[1] == pytest.approx(f[0])

    def test_variables_get_unlike_ranges_on_both_sides_of_zero(self):
        problem = problems.get("lsmop1", disguise=1)
        width = problem.upper - problem.lower
        assert width.max() > 1000 * width.min()
        assert (problem.lower > 0).any()
        assert (problem.upper < 0).any()
        assert np.array_equal(problem.lower + width, problem.upper)

    def test_the_seed_decides_it(self):
        first, again, other = (problems.get("dtlz2", disguise=seed).lower for seed in (1, 1, 2))
        assert np.array_equal(first, again)
        assert not np.array_equal(first, other)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "lsmp1"}, "did you mean 'lsmop1'"),
        ({"name": "zdt1", "n_obj": 3}, "always has 2 objectives"),
        ({"name": "vnt1", "n_var": 10}, "always has 2 variables"),
        ({"name": "maf9", "n_obj": 2}, "at least 3 objectives"),
        ({"name": "dtlz2", "n_var": 4, "n_obj": 5}, "at least 5 variables"),
        ({"name": "lsmop1", "n_var": 18, "n_obj": 2}, "at least 19 variables"),
        ({"name": "wfg2", "n_var": 13}, "use 14"),
        ({"name": "dtlz2", "n_obj": 16}, "at most 15"),
        ({"name": "dtlz2", "n_var": 10**12}, "at most 100,000"),
        ({"name": "dtlz2", "n_var": 10.5}, "whole number"),
        ({"name": "dtlz2", "disguise": -1}, "whole number of at least 0"),
        ({"name": "dtlz2", "disguise": False}, "whole number"),
    ],
)
def test_impossible_problems_are_refused(arguments, message):
    with pytest.raises(InvalidInput, match=message):
        problems.get(**arguments)


def test_the_smallest_lsmop_and_names_in_any_case_are_accepted():
    problem = problems.get("LSMOP3", np.int64(19), 2)
    assert problem.name == "lsmop3"
    assert np.isfinite(problem.evaluate(sample(problem, 2))).all()


@pytest.mark.parametrize(
    ("x", "message"),
    [
        (np.zeros((2, 3)), r"shape \(n, 2\), not \(2, 3\)"),
        (np.zeros((1, 1, 2)), "shape"),
        ([["a", "b"]], "array of numbers"),
        ([[0, 0], [0, np.nan]], r"x\[1, 1\] is NaN"),
    ],
)
def test_bad_x_is_refused(x, message):
    with pytest.raises(InvalidInput, match=message):
        problems.get("vnt1").evaluate(x)
