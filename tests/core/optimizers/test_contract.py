"""The promises that every algorithm keeps."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.operators.selection import nondominated
from tests.core.optimizers.cases import BUDGET, N_VAR, VARIANTS, bowls, drive, resume, small_spec

pytestmark = pytest.mark.parametrize("variant", VARIANTS)

ONE_PHASE = ("cmopso", "moead-de", "nsga2", "nsga3")
"""These repeat one generation, so a short run shows every kind of state."""


def rough(x):
    """Objectives and a constraint with ties, where about a sixth of the candidates fail."""
    f = bowls(x)
    f[(x.sum(axis=1) * 1e4) % 6 < 1] = np.nan
    return f, np.round(x[:, :1] - 1.0, 1)


def assert_same(a, b):
    for name in ("ids", "x", "f", "g"):
        assert_array_equal(getattr(a, name), getattr(b, name))


def assert_sound(study, x, evaluate=bowls):
    """The budget is exact, candidates are in bounds, and every reported result belongs to its x."""
    assert len(x) == study.evaluations == study.budget
    assert len(study.ask()) == 0
    assert (x >= -2).all() and (x <= 3).all()
    front, population = study.front(), study.population()
    assert len(front) > 0 and len(population) > 0
    assert nondominated(front.f).all()
    for designs in (front, population):
        result = evaluate(designs.x)
        assert_array_equal(designs.f, result[0] if isinstance(result, tuple) else result)


@pytest.mark.parametrize(("evaluate", "constraints"), [(bowls, 0), (rough, 1)], ids=["smooth", "rough"])
def test_reloading_at_every_step_with_shuffled_partial_tells_changes_nothing(
    variant, evaluate, constraints, tmp_path
):
    spec = small_spec(variant, constraints=constraints, budget=150 if variant in ONE_PHASE else BUDGET)
    straight = lsmo.Study(spec)
    expected = drive(straight, evaluate)

    rng, path, seen = np.random.default_rng(0), tmp_path / "study.lsmo", {}
    study = lsmo.Study(spec)
    while not study.done:
        study.save(path)
        study = lsmo.Study.load(path)
        batch = study.ask(None if rng.random() < 0.7 else 5)
        for id_, x in zip(batch.ids, batch.x, strict=True):
            assert_array_equal(seen.setdefault(id_, x), x)
        study.save(path)
        study = lsmo.Study.load(path)
        rows = rng.permutation(len(batch))[: None if rng.random() < 0.6 else (len(batch) + 1) // 2]
        result = evaluate(batch.x[rows])
        study.tell(batch.ids[rows], *(result if constraints else (result,)))
        if rng.random() < 0.3:
            study.population(), study.front(), study.status()

    assert_array_equal([seen[id_] for id_ in sorted(seen)], expected)
    assert_same(study.front(), straight.front())
    assert_same(study.population(), straight.population())


@pytest.fixture(scope="module")
def other_process():
    """A new interpreter, which has seen nothing of the studies that it is given."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


def test_another_process_carries_on_from_the_middle_of_a_batch(variant, other_process, tmp_path):
    expected = drive(lsmo.Study(small_spec(variant)))
    study = lsmo.Study(small_spec(variant))
    while study.evaluations < 40:
        batch = study.ask(1)
        study.tell(batch.ids, bowls(batch.x))
    study.ask()
    study.save(tmp_path / "study.lsmo")
    assert_array_equal(other_process.submit(resume, tmp_path / "study.lsmo").result(), expected[40:])


def test_the_seed_alone_decides_the_run(variant):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (
        drive(lsmo.Study(small_spec(variant, budget=150, seed=seed))) for seed in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_it_beats_random_search(variant):
    study = lsmo.Study(small_spec(variant, budget=2 * BUDGET))
    assert_sound(study, drive(study))
    sample = np.random.default_rng(0).uniform(-2, 3, (2 * BUDGET, N_VAR))
    assert study.front().f.sum(axis=1).min() < bowls(sample).sum(axis=1).min()


@pytest.mark.parametrize("budget", [1, 2, 7, 13, 29, 50, 101, 173])
def test_the_budget_is_exact_and_its_last_results_are_used(variant, budget):
    study = lsmo.Study(small_spec(variant, budget=budget))
    x = drive(study)
    assert_sound(study, x)
    assert_array_equal(
        np.unique(study.front().f, axis=0), np.unique(bowls(x)[nondominated(bowls(x))], axis=0)
    )


@pytest.mark.parametrize("budget", [5, 200])
def test_extending_a_finished_study_goes_on_improving(variant, budget):
    study = lsmo.Study(small_spec(variant, budget=budget))
    first = drive(study)
    before = study.front()
    study.extend(400)
    assert_sound(study, np.concatenate([first, drive(study)]))
    assert study.front().ids.max() > before.ids.max()


ODD_OBJECTIVES = {
    "constant": lambda x: np.ones((len(x), 2)),
    "zero": lambda x: np.zeros((len(x), 2)),
    "one constant": lambda x: bowls(x) * [1, 0],
    "duplicate": lambda x: bowls(x)[:, [0, 0]],
    "negative": lambda x: bowls(x) - 1000,
    "scaled": lambda x: bowls(x) * [1e9, 1e-9],
    "stepped": lambda x: np.floor(bowls(x) / 10),
    "penalised": lambda x: np.where(x[:, :1] > 2, 1e30, bowls(x)),
    "tiny beside huge": lambda x: np.where(x[:, :1] > [0.5, 3], 1e308, 1e-300 * bowls(x)),
}


@pytest.mark.parametrize("kind", ODD_OBJECTIVES)
def test_odd_objectives(variant, kind):
    study = lsmo.Study(small_spec(variant))
    assert_sound(study, drive(study, ODD_OBJECTIVES[kind]), ODD_OBJECTIVES[kind])


@pytest.mark.parametrize(("n_var", "n_obj"), [(1, 2), (2, 3), (30, 5), (4, 15)])
def test_few_variables_and_many_objectives(variant, n_var, n_obj):
    study = lsmo.Study(small_spec(variant, n_var=n_var, objectives=n_obj, budget=300))
    assert_sound(study, drive(study, lambda x: bowls(x, n_obj)), lambda x: bowls(x, n_obj))


def test_the_smallest_population(variant):
    study = lsmo.Study(small_spec(variant, budget=150, options={"population": 2}))
    assert_sound(study, drive(study))


def test_three_in_ten_evaluations_fail(variant):
    rng, study = np.random.default_rng(0), lsmo.Study(small_spec(variant))
    x = drive(study, lambda x: np.where(rng.random((len(x), 1)) < 0.3, np.nan, bowls(x)))
    assert_sound(study, x)
    assert 0.2 * BUDGET < study.status().failed < 0.4 * BUDGET
    assert study.front().f.sum(axis=1).min() < bowls(x[:12]).sum(axis=1).min()


@pytest.mark.parametrize("failing", [(0,), (1,), (0, 1), (2, 5, 6, 11, 20)], ids=str)
def test_whole_batches_fail(variant, failing):
    calls, study = iter(range(10**6)), lsmo.Study(small_spec(variant))
    assert_sound(study, drive(study, lambda x: bowls(x) * (np.nan if next(calls) in failing else 1)))
    assert study.status().failed > 0


def test_it_finds_a_feasible_region_that_the_first_sample_misses(variant):
    def evaluate(x):
        return bowls(x), ((x[:, :4] - [2, -1, 1.5, -1]) ** 2).sum(axis=1, keepdims=True) - 0.8

    study = lsmo.Study(small_spec(variant, constraints=1, budget=2 * BUDGET))
    x = drive(study, evaluate)
    assert (evaluate(x[:12])[1] > 0).all()
    assert_sound(study, x, evaluate)
    assert (study.front().g <= 0).all()


def test_discrete_variables_with_few_combinations(variant):
    variables = [
        {"name": "n", "size": 2, "lower": -1, "upper": 1, "type": "integer"},
        {"name": "d", "values": [-2, 0.5, 3]},
        {"name": "fixed", "lower": 1, "upper": 1},
    ]
    study = lsmo.Study(
        lsmo.Spec.from_dict(small_spec(variant, budget=300).model_dump() | {"variables": variables})
    )
    x = drive(study)
    assert_sound(study, x)
    assert set(x[:, :2].ravel()) == {-1, 0, 1} and set(x[:, 2]) == {-2, 0.5, 3} and set(x[:, 3]) == {1}


@pytest.mark.parametrize(("count", "after"), [(3, 0), (40, 0), (3, 100), (40, 460)])
def test_a_warm_start_reaches_the_algorithm(variant, count, after):
    """The added designs are better than anything else, so they must show in the population."""
    good = np.random.default_rng(0).uniform(-1, 1, (count, N_VAR))
    share = np.linspace(0, 1, count)
    known = {x.tobytes(): (-1 - a, a - 2) for x, a in zip(good, share, strict=True)}

    def evaluate(x):
        return np.array([known.get(row.tobytes(), f) for row, f in zip(x, bowls(x), strict=True)])

    study = lsmo.Study(small_spec(variant))
    while study.evaluations < after:
        batch = study.ask(after - study.evaluations)
        study.tell(batch.ids, evaluate(batch.x))
    ids = [*study.add(good[:1]), *study.add(good[1:], evaluate(good[1:]))]
    drive(study, evaluate)
    assert study.evaluations == BUDGET
    assert set(ids[1:]) <= set(study.front().ids)
    population = study.population()
    assert (population.f < 0).any()
    added = np.isin(population.ids, ids)
    assert_array_equal(population.f[added], evaluate(population.x[added]))
