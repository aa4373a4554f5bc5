"""GAN-LMEF's networks and geometry."""

import copy
import itertools

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal

from lsmo.checkpoint import container
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.optimizers.gan_lmef import manifold
from lsmo.optimizers.gan_lmef.gan import Gan, generate, new_gan, train


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def lesson(rng):
    """New networks, latent vectors, and designs along a line far from the box's centre."""
    designs = np.tile(np.linspace([0.1, 0.9, 0.2, 0.8], [0.3, 0.6, 0.1, 0.9], 8), 50)
    return new_gan(6, 32, 200, rng), rng.uniform(-1, 1, (8, 6)), designs


def saved(gan):
    return container.dumps(to_tree(gan))


def test_the_generator_learns_the_design_of_each_latent_vector(lesson):
    gan, latents, designs = lesson
    trained = train(gan, latents, designs, 200, 0.003, "cpu")
    assert abs(generate(gan, latents, "cpu") - designs).mean() > 0.2
    assert abs(generate(trained, latents, "cpu") - designs).mean() < abs(designs - designs.mean(0)).mean() / 2


def test_the_discriminator_learns_to_score_real_designs_above_generated_ones(lesson):
    gan, latents, designs = lesson
    inner, bias, outer, offset = train(gan, latents, designs, 30, 0.003, "cpu").discriminator.weights

    def score(x):
        hidden = (2 * x - 1) @ inner.T + bias
        return np.maximum(hidden, 0.2 * hidden) @ outer.T + offset

    assert score(designs).min() > 0 > score(generate(gan, latents, "cpu")).mean()


def test_the_discriminator_steers_the_generator(lesson, rng):
    gan, latents, designs = lesson
    other = Gan(gan.generator, new_gan(6, 32, 200, rng).discriminator)
    one, two = (generate(train(g, latents, designs, 5, 0.01, "cpu"), latents, "cpu") for g in (gan, other))
    assert abs(one - two).max() > 1e-4


def test_training_resumes_exactly_from_saved_weights_and_moments(lesson):
    gan, latents, designs = lesson
    before = saved(gan)
    half = from_tree(Gan, container.loads(saved(train(gan, latents, designs, 5, 0.01, "cpu"))))
    whole = train(gan, latents, designs, 10, 0.01, "cpu")
    assert saved(train(half, latents, designs, 5, 0.01, "cpu")) == saved(whole)
    assert whole.generator.steps == 10 and all(m.any() for m in whole.discriminator.second_moments)
    assert saved(gan) == before


def test_the_callers_torch_modes_change_nothing(lesson):
    def run():
        gan = train(*copy.deepcopy(lesson), 3, 0.01, "cpu")
        return saved(gan), generate(gan, lesson[1], "cpu").tobytes()

    expected = run()
    for mode in (torch.no_grad(), torch.inference_mode(), torch.autocast("cpu"), torch.device("meta")):
        with mode:
            assert run() == expected
    torch.set_default_dtype(torch.float64)
    try:
        assert run() == expected
    finally:
        torch.set_default_dtype(torch.float32)


def test_principal_coordinates_match_the_singular_value_decomposition(rng):
    points = rng.normal(size=(40, 2)) * [5, 2] @ rng.normal(size=(2, 300)) + rng.normal(size=(40, 300))
    points -= points.mean(axis=0)
    left, values, _ = np.linalg.svd(points, full_matrices=False)
    assert_allclose(abs(manifold.principal_coordinates(points, 2, rng)), abs(left * values)[:, :2], atol=0.05)


def test_a_central_solution_is_the_middle_of_its_cluster(rng):
    front = np.outer([0, 1, 2, 50, 51, 52, 100, 101, 102], np.ones(5)) / 102
    centres, labels = manifold.central_solutions(front, 1, 3, rng)
    assert sorted(centres) == [1, 4, 7]
    assert_array_equal(centres[labels], np.repeat([1, 4, 7], 3))


def test_each_two_centres_are_joined_by_evenly_spaced_points():
    points = manifold.between_clusters(np.array([[0.0], [3], [9]]), 2)
    assert_allclose(points.ravel(), [1, 2, 3, 6, 5, 7])


def test_midpoints_pair_the_rows_of_one_cluster_once_each(rng):
    labels, latents = np.array([1, 0, 1, 2, 0, 1, 1]), 2.0 ** np.arange(7)[:, None]
    expected = {(2**a + 2**b) / 2 for a, b in itertools.combinations(range(7), 2) if labels[a] == labels[b]}
    assert sorted(manifold.within_clusters(latents, labels, 99, rng).ravel()) == sorted(expected)
    few = set(manifold.within_clusters(latents, labels, 3, rng).ravel())
    assert len(few) == 3 and few < expected
    assert len(manifold.within_clusters(latents, np.arange(7), 3, rng)) == 0


def test_a_perturbation_moves_one_coordinate(rng):
    latents = rng.uniform(-1, 1, (200, 5))
    moved = manifold.perturbed(latents, rng)
    assert_array_equal((moved != latents).sum(axis=1), 1)
    assert (moved != latents).any(axis=0).all() and abs(moved).max() == 1


def test_selection_takes_new_points_from_all_along_the_gap_between_centres():
    centres = np.outer([0.3, 0.6], np.ones(4))
    candidates = np.outer([0.0, 0.3, 0.35, 0.35, 0.4, 0.5, 0.55, 0.9], np.ones(4)).astype(np.float32)
    picks = [
        manifold.nearest_to_manifold(candidates, centres, 1, 2, np.random.default_rng(s)) for s in range(20)
    ]
    assert set(np.concatenate(picks)) == {2, 4, 5, 6}


def test_each_network_descends_its_own_loss(lesson):
    """After one step from rest, Adam's first moments are a tenth of the gradients."""
    from torch.nn.functional import leaky_relu, linear, softplus

    def tensors(network):
        return [torch.tensor(weight, requires_grad=True) for weight in network.weights]

    def through(weights, inputs):
        return linear(leaky_relu(linear(inputs, *weights[:2]), 0.2), *weights[2:])

    gan, latents, designs = lesson
    trained = train(gan, latents, designs, 1, 0.01, "cpu")
    generator, judge = tensors(gan.generator), tensors(gan.discriminator)
    real = torch.tensor(2 * designs - 1, dtype=torch.float32)
    fake = through(generator, torch.tensor(latents, dtype=torch.float32)).tanh()
    error = (softplus(-through(judge, real)) + softplus(through(judge, fake.detach()))).mean()
    exposure = softplus(-through(tensors(trained.discriminator), fake)).mean()
    distance = ((fake - real) / 2).square().sum(dim=1).mean()
    for network, loss, weights in (
        (trained.discriminator, error, judge),
        (trained.generator, exposure + distance, generator),
    ):
        for moment, gradient in zip(network.first_moments, torch.autograd.grad(loss, weights), strict=True):
            np.testing.assert_allclose(10 * moment, gradient, rtol=1e-4, atol=1e-6)
