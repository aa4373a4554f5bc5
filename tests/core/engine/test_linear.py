import itertools
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lsmo
from lsmo.engine.space import Space
from lsmo.errors import InvalidInput, SpecError
from tests.core.studies import line


def spec_of(variables, *constraints, **settings):
    constraints = [{"name": f"c{at}", **constraint} for at, constraint in enumerate(constraints)]
    objectives = [{"name": "f"}, {"name": "g"}]
    settings = {"budget": 200, "algorithm": "nsga2", "options": {"population": 20}} | settings
    return lsmo.Spec.from_dict(
        {"variables": variables, "objectives": objectives, "constraints": constraints, **settings}
    )


def block(size, **keys):
    return [{"name": "x", "size": size, "lower": 0, "upper": 1, **keys}]


def sample(spec, n=500):
    space = Space(spec)
    return space.decode(space.repair(np.random.default_rng(0).random((n, space.n_free))))


SUM = {"linear": {"x": 1}}
KINDS = [
    {"lower": 0, "upper": 1},
    {"lower": -300.5, "upper": 2e4},
    {"lower": 1e-5, "upper": 1e3, "scale": "log"},
    {"lower": -3, "upper": 12, "type": "integer"},
    {"lower": 1, "upper": 5000, "type": "integer", "scale": "log"},
    {"lower": 20, "upper": 80.05, "step": 0.1},
    {"lower": 0, "upper": 1, "step": 0.25},
    {"values": [0.3, 12, 0.1, -2.5, 7]},
    {"lower": 4.2, "upper": 4.2},
]


def random_spec(rng):
    """Constraints of every kind around one design, so that they can be met."""
    kinds = [0, 1, 2] if rng.random() < 0.3 else range(len(KINDS))
    picks = [rng.integers(8), *rng.choice(kinds, rng.integers(1, 9))]
    variables = [{"name": f"v{at}", **KINDS[kind]} for at, kind in enumerate(picks)]
    design, constraints = sample(spec_of(variables), 50)[rng.integers(50)], []
    for _ in range(rng.integers(1, 5)):
        row = rng.choice([0, 0, 1, 1, -1, 2.5, -0.3], len(design))
        value, size = float(row @ design), float(abs(row) @ abs(design))
        below, above = value - size * rng.random() * 0.2, value + size * rng.random() * 0.2
        sides = [{"equals": value}, {"lower": below}, {"upper": above}, {"lower": below, "upper": above}]
        linear = {f"v{at}": coefficient for at, coefficient in enumerate(row.tolist())}
        constraints.append({"linear": linear, **sides[rng.integers(4)]})
    return spec_of(variables, *constraints)


def assert_allowed(spec, x):
    for variable, column in zip(spec.variables, x.T.tolist(), strict=True):
        if variable.values:
            assert set(column) <= set(variable.values)
            continue
        assert variable.lower <= min(column) <= max(column) <= variable.upper
        if step := variable.step or (variable.type == "integer" and 1):
            first, step = Decimal(repr(variable.lower)), Decimal(repr(step))
            assert not any((Decimal(repr(value)) - first) % step for value in column)
    system = spec.linear_system
    sums, rounding = x @ system.matrix.T, 1e-12 * (abs(x).max(axis=0) + 1) @ abs(system.matrix).T
    rounding[system.lower < system.upper] = 0
    assert ((system.lower - rounding <= sums) & (sums <= system.upper + rounding)).all()


@pytest.mark.parametrize("seed", range(40))
def test_no_repaired_point_breaks_a_constraint_a_step_or_a_bound(seed):
    rng = np.random.default_rng(seed)
    space = Space(spec := random_spec(rng))
    unit = (rng.random((12, space.n_free)) * 1.4 - 0.2).clip(0, 1)
    repaired = space.repair(unit)
    assert_allowed(spec, x := space.decode(repaired))
    assert_array_equal(space.repair(repaired), repaired)
    assert_array_equal(Space(spec).repair(unit), repaired)
    assert_array_equal(space.snap(x), x)


@pytest.mark.parametrize(
    ("algorithm", "budget"), [("auto", 60), ("nsga2", 200), ("cmopso", 200), ("moead-de", 200)]
)
def test_a_run_stays_within_the_constraints(algorithm, budget):
    variables = [{"name": f"v{at}", **KINDS[kind]} for at, kind in enumerate([0, 0, 0, 6, 2, 3, 7, 8])]
    shares = {"linear": {"v0": 1, "v1": 1, "v2": 1, "v3": 1}, "equals": 1}
    limit = {"linear": {"v0": 9, "v4": 1, "v5": 1, "v6": 1, "v7": 1}, "upper": 10}
    spec = spec_of(variables, shares, limit, algorithm=algorithm, budget=budget)
    assert_allowed(spec, lsmo.optimize(line, spec).history().x)


def test_allowed_points_are_left_as_they_are():
    space = Space(spec_of(block(3), SUM | {"upper": 1.5}))
    unit = np.random.default_rng(0).random((200, 3))
    allowed = unit.sum(axis=1) < 1.5
    assert_array_equal(space.repair(unit)[allowed], unit[allowed])


def test_a_point_just_outside_lands_on_the_boundary():
    repaired = Space(spec_of(block(3), SUM | {"upper": 1.5})).repair(np.array([[0.5, 0.4, 0.61]]))
    assert_allclose(repaired, [[0.5, 0.4, 0.6]], atol=0.01)
    assert 1.5 - 1e-12 < repaired.sum() < 1.5


@pytest.mark.parametrize("size", [3, 30])
def test_shares_are_spread_and_do_not_pile_up_in_corners(size):
    x = sample(spec_of(block(size), SUM | {"equals": 1}))
    assert_allclose(x.sum(axis=1), 1, rtol=1e-13)
    assert x.min() > 0 and (x.std(axis=0) > 0.45 / size).all()


def test_a_small_corner_is_filled_and_not_just_its_edge():
    x = sample(spec_of(block(2), SUM | {"upper": 0.1}))
    assert 0.15 < (x.sum(axis=1) < 0.05).mean() < 0.35
    assert 0.4 < (x[:, 0] < x[:, 1]).mean() < 0.6


def test_variables_in_order_are_seldom_equal():
    order = [{"linear": {f"x[{at}]": 1, f"x[{at + 1}]": -1}, "upper": 0} for at in range(19)]
    gaps = np.diff(sample(spec_of(block(20), *order), 100))
    assert gaps.min() >= 0 and (gaps > 1e-4).mean() > 0.9


def test_stepped_shares_add_up_exactly_and_reach_most_mixtures():
    x = sample(spec_of(block(3, step=0.1), SUM | {"equals": 1}))
    assert {sum(Decimal(repr(share)) for share in row) for row in x.tolist()} == {1}
    _, counts = np.unique(x, axis=0, return_counts=True)
    assert len(counts) > 50 and counts.max() < 0.08 * len(x)


def test_rare_whole_solutions_are_found_and_varied():
    weights = [613, 977, 1201, 1499]
    x = sample(spec_of(block(4, upper=40, type="integer"), {"linear": {"x": weights}, "equals": 85_807}), 10)
    assert (x @ weights == 85_807).all() and len(np.unique(x, axis=0)) > 3


def test_inequalities_that_amount_to_an_equality_are_met():
    x = sample(
        spec_of(block(3), SUM | {"upper": 1}, SUM | {"lower": 1}, {"linear": {"x[0]": 1}, "upper": 0.3})
    )
    assert_allclose(x.sum(axis=1), 1, rtol=1e-13)
    assert x[:, 0].max() <= 0.3 and x.std(axis=0).min() > 0.05


def test_a_switch_that_is_off_holds_its_flow_at_zero():
    variables = [{"name": "flow", "lower": 0, "upper": 50}, {"name": "on", "values": [0, 1]}]
    flow, on = sample(spec_of(variables, {"linear": {"flow": 1, "on": -50}, "upper": 0})).T
    assert 0.1 < on.mean() < 0.9 and not flow[on == 0].any()


@pytest.mark.parametrize(
    ("variables", "constraints", "message"),
    [
        (block(3), [SUM | {"lower": 3.5}], "constraint 'c0': .* between 0 and 3"),
        (block(2, lower=[0, 2], upper=[1, 2]), [{"linear": {"x[1]": 1}, "upper": 1}], "'c0'"),
        (
            block(9),
            [SUM | {"upper": 2}, {"linear": {"x[0]": 1}, "upper": 0.5}, SUM | {"lower": 3}],
            "'c0', 'c2' tog",
        ),
        (block(4, step=0.3), [SUM | {"equals": 1}], "no design can meet .* 'c0', .* steps"),
        (block(500, upper=9, type="integer"), [{"linear": {"x": 2}, "equals": 1001}], "no design can meet"),
        ([{"name": "x", "size": 2, "values": [1, 5, 20]}], [SUM | {"lower": 11, "upper": 20}], "'c0'"),
        (block(2, upper=1e300), [{"linear": {"x": 1e300}, "upper": 1}], "'c0' has terms that are too large"),
    ],
)
def test_constraints_that_nothing_meets_are_refused_by_name(variables, constraints, message):
    with pytest.raises(SpecError, match=message):
        lsmo.Study(spec_of(variables, *constraints))


def test_a_start_or_an_added_design_that_breaks_a_constraint_is_refused_by_name():
    with pytest.raises(SpecError, match=r"start: the linear constraint 'c0' comes to 1\.2, but must be 1$"):
        lsmo.Study(spec_of(block(3, start=0.4), SUM | {"equals": 1}))
    study = lsmo.Study(spec_of(block(3), SUM | {"upper": 1}))
    with pytest.raises(InvalidInput, match=r"design 2: .* 'c0' comes to 1\.001, but must be at most 1"):
        study.add([[0.1, 0.2, 0.7], [0.1, 0.2, 0.701]])


def test_a_design_that_misses_by_its_printed_digits_is_moved_onto_the_constraint():
    space = Space(spec_of(block(4), SUM | {"equals": 1}))
    x = np.array([[0.333333, 0.333333, 0.333333, 0], [0.1, 0.2, 0.3, 0.4], [0.33, 0.33, 0.33, 0]])
    assert space.contains(x).tolist() == [True, True, False]
    assert_allclose(space.snap(x[:1]), [[1 / 3, 1 / 3, 1 / 3, 0]], rtol=1e-14)
    assert_array_equal(space.snap(x[1:2]), x[1:2])


def test_discrete_designs_are_counted():
    variables = [*block(3, step=0.1), {"name": "p", "size": 2, "values": [3, 1, 10]}]
    other = {"name": "kind", "choices": ["a", "b", "c"]}
    limit = {"linear": {"p": 1, "x[0]": 10}, "upper": 12}
    allowed = sum(
        a + b + c == 10 and p + q + a <= 12
        for a, b, c, p, q in itertools.product(*[range(11)] * 3, *[[3, 1, 10]] * 2)
    )
    assert Space(spec_of([*variables, other], SUM | {"equals": 1}, limit)).n_designs == 3 * allowed
    assert Space(spec_of(block(100), SUM | {"equals": 1})).n_designs is None
    assert Space(spec_of(block(100, type="integer"), SUM | {"equals": 2})).n_designs == 4950


def test_the_optimizer_is_told_the_constraints_in_its_own_box():
    variables = [{"name": "kind", "choices": ["a", "b", "c"]}, *block(2, lower=-4, upper=6, step=0.5)]
    space = Space(spec_of(variables, {"linear": {"x": [1, 3]}, "equals": 2}))
    unit = space.encode(np.array([[0, -1, 1], [2, 5, -1]], float))
    assert_allclose(unit @ space.linear.matrix.T, [space.linear.lower] * 2)
