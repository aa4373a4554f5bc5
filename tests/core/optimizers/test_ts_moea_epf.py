"""TS-MOEA-EPF's parts, each against a plain statement of its rule, and its two stages as a whole."""

import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist

import lsmo
from lsmo.operators.vectors import lattice, unit
from lsmo.optimizers.ts_moea_epf import surface
from lsmo.optimizers.ts_moea_epf.extremes import extreme_points
from lsmo.optimizers.ts_moea_epf.gas import train
from lsmo.optimizers.ts_moea_epf.insertion import balanced, insert
from lsmo.optimizers.ts_moea_epf.levels import epsilon_levels
from lsmo.optimizers.ts_moea_epf.selection import guide_vectors, select
from lsmo.optimizers.ts_moea_epf.thinning import thin
from tests.core.optimizers.cases import batches, bowls, drive, small_spec

EPSILON = 5e-4


def line(positions):
    return np.column_stack([positions, 1 - np.array(positions)])


def sphere(n, rng):
    return unit(abs(rng.normal(size=(n, 3))))


def stages(study):
    """The stage and the size of each batch, to the end of the run."""
    return [(phase.partition(":")[0], size) for phase, size in batches(study)]


@pytest.fixture(scope="module")
def flat():
    return surface.fit(line(np.linspace(0, 1, 9)), np.random.default_rng(0))


def test_levels_put_tiny_gains_copies_and_infeasible_points_behind():
    points = np.array([[1e-4, 0.5], [0, 1], [0.5, 0], [0.5001, 1e-5], [0.5, 0], [0, 0], [0, 0]])
    violation = np.array([0, 0, 0, 0, 0, 2.0, 1.0])
    assert_array_equal(epsilon_levels(points, violation, EPSILON), [0, 1, 0, 1, 2, 4, 3])


def test_a_far_outlier_leaves_the_first_level():
    points = np.vstack([line(np.linspace(0.1, 0.9, 30)), [[0, 100]]])
    assert_array_equal(epsilon_levels(points, np.zeros(31), EPSILON), [0] * 30 + [1])


@pytest.mark.parametrize("corners", [np.eye(3), 1 - np.eye(3)], ids=["regular", "inverted"])
def test_the_extreme_points_are_the_corners(corners):
    inside = np.random.default_rng(0).dirichlet(np.ones(3), 40) @ corners
    assert set(extreme_points(np.vstack([inside, corners]))) == {40, 41, 42}


@pytest.mark.parametrize("radius", [np.inf, 0.2])
def test_thinning_follows_the_rule_without_shortcuts(radius):
    rng = np.random.default_rng(1)
    points, size = sphere(90, rng) * rng.uniform(1, 1.2, (90, 1)), 30
    angle, distance = cdist(unit(points), unit(points)), cdist(points, points)
    order = list(range(90))
    for slot in range(2, size):
        widest = slot + angle[np.ix_(order[slot:], order[:slot])].min(axis=1).argmax()
        order[slot], order[widest] = order[widest], order[slot]
    kept = order[:size]
    for newcomer in order[size:]:
        kept.append(newcomer)
        pair = min(itertools.combinations(kept, 2), key=lambda pair: angle[pair])
        near = {x: sorted((distance[x, y], y) for y in kept if 0 < distance[x, y] < radius) for x in pair}
        count = min(3, *map(len, near.values()))
        advantage = {x: sum(d * (points[y] - points[x]).max() for d, y in near[x][:count]) for x in pair}
        kept.remove(min(pair, key=lambda x: (advantage[x], -np.linalg.norm(points[x]))))
    assert set(thin(points, size, np.array([0, 1]), radius)) == {*kept, 0, 1}


def test_the_gas_covers_both_pieces_of_a_broken_front_and_follows_when_one_goes():
    rng, gas = np.random.default_rng(0), None
    left, right = line(np.linspace(0, 0.3, 25)), line(np.linspace(0.7, 1, 25))
    for _ in range(40):
        gas = train(gas, np.vstack([left, right]), 20, rng)
    assert 18 <= len(gas.nodes) <= 20
    even_step = 0.6 * 2**0.5 / 20
    assert cdist(np.vstack([left, right]), gas.nodes).min(axis=1).max() < 2 * even_step
    assert (abs(gas.nodes[:, 0] - 0.5) < 0.15).sum() <= 1
    assert set(gas.edges.ravel()) == set(range(len(gas.nodes)))
    assert np.ptp(gas.expanded()[:, 0]) > np.ptp(gas.nodes[:, 0])
    for _ in range(5):
        gas = train(gas, left, 20, rng)
    assert gas.nodes[:, 0].max() < 0.35


def test_the_lattice_fills_in_where_the_gas_is_not():
    vectors = guide_vectors(line([0.0, 0.1, 0.2]), lattice(5, 2), 5)
    assert_allclose(sorted(vectors[:, 0]), [0, 0.1, 0.2, 0.75, 1], atol=1e-5)


def test_selection_takes_one_point_for_each_vector_before_a_second():
    points = line([0, 0.01, 0.02, 0.03, 0.5, 0.51, 0.99, 1])
    chosen = select(points, np.zeros(8, int), 3, line([0, 0.5, 1]), np.eye(2), 1.0)
    assert_array_equal(chosen, [0, 4, 7])


def test_the_networks_gradient_matches_finite_differences(flat):
    rng = np.random.default_rng(0)
    samples, step = (rng.random((7, 2)), rng.random((7, 1))), 1e-6 * rng.normal(size=len(flat.weights))
    ahead, behind = (surface.loss(flat.weights + sign * step, *samples)[0] for sign in (1, -1))
    assert surface.loss(flat.weights, *samples)[1] @ step == pytest.approx((ahead - behind) / 2, rel=1e-5)


def test_new_points_are_projected_onto_the_fitted_sphere():
    rng = np.random.default_rng(0)
    fitted, new = surface.fit(np.vstack([sphere(100, rng), np.eye(3)]), rng), sphere(200, rng)
    assert np.linalg.norm(fitted.project(3 * new) - new, axis=1).mean() < 0.01


def test_balancing_lifts_the_mean_to_the_ratio_and_survives_odd_values():
    assert_allclose(balanced(np.array([0, 0.5, 1]), 0.75), [0.5, 0.75, 1])
    assert_allclose(balanced(np.array([-1, -0.5, 0]), 0.75), [0.5, 0.75, 1])
    assert_array_equal(balanced(np.zeros(3), 0.8), 1)


@pytest.mark.parametrize(
    ("child", "violation", "loser"),
    [
        ([0.26, 0.74], 0, 1),  # it evens out the gaps
        ([0.12, 0.88], 0, 5),  # it would make them less even
        ([0.99, 0.01], 0, 5),  # a corner is protected
        ([0.8, 0.8], 0, 5),  # it is dominated
        ([0.45, 0.45], 0, 2),  # it dominates a member
        ([0.0, 0.0], 1, 5),  # it is infeasible
    ],
)
def test_who_leaves_when_a_child_joins(flat, child, violation, loser):
    points = np.vstack([line([0, 0.17, 0.5, 0.75, 1]), child])
    kept, level = insert(points, np.array([0, 0, 0, 0, 0, violation]), 5, flat, EPSILON)
    assert_array_equal(kept, np.delete(np.arange(6), loser))
    assert not level.any()


def test_a_batch_is_inserted_as_its_children_would_be_one_by_one(flat):
    rng = np.random.default_rng(0)
    points = line(rng.random(210)) * rng.uniform(1, 1.02, (210, 1))
    members = np.arange(10)
    for child in range(10, 210):
        pool = np.append(members, child)
        members = pool[insert(points[pool], np.zeros(11), 10, flat, EPSILON)[0]]
    assert_array_equal(insert(points, np.zeros(210), 10, flat, EPSILON)[0], members)
    assert pdist(points[members]).min() > 3 * pdist(points[:10]).min()


@pytest.mark.parametrize(("variant", "size"), [("ts-moea-epf", 12), ("ts-moea-epf+one", 1)])
def test_the_contract_run_visits_every_phase(variant, size):
    seen = stages(lsmo.Study(small_spec(variant)))[:-1]
    expected = [("evaluating the first sample", 12), ("stage 1 of 2", 12), ("stage 2 of 2", size)]
    assert [key for key, _ in itertools.groupby(seen)] == expected


def test_a_long_extension_returns_to_the_first_stage_and_a_short_one_does_not():
    study = lsmo.Study(small_spec("ts-moea-epf", options={"offspring": 5}))
    drive(study)
    study.extend(20)
    assert set(stages(study)) <= {("stage 2 of 2", size) for size in range(1, 6)}
    study.extend(500)
    phases = [phase for phase, _ in itertools.groupby(phase for phase, _ in stages(study))]
    # The batch that the old budget cut short is finished first.
    assert phases == ["stage 2 of 2", "stage 1 of 2", "stage 2 of 2"]


def test_units_do_not_change_the_run():
    plain = drive(lsmo.Study(small_spec("ts-moea-epf")))
    assert_array_equal(
        drive(lsmo.Study(small_spec("ts-moea-epf")), lambda x: bowls(x) * [2.0**40, 2.0**-40]), plain
    )


def test_it_spreads_on_an_offset_inverted_front_better_than_nsga2():
    problem = lsmo.problems.get("maf1", n_var=5, n_obj=3)

    def igd(algorithm):
        spec = lsmo.Spec.box(
            problem.lower, problem.upper, 3, budget=4_000, algorithm=algorithm, options={"population": 45}
        )
        study = lsmo.Study(spec)
        drive(study, lambda x: problem.evaluate(x) * [1, 1e3, 1e-3] - [50, 0, -7])
        return lsmo.indicators.igd(problem.evaluate(study.population().x), problem.front())

    assert igd("ts-moea-epf") < 0.85 * igd("nsga2")


def test_a_kernel_runs_where_no_cache_can_be_written(tmp_path):
    """A file in place of each cache folder blocks it, even for a user whom permissions do not bind."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "script.py").write_text(
        "import sys\n"
        "from lsmo.optimizers.ts_moea_epf.compiled import kernel\n"
        "assert 'numba' not in sys.modules\n"
        "@kernel\n"
        "def double(x):\n"
        "    return 2 * x\n"
        "assert double(21) == 42\n"
    )
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "__pycache__"))
    subprocess.run([sys.executable, tmp_path / "script.py"], check=True, env=os.environ | blocked)
    assert not list(tmp_path.rglob("*.nbi"))
