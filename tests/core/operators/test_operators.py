"""The operators, against known values and the formulas that define them."""

import copy
import dataclasses
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from lsmo.operators import association, clustering, rays, selection, swarm, variation, vectors
from lsmo.population import Population

POWER = 21  # the distribution index, plus 1


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def population(f, violation=None, first_tag=0):
    f = np.array(f, float)
    tag = first_tag + np.arange(len(f))
    violation = np.zeros(len(f)) if violation is None else np.array(violation, float)
    return Population(tag[:, None] / 100, f, violation, np.empty((len(f), 0)), tag)


def assert_follows(sample, cdf):
    assert stats.kstest(sample, cdf).pvalue > 0.001


# Variation


def crossed_pairs(rng, pairs=200, n_var=250, **rates):
    """The two children of each pair of parents at 0.45 and 0.55, too far inside to be clipped."""
    x = np.array([[0.45], [0.55]]).repeat(n_var, axis=1)
    return np.split(variation.crossover(x, np.repeat([0, 1], pairs), rng, **rates), 2)


def test_the_spread_of_crossover_follows_its_formula(rng):
    first, second = crossed_pairs(rng, rate=1.0)
    assert_allclose(first + second, 1.0)
    beta = abs(second - first).ravel() / 0.1
    assert_follows(beta, lambda b: np.where(b <= 1, b**POWER / 2, 1 - b**-POWER / 2))


@pytest.mark.parametrize("rate", [0.5, 0.9])
def test_variables_cross_at_the_given_rate_and_half_of_those_change_sides(rng, rate):
    first, second = crossed_pairs(rng, rate=rate)
    assert (first != 0.45).mean() == pytest.approx(rate, abs=0.01)
    assert (first > second).mean() == pytest.approx(rate / 2, abs=0.01)


def test_pairs_that_do_not_cross_are_copied(rng):
    first, second = crossed_pairs(rng, pairs=4000, n_var=30, pair_rate=0.9)
    copied = (first == 0.45).all(axis=1)
    assert copied.mean() == pytest.approx(0.1, abs=0.015)
    assert (second[copied] == 0.55).all()


def test_a_parent_mates_with_the_one_half_the_list_away_and_an_odd_one_is_copied(rng):
    x = rng.uniform(0.45, 0.55, (5, 20_000))
    children = variation.crossover(x, np.array([4, 3, 2, 1, 0]), rng)
    assert_allclose(children[:2] + children[2:4], x[[4, 3]] + x[[2, 1]])
    assert (children[:4] != x[:0:-1]).any(axis=1).all()
    assert_array_equal(children[4], x[0])


def test_children_of_parents_on_the_bounds_stay_in_the_box(rng):
    x = rng.integers(2, size=(40, 50)).astype(float)
    children = variation.breed(x, np.arange(40), rng)
    assert children.min() == 0 and children.max() == 1
    assert ((children > 0) & (children < 1)).any()


def test_breeding_mutates_what_crossover_leaves_alone(rng):
    children = variation.breed(np.full((1, 10), 0.5), np.zeros(4000, int), rng)
    assert (children != 0.5).sum(axis=1).mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("start", [0.02, 0.5, 0.9])
def test_the_step_of_mutation_follows_its_formula(rng, start):
    def cdf(value):
        below, above = (1 - start) ** POWER, start**POWER
        near = (1 - abs(value - start)) ** POWER
        return np.where(
            value <= start, (near - below) / (2 - 2 * below), 1 - (near - above) / (2 - 2 * above)
        )

    x = np.full((500, 100), start)
    variation.mutate_in_place(x, rng, rate=1.0)
    assert_follows(x.ravel(), cdf)


def test_each_variable_mutates_independently_with_one_chance_in_n_var(rng):
    x = np.full((20_000, 10), 0.5)
    variation.mutate_in_place(x, rng)
    assert_allclose((x != 0.5).mean(axis=0), 0.1, atol=0.01)
    assert (x == 0.5).all(axis=1).mean() == pytest.approx(0.9**10, abs=0.012)


def test_distinct_rows_keeps_first_copies_and_is_not_fooled_by_equal_sums():
    x = np.array([[0.25, 0.75], [0.75, 0.25], [0.25, 0.75], [0.1, 0.1], [0.75, 0.25], [0.5, 0.5]])
    assert variation.distinct_rows(x).tolist() == [0, 1, 3, 5]


# Selection


def test_ranks_put_the_feasible_first_then_least_violation_then_failures():
    f = np.array([[1, 3], [3, 1], [1, 3], [3, 3], [0, 0], [9, 9], [5, 0], [0, 0]], float)
    violation = np.array([0, 0, 0, 0, 2, 0.5, 0.5, np.inf])
    assert selection.ranks(f, violation).tolist() == [0, 0, 0, 1, 3, 2, 2, 4]
    assert selection.ranks(f[4:], violation[4:]).tolist() == [1, 0, 0, 2]
    assert selection.ranks(f[:0], violation[:0]).tolist() == []


@pytest.mark.parametrize("n_obj", [2, 3, 6])
def test_ranks_and_the_first_front_agree_with_the_definition_of_dominance(rng, n_obj):
    f = rng.integers(4, size=(80, n_obj)).astype(float)
    dominates = (f[:, None] <= f).all(axis=2) & (f[:, None] < f).any(axis=2)
    rank = selection.ranks(f, np.zeros(len(f)))
    assert_array_equal(rank, np.where(dominates, rank[:, None] + 1, 0).max(axis=0))
    assert_array_equal(selection.nondominated(f, duplicates=True), ~dominates.any(axis=0))


def test_of_equal_rows_only_the_first_is_nondominated():
    f = np.array([[1.0, 2], [2, 1], [1, 2], [2, 2]])
    assert selection.nondominated(f).tolist() == [True, True, False, False]


def test_crowding_is_scaled_by_each_fronts_own_range():
    f = np.array([[0, 100], [1, 60], [3, 50], [4, 0], [10, 300], [20, 250], [50, 200], [99, 999]], float)
    distance = selection.crowding(f, np.array([0, 0, 0, 0, 1, 1, 1, 2]))
    assert_allclose(distance, [np.inf, 3 / 4 + 0.5, 3 / 4 + 0.6, np.inf, np.inf, 2, np.inf, np.inf])


def test_survival_drops_the_infeasible_then_the_dominated_then_the_most_crowded():
    members = population([[0, 10], [1, 6], [9, 9]])
    newcomers = population([[-1, -1], [3, 5], [4, 0]], [1, 0, 0], first_tag=3)
    for n, tags in [(9, [0, 1, 2, 3, 4, 5]), (5, [0, 1, 2, 4, 5]), (4, [0, 1, 4, 5]), (3, [0, 4, 5])]:
        kept = selection.survive(members, newcomers, n)
        assert kept.tag.tolist() == tags
        assert_array_equal(kept.x, members.join(newcomers).x[tags])


def test_tournaments_are_won_as_often_as_two_draws_with_replacement_predict(rng):
    winners = selection.tournament(np.array([2, 0, 3, 1]), 40_000, rng)
    assert_allclose(np.bincount(winners) / 40_000, np.array([3, 7, 1, 5]) / 16, atol=0.01)


# Reference vectors


@pytest.mark.parametrize(
    ("n", "n_obj", "count"),
    [
        (2, 2, 2),
        (100, 2, 100),
        (100, 3, 91),
        (153, 3, 153),
        (200, 3, 190),
        (240, 5, 210),
        (240, 8, 240),
        (100, 10, 65),
        (240, 10, 230),
        (275, 10, 275),
        (135, 15, 135),
        (10_000, 3, 9870),
        (10_000, 15, 6120),
        (2, 15, 15),
    ],
)
def test_the_lattice_has_the_known_number_of_distinct_weights(n, n_obj, count):
    weights = vectors.lattice(n, n_obj)
    assert weights.shape == np.unique(weights, axis=0).shape == (count, n_obj)
    assert_allclose(weights.sum(axis=1), 1, atol=n_obj * vectors.FLOOR)
    assert weights.min() == vectors.FLOOR


def test_the_inner_layer_of_a_lattice_lies_halfway_to_the_centre():
    weights = vectors.lattice(8, 4)
    assert_allclose(np.sort(weights), [[0, 0, 0, 1]] * 4 + [[1 / 8, 1 / 8, 1 / 8, 5 / 8]] * 4, atol=2e-6)


def test_scaling_copes_with_constant_columns_and_the_origin():
    assert vectors.normalise(np.array([[-4.0, 7], [0, 7], [-3, 7]])).tolist() == [[0, 0], [1, 0], [0.25, 0]]
    points = np.array([[3.0, 4], [0, 0]])
    assert_allclose(vectors.unit(points), [[0.6, 0.8], [0, 0]])
    assert_allclose(vectors.cosines(points, np.array([[2.0, 0], [-6, -8]])), [[0.6, -1], [0, 0]])


def test_association_gives_the_distances_along_and_from_the_nearest_direction():
    nearest, along, aside = association.associate(np.array([[3.0, 1], [2, 5], [0, 0]]), np.eye(2))
    assert (nearest.tolist(), along.tolist(), aside.tolist()) == ([0, 1, 0], [3, 5, 0], [1, 2, 0])


def test_association_in_blocks_finds_the_least_angle(rng):
    points, weights = rng.random((700, 3)), vectors.lattice(300, 3)
    nearest, _, _ = association.associate(points, vectors.unit(weights))
    assert_array_equal(nearest, vectors.cosines(points, weights).argmax(axis=1))


def test_places_count_from_zero_in_each_group():
    places = association.places_within(np.array([7, 2, 7, 7, 2]), np.array([5.0, 1, 3, 5, 0]))
    assert places.tolist() == [1, 1, 0, 2, 0]


# Clusters and rays


@pytest.mark.parametrize("offset", [0, 1e10])
def test_kmeans_finds_separate_groups(rng, offset):
    groups = np.array([[0, 0], [10, 0], [0, 10]])[:, None] + rng.normal(0, 0.1, (3, 20, 2)) + offset
    centres, labels = clustering.kmeans(groups.reshape(-1, 2), 3, rng)
    assert_allclose(centres[labels], groups.mean(axis=1).repeat(20, axis=0), rtol=0, atol=1e-4)


def test_kmeans_ends_with_every_point_at_its_nearest_centre_and_no_cluster_empty(rng):
    for _ in range(50):
        points = rng.random((30, 2))
        centres, labels = clustering.kmeans(points, 8, rng)
        assert_allclose(centres, [points[labels == label].mean(axis=0) for label in range(8)])
        assert_array_equal(labels, np.linalg.norm(points[:, None] - centres, axis=2).argmin(axis=1))


def test_kmeans_refills_a_cluster_that_loses_its_points(rng, monkeypatch):
    monkeypatch.setattr(clustering, "_seed", lambda *_: np.array([0, 1, 1, 2]))
    centres, _ = clustering.kmeans(np.array([[0.0], [1], [8], [10]]), 3, rng)
    assert_allclose(centres.ravel(), [0.5, 8, 10])


@pytest.mark.parametrize("distinct", [1, 3])
def test_kmeans_makes_no_more_clusters_than_there_are_distinct_points(rng, distinct):
    points = rng.random((distinct, 4)).repeat(5, axis=0)
    centres, labels = clustering.kmeans(points, 10, rng)
    assert len(centres) == distinct
    assert_allclose(centres[labels], points)


def test_rays_lead_from_each_corner_through_the_anchor_and_are_clipped():
    anchors = np.array([[0.3, 0.4], [0.4, 0.2]])
    distance = np.array([0, 0.5, 1.4, 1, 0.5, 1.4])
    points = rays.along_rays(anchors, np.array([0, 0, 0, 3, 3, 3]), distance / math.sqrt(2))
    assert_allclose(points, [[0, 0], [0.3, 0.4], [0.84, 1], [0.4, 0.2], [0.7, 0.6], [0.16, 0]])


def test_the_ray_from_a_corner_through_itself_is_the_diagonal():
    points = rays.along_rays(np.array([[0.0, 0, 0], [1, 1, 1]]), np.arange(4), np.full(4, 0.25))
    assert_allclose(points, np.repeat([[0.25], [0.25], [0.75], [0.75]], 3, axis=1))


# The swarm


def test_density_is_zero_for_dominated_and_repeated_rows():
    f = np.array([[0, 1000], [1, 250], [4, 0], [4, 0], [2, 500]], float) - 50
    assert_allclose(swarm.sde_fitness(f), [0.25, 0.25 * math.sqrt(2), 0, 0, 0])
    assert swarm.sde_fitness(f[:1]).tolist() == [np.inf]


def test_density_in_blocks_follows_its_definition(rng):
    f = vectors.unit(rng.random((400, 3)))
    scaled = vectors.normalise(f)
    expected = [
        np.linalg.norm(np.maximum(np.delete(scaled, row, axis=0) - point, 0), axis=1).min()
        for row, point in enumerate(scaled)
    ]
    assert_allclose(swarm.sde_fitness(f), expected)


@pytest.mark.parametrize("n_var", [5, 9000])
def test_losers_move_by_the_formula_and_winners_are_copied(rng, n_var):
    x, v = rng.random((6, n_var)), rng.normal(0, 0.5, (6, n_var))
    winners, losers = np.array([5, 0, 2]), np.array([1, 4, 3])
    r1, r2 = copy.deepcopy(rng).random((2, 3, 1))
    new_x, new_v = swarm.competitive_move(x, v, winners, losers, rng)
    moved = r1 * v[losers] + r2 * (x[winners] - x[losers])
    position = (x[losers] + moved + r1 * (moved - v[losers])).clip(0, 1)
    assert_allclose(new_v, np.vstack([moved, v[winners]]), atol=1e-14)
    assert_allclose(new_x, np.vstack([position, x[winners]]), atol=1e-14)


def test_angular_gaps_are_those_to_the_nearer_neighbour():
    angles = np.linspace(0, 1, 400) ** 2 + np.linspace(0, 0.5, 400)
    steps = np.diff(angles)
    gaps = swarm.angular_gaps(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert_allclose(gaps, [steps[0], *steps], rtol=1e-6)


@pytest.mark.parametrize(("progress", "factor"), [(0, 1), (0.5, 1 + 1 / 6), (1, 1 + 2 / 3)])
def test_the_angle_penalty_grows_with_the_square_of_progress(progress, factor):
    points = np.array([[1, math.sqrt(3)], [3, 0], [0, 0]])  # the first is 30 degrees from its axis
    nearest, distance = swarm.angle_penalised_distance(points, np.eye(2), np.full(2, math.pi / 2), progress)
    assert nearest.tolist() == [1, 0, 0]
    assert_allclose(distance, [2 * factor, 3, 0])


# Purity


def calls(rng):
    """Every operator but `mutate_in_place`, with arguments for it."""
    x, f, violation = rng.random((8, 5)), rng.random((8, 3)), np.array([0, 0, 0, 0, 0, 1, 2, np.inf])
    rows, directions = np.arange(8), vectors.unit(vectors.lattice(6, 3))
    return {
        variation.breed: (x, rows, rng),
        variation.crossover: (x, rows, rng),
        variation.distinct_rows: (x,),
        selection.ranks: (f, violation),
        selection.nondominated: (f,),
        selection.crowding: (f, rows // 4),
        selection.best_first: (f, violation),
        selection.survive: (population(f), population(f, violation), 5),
        selection.tournament: (violation, 4, rng),
        vectors.normalise: (f,),
        vectors.nonzero: (violation,),
        vectors.unit: (f,),
        vectors.cosines: (f, directions),
        association.associate: (f, directions),
        association.places_within: (rows % 3, violation),
        clustering.kmeans: (f, 3, rng),
        rays.along_rays: (x, rows * 2, rng.random(8)),
        swarm.sde_fitness: (f,),
        swarm.competitive_move: (x, rng.random((8, 5)), rows[:4], rows[4:], rng),
        swarm.angular_gaps: (directions,),
        swarm.angle_penalised_distance: (f, directions, np.ones(6), 0.5),
    }


def arrays_in(values):
    for value in values if isinstance(values, tuple) else (values,):
        if isinstance(value, Population):
            yield from (getattr(value, field.name) for field in dataclasses.fields(value))
        elif isinstance(value, np.ndarray):
            yield value


@pytest.mark.parametrize("function", calls(np.random.default_rng(0)), ids=lambda function: function.__name__)
def test_no_operator_changes_its_input_or_depends_on_anything_else(function):
    arguments, untouched, again = (calls(np.random.default_rng(0))[function] for _ in range(3))
    results = function(*arguments)
    for after, before in zip(arrays_in(arguments), arrays_in(untouched), strict=True):
        assert_array_equal(after, before)
    for result, repeated in zip(arrays_in(results), arrays_in(function(*again)), strict=True):
        assert_array_equal(result, repeated)
