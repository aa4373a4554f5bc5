"""ATLMOEA: its network, the switch between its stages, its layers and its swarm."""

import copy
import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lsmo
from lsmo.bench import Case, advised_options, run_case
from lsmo.errors import SpecError
from lsmo.operators.vectors import lattice, unit
from lsmo.optimizers.atlmoea.layers import layers
from lsmo.optimizers.atlmoea.network import Network
from lsmo.optimizers.atlmoea.optimizer import dominated_share
from tests.core.optimizers.cases import N_VAR, batches, bowls, drive, small_spec
from tests.core.optimizers.stepping import optimizer_for, scored, step


def in_the_swarm_phase(**options):
    optimizer = optimizer_for("atlmoea", switch=1, **options)
    while optimizer.state.phase != "swarm":
        step(optimizer)
    return optimizer


@pytest.mark.parametrize("variant", ["atlmoea", "atlmoea+paper"])
def test_the_contract_run_passes_through_both_stages_and_never_goes_back(variant):
    phases = [phase for phase, _ in batches(lsmo.Study(small_spec(variant)))]
    assert phases == sorted(phases)
    assert sorted(set(phases)) == [
        "initial sample",
        "stage 1: network-guided search",
        "stage 2: layered swarm",
    ]


def test_the_population_is_as_large_as_the_lattice():
    assert len(optimizer_for("atlmoea", n_obj=3, population=200).propose()) == 190


def test_a_learning_step_goes_down_the_gradient():
    rng = np.random.default_rng(0)
    network, (x, target) = Network.positive(3, rng), rng.random((2, 3))
    network.outward -= 0.5
    learnt = copy.deepcopy(network)
    learnt.learn(x, target)
    for field in dataclasses.fields(network):
        values = getattr(network, field.name)
        for at in np.ndindex(values.shape):
            start, losses = values[at], []
            for values[at] in (start + 1e-5, start - 1e-5, start):
                losses.append(((network(x) - target) ** 2).sum() / 2)
            gradient = (losses[0] - losses[1]) / 2e-5
            assert getattr(learnt, field.name)[at] - start == pytest.approx(-0.1 * gradient, abs=1e-10)


def test_the_centred_network_starts_at_its_centre_and_learns_its_target():
    rng = np.random.default_rng(0)
    x, (centre, target) = rng.random((200, 50)), rng.uniform(0.2, 0.8, (2, 50))
    network = Network.centred(centre, rng)
    assert_allclose(network(x), np.tile(centre, (200, 1)))
    for row in x:
        network.learn(row, target)
    assert abs(network(x) - target).mean() < 0.1 * abs(centre - target).mean()


@pytest.mark.parametrize(("guide", "mean", "on_lower_bound"), [("learned", 0.5, 0.02), ("corner", 0.37, 0.3)])
def test_only_the_authors_guide_pulls_towards_a_corner(guide, mean, on_lower_bound):
    optimizer = optimizer_for("atlmoea", n_var=200, population=400, budget=10**6, guide=guide)
    step(optimizer, lambda x: np.random.default_rng(1).random((len(x), 2)))  # nothing to learn
    children = optimizer.propose()
    assert children.mean() == pytest.approx(mean, abs=0.03)
    assert (children == 0).mean() == pytest.approx(on_lower_bound, abs=0.05)


def test_parents_count_as_beaten_by_dominance_or_by_less_violation():
    x = np.zeros((4, 1))
    parents = scored(x, [[1, 1], [2, 2], [0, 5], [0, 0]], [0, 0, 0, 3])
    assert dominated_share(parents, scored(x[:1], [[1, 1]])) == 0.5
    assert dominated_share(parents, scored(x[:1], [[-1, -1]], 2)) == 0.25
    assert dominated_share(parents, scored(x[:1], [[-1, -1]], 3)) == 0


@pytest.mark.parametrize(("beaten", "phase"), [(1, "swarm"), (2, "accelerate")])
def test_the_swarm_takes_over_when_under_a_tenth_of_the_parents_are_beaten(beaten, phase):
    optimizer, line = optimizer_for("atlmoea", population=20), lattice(20, 2)
    step(optimizer, lambda x: line)
    step(optimizer, lambda x: line - 0.001 * (np.arange(20) < beaten)[:, None])
    assert optimizer.state.phase == phase


def test_a_batch_that_fails_entirely_does_not_end_the_first_stage():
    optimizer = optimizer_for("atlmoea", population=20)
    step(optimizer)
    optimizer.observe(scored(optimizer.propose(), np.zeros((20, 2)), np.inf))
    assert optimizer.state.phase == "accelerate"


def test_nested_fronts_become_the_four_layers_in_any_units():
    weights = lattice(5, 2)
    f = np.vstack([weights * size for size in (3, 1, 4, 2)])
    for units in ([1, 1], [1e9, 1e-3]):
        assert layers(f * units - 5, unit(weights)).tolist() == np.repeat([2, 0, 3, 1], 5).tolist()


def test_density_splits_rows_of_one_rank():
    first = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.6, 0.8, 1])
    layer = layers(np.column_stack([first, 1 - first]), unit(lattice(11, 2)))
    assert (layer[5:] < 2).all()
    assert np.bincount(layer).tolist() == [2, 2, 2, 2]


@pytest.mark.parametrize("n", [4, 5, 7, 30])
def test_everyone_gets_a_layer_even_if_all_are_equal(n):
    sizes = np.bincount(layers(np.ones((n, 3)), unit(lattice(10, 3))))
    assert len(sizes) == 4 and sizes.max() - sizes.min() <= 1


@pytest.mark.parametrize("violation", [[0, 0, 0, 0], [4, 3, 2, 1]])
def test_the_best_member_always_wins_and_the_worst_never(violation):
    optimizer = in_the_swarm_phase(n_var=100, population=4, evaluate_copies=True)
    x = np.repeat([[0.2], [0.4], [0.6], [0.8]], 100, axis=1)
    optimizer.state.members = scored(x, np.arange(4)[:, None] * np.ones(2), violation)
    best, worst = (0.8, 0.2) if any(violation) else (0.2, 0.8)
    for _ in range(20):
        winners = np.median(optimizer.propose()[2:], axis=1)
        assert best in winners and worst not in winners


@pytest.mark.parametrize("evaluate_copies", [False, True])
def test_unchanged_winners_are_evaluated_again_only_on_request(evaluate_copies):
    optimizer = in_the_swarm_phase(evaluate_copies=evaluate_copies)
    members = {row.tobytes() for row in optimizer.state.members.x}
    assert any(row.tobytes() in members for row in optimizer.propose()) == evaluate_copies


def test_velocities_stay_with_their_members_through_selection_and_a_warm_start():
    optimizer = in_the_swarm_phase(population=20)
    state = optimizer.state
    known = dict(zip(state.members.tag, state.velocity, strict=True))
    for first_tag in range(1000, 2000, 100):
        x = optimizer.propose()
        known |= dict(enumerate(state.batch_velocity, first_tag))
        optimizer.observe(scored(x, bowls(5 * x - 2), first_tag=first_tag))
    optimizer.inject(scored(np.zeros((1, N_VAR)), state.members.f.min(axis=0, keepdims=True), first_tag=-1))
    known[-1] = np.zeros(N_VAR)
    assert -1 in state.members.tag and state.velocity.any()
    assert_array_equal(state.velocity, [known[tag] for tag in state.members.tag])


def test_the_default_run_does_not_depend_on_the_objectives_units():
    spec = small_spec("atlmoea")
    rescaled = drive(lsmo.Study(spec), lambda x: bowls(x) * [2.0**30, 2.0**-10])
    assert_array_equal(rescaled, drive(lsmo.Study(spec)))


def test_huge_penalties_beside_tiny_objectives_do_not_overflow():
    study = lsmo.Study(small_spec("atlmoea"))
    drive(study, lambda x: np.where(x[:, :1] > 0.5, 1e308, bowls(x) * 1e-120))
    assert study.population().f.min() < 1


def test_the_untrained_guide_leads_to_the_mean_and_the_trained_one_elsewhere():
    def distance_from_the_mean(guide):
        optimizer = optimizer_for("atlmoea", n_var=200, budget=10**12, guide=guide, guided=1)
        mean = step(optimizer).x.mean(axis=0)
        return np.median(abs(optimizer.propose() - mean))

    assert distance_from_the_mean("untrained") < 1e-9 and distance_from_the_mean("learned") > 1e-3


@pytest.mark.parametrize("network", ["paper", "regression"])
@pytest.mark.parametrize("distinct", [False, True])
def test_with_distinct_partners_no_child_is_just_its_mutated_parent(network, distinct):
    options = {"population": 3, "guided": 0, "network": network, "distinct_partners": distinct}
    optimizer = optimizer_for("atlmoea", n_var=100, **options)
    parents = step(optimizer).x
    children = np.concatenate([optimizer.propose() for _ in range(20)])
    assert ((children[:, None] == parents).mean(axis=2) > 0.5).any() != distinct


def test_the_regression_pays_where_variables_are_linked():
    def igd(**options):
        options |= advised_options("atlmoea")
        return run_case(Case("atlmoea", "imf1", n_var=30, budget=8000, disguise=3, options=options)).value

    assert igd() < 0.7 * igd(guide="untrained")


def test_the_regression_has_no_corner_to_head_for():
    with pytest.raises(SpecError, match=r"corner.*needs network"):
        small_spec("atlmoea+regression", options={"guide": "corner"})
