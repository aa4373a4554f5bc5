"""LMOEA-DS: its three batches, its anchors and guides, and its two kinds of selection."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lsmo
from lsmo.operators.selection import best_first, nondominated
from lsmo.operators.vectors import lattice, unit
from lsmo.optimizers import base
from lsmo.optimizers.lmoea_ds import complementary_selection, pick_anchors
from tests.core.optimizers.cases import batches, bowls, drive, small_spec
from tests.core.optimizers.stepping import optimizer_for, step


def test_the_contract_run_repeats_three_batches_per_generation():
    phases, sizes = map(list, zip(*batches(lsmo.Study(small_spec("lmoea-ds"))), strict=True))
    generation = ["sampling along rays", "crossing with the guides", "crossing the population"]
    assert phases[:16] == ["initial sample", *generation * 5]
    assert sizes[1:16:3] == [2 * (2 + 2) * 3] * 5
    assert max(sizes[2::3] + sizes[3::3]) == 12


@pytest.mark.parametrize(("n_obj", "samples"), [(2, 720), (3, 780)])
def test_the_default_sampling_has_the_papers_size(n_obj, samples):
    optimizer = optimizer_for("lmoea-ds", n_obj=n_obj, population=153)
    assert [len(step(optimizer)) for _ in range(2)] == [153, samples]


def test_every_ray_gets_a_sample_before_any_gets_a_second():
    optimizer = optimizer_for("lmoea-ds", population=12, clusters=2, samples=3)
    members = step(optimizer).x
    samples = optimizer.propose().reshape(3, 2, 4, -1)
    for corner in (0, 1):
        points = samples[:, corner].reshape(12, -1)
        cosine = unit(points - corner) @ unit(members - corner).T
        anchors = cosine.argmax(axis=1).reshape(3, 4)
        assert len(set(anchors[0])) == 4 and (anchors == anchors[0]).all()
        unclipped = ((points > 0) & (points < 1)).all(axis=1)
        assert unclipped.any()
        assert_allclose(cosine.max(axis=1)[unclipped], 1)


def test_the_guides_are_the_first_front_of_the_samples_and_count_at_once():
    optimizer = optimizer_for("lmoea-ds", population=12)
    step(optimizer)
    samples = step(optimizer)
    assert_array_equal(optimizer.state.guides.tag, samples.tag[nondominated(samples.f, duplicates=True)])
    assert np.isin(optimizer.population().tag, samples.tag).any()


def test_sampling_in_several_batches_gives_the_same_run(monkeypatch):
    spec = small_spec("lmoea-ds")
    whole = drive(lsmo.Study(spec))
    monkeypatch.setattr(base, "_BATCH_VALUES", 13 * spec.n_var)
    assert_array_equal(drive(lsmo.Study(spec)), whole)


def test_split_sampling_resumes_from_a_checkpoint_and_limits_the_guides(monkeypatch, tmp_path):
    monkeypatch.setattr(base, "_BATCH_VALUES", 1)
    spec, seen = small_spec("lmoea-ds", budget=150), []
    study = lsmo.Study(spec)
    while not study.done:
        study.save(tmp_path / "study.lsmo")
        study = lsmo.Study.load(tmp_path / "study.lsmo")
        batch = study.ask()
        seen.append(batch.x)
        study.tell(batch.ids, bowls(batch.x))
    assert max(map(len, seen)) == 12
    assert_array_equal(np.concatenate(seen), drive(lsmo.Study(spec)))

    optimizer = optimizer_for("lmoea-ds", population=12)
    for _ in range(5):
        step(optimizer, lambda x: x[:, [0, 0]] * [1, -1])  # no point dominates another
    assert len(optimizer.state.guides) == 12


def test_half_of_the_guided_children_are_on_the_guides_side():
    optimizer = optimizer_for("lmoea-ds", n_var=100, population=400, samples=2)
    step(optimizer)
    step(optimizer, lambda x: np.arange(len(x))[:, None] * np.ones(2))
    (guide,), members = optimizer.state.guides.x, optimizer.state.members.x
    children = optimizer.propose()
    assert len(np.unique(children, axis=0)) == len(children) > 0.95 * len(members)
    assert ((children == guide).mean(axis=1) > 0.25).mean() == pytest.approx(0.5, abs=0.08)


def test_a_vector_takes_its_nearest_member_and_an_empty_one_the_closest_that_is_free():
    f = np.array([[1, 0], [0.7, 0.1], [0.9, 0.2], [0, 1], [0.1, 0.8]])
    vectors = np.array([[1.0, 0], [0, 1], [1, 1]])
    assert pick_anchors(f, vectors).tolist() == [1, 4, 2]
    assert pick_anchors(f * [1e6, 1] - 7, vectors).tolist() == [1, 4, 2]
    assert pick_anchors(f[[0, 3]], np.array([[1.0, 0], [0, 1], [1, 2]])).tolist() == [0, 1, 1]


def test_a_spread_pool_keeps_the_best_of_each_vector_even_if_it_is_dominated():
    f = np.array([[0, 0.5], [0, 1], [1, 0], [0.8, 0.8], [0.9, 0.9]])
    assert complementary_selection(f, np.zeros(5), lattice(3, 2), 3).tolist() == [0, 2, 3]
    assert complementary_selection(f, np.array([1, 0, 0, 0, 0]), lattice(3, 2), 3).tolist() == [1, 2, 3]


def test_a_bunched_pool_is_selected_by_dominance():
    f = np.linspace([0, 0], [1, 1], 20)[::-1]
    assert complementary_selection(f, np.zeros(20), lattice(6, 2), 6).tolist() == list(range(14, 20))


def test_a_mostly_infeasible_pool_is_selected_by_violation():
    f, violation = lattice(12, 2), np.arange(12.0)[::-1]
    assert set(complementary_selection(f, violation, lattice(6, 2), 6)) == set(best_first(f, violation)[:6])


def test_selection_by_vectors_runs_when_there_are_few_vectors_for_the_population():
    weights = lattice(100, 10)
    f = np.vstack([weights, 2 * weights])
    assert complementary_selection(f, np.zeros(130), weights, 100).tolist() == list(range(65))
