import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.auto.descent import newton, steps
from lsmo.optimizers.auto.descent.newton import Hessian
from lsmo.optimizers.auto.descent.probe import CurvatureAndNoise, Probe
from lsmo.optimizers.auto.evolution import walk
from lsmo.optimizers.auto.progress import FrontProgress
from tests.core.optimizers.stepping import scored

N_VAR = 12
CONTINUOUS = np.zeros(N_VAR, np.int64)
BENDS = np.linspace(1, 3, N_VAR)


def parabolas(x):
    return np.column_stack([np.square(x - 0.3) @ BENDS / 2, x.sum(axis=1)])


def probed(evaluate, x, moves, measured):
    rng = np.random.default_rng(0)
    probe = Probe.around(x, evaluate(x[None])[0], np.arange(N_VAR), moves, CONTINUOUS, rng)
    while probe.left:
        points = probe.points(5)
        assert points.min() >= 0 and points.max() <= 1
        probe.record(points, evaluate(points))
    return probe.slopes(measured)


def flat():
    return CurvatureAndNoise(np.zeros((2, N_VAR)), np.zeros(2))


def test_a_wide_probe_is_exact_on_parabolas_even_at_the_bounds():
    x, measured = np.linspace(0, 1, N_VAR), flat()
    slopes = probed(parabolas, x, steps.wide(x, CONTINUOUS, measured, 0.25), measured)
    assert_allclose(slopes.jacobian, [BENDS * (x - 0.3), np.ones(N_VAR)], atol=1e-9)
    assert_allclose(measured.curvature, [BENDS, np.zeros(N_VAR)], atol=1e-9)


@pytest.mark.parametrize("decimals", [2, 5, 9])
def test_fine_steps_grow_with_the_rounding(decimals):
    def rounded(x):
        return parabolas(x).round(decimals)

    x, measured = np.linspace(0.4, 0.9, N_VAR), flat()
    first = probed(rounded, x, steps.wide(x, CONTINUOUS, measured, 0.25), measured)
    assert 0.05 < measured.noise[0] * 10**decimals < 1
    moves = steps.fine(x, CONTINUOUS, measured, first, np.random.default_rng(0))
    assert_allclose(
        probed(rounded, x, moves, measured).jacobian[0], BENDS * (x - 0.3), atol=2 * 10 ** (-decimals / 2)
    )


def test_a_variable_whose_steps_fail_has_no_known_slope():
    def evaluate(x):
        return np.where(abs(x[:, :1] - 0.5) > 0.1, np.nan, parabolas(x))

    x = np.full(N_VAR, 0.5)
    slopes = probed(evaluate, x, steps.wide(x, CONTINUOUS, flat(), 0.25), flat())
    assert slopes.known.tolist() == [False] + [True] * (N_VAR - 1)


@pytest.mark.parametrize("width", [0.01, 0.4])
def test_discrete_variables_step_to_other_cells(width):
    levels = np.arange(2, N_VAR + 2)
    for place in (0.0, 0.5, 1.0):
        x = snap(np.full(N_VAR, place), levels)
        cells = steps.wide(x, levels, flat(), width) * levels
        assert_allclose(cells, cells.round(), atol=1e-9)
        assert (abs(cells) > 0.5).all()
        assert (abs(cells[0] - cells[1]) > 0.5)[levels > 2].all()


def test_the_hessian_meets_its_last_secant_and_divides_as_it_multiplies():
    moves = np.random.default_rng(0).standard_normal((4, N_VAR))
    hessian = Hessian.bfgs(np.ones(N_VAR), moves, moves * BENDS)
    assert_allclose(hessian.times(moves[-1]), moves[-1] * BENDS)
    assert_allclose(hessian.divide(hessian.times(moves[0])[None], np.ones(N_VAR))[0], moves[0])


@pytest.mark.parametrize("size", [1e-170, 1e170])
def test_the_hessian_passes_over_a_secant_whose_square_is_out_of_range(size):
    moves = np.random.default_rng(0).standard_normal((2, N_VAR))
    hessian = Hessian.bfgs(np.ones(N_VAR), moves, moves * BENDS * [[1], [size]])
    assert_allclose(hessian.times(moves[0]), moves[0] * BENDS)


def test_the_step_agrees_with_a_general_solver():
    rng = np.random.default_rng(1)
    jacobian, moves = rng.standard_normal((2, N_VAR)), rng.standard_normal((3, N_VAR))
    hessian, box = Hessian.bfgs(BENDS, moves, moves * BENDS[::-1]), np.full(N_VAR, 0.25)
    d, _ = newton.step(jacobian, np.ones(1), np.array([0.4]), hessian, -box, box)
    expected = minimize(
        lambda d: jacobian[0] @ d + d @ hessian.times(d) / 2,
        np.zeros(N_VAR),
        bounds=list(zip(-box, box, strict=True)),
        constraints={"type": "ineq", "fun": lambda d: -0.4 - jacobian[1] @ d},
        tol=1e-12,
    ).x
    assert (abs(expected) > 0.249).any()
    assert_allclose(d, expected, atol=1e-3)


def test_the_spline_follows_a_bent_pareto_set():
    place = np.linspace(0, 1, 7)
    x = np.column_stack([place, 0.5 + 0.4 * np.sin(3 * place)])
    points = walk.along_spline(x, np.column_stack([place, 1 - place]), 200, np.random.default_rng(0))
    inside = points[(points[:, 0] > 0) & (points[:, 0] < 1)]
    assert np.ptp(inside[:, 0]) > 0.9
    assert_allclose(inside[:, 1], 0.5 + 0.4 * np.sin(3 * inside[:, 0]), atol=0.005)


def designs(f):
    return scored(np.zeros((len(f), 1)), f)


def test_only_rows_that_advance_the_front_are_paid_and_only_once():
    progress = FrontProgress.empty(2)
    progress.enter(designs([[0, 10], [10, 0], [6, 6]]))
    batch = designs([[7, 7], [3, 3], [6, 6]])
    assert (progress.enter(batch) > 0).tolist() == [False, True, False]
    assert not progress.enter(batch).any()
