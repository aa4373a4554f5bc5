import numpy as np
import pytest

import lsmo
from lsmo.indicators import igd_plus
from lsmo.optimizers.auto.evolution import ARMS
from tests.core.optimizers.cases import batches, bowls, drive, small_spec

N_VAR = 60
CENTRES = np.random.default_rng(0).uniform(2, 8, (2, N_VAR))
APART = np.square(CENTRES[0] - CENTRES[1]).sum()
SHARE = np.linspace(0, 1, 200)
FRONT = np.column_stack([SHARE**2, (1 - SHARE) ** 2])


def wells(x):
    return np.square(x[:, None] - CENTRES).sum(axis=2) / APART


def solve(evaluate, algorithm="auto", budget=40 * N_VAR, kind=None, **settings):
    variable = {"name": "x", "size": N_VAR, "lower": 0, "upper": 10} | (kind or {})
    settings["options"] = {"model": False} if algorithm == "auto" else {}
    spec = lsmo.Spec.box(
        np.zeros(N_VAR), np.ones(N_VAR), 2, budget=budget, seed=1, algorithm=algorithm, **settings
    )
    study = lsmo.Study(lsmo.Spec.from_dict(spec.model_dump() | {"variables": [variable]}))
    drive(study, evaluate)
    return study.front(100)


def distance(front):
    return igd_plus(wells(front.x), FRONT)


def test_it_is_the_default():
    assert lsmo.Spec.box([0, 0], [1, 1], 2, budget=10).algorithm == "auto"


def test_the_contract_run_visits_every_phase_and_says_so_in_words():
    said = " / ".join(phase for phase, _ in batches(lsmo.Study(small_spec("auto"))))
    for words in (
        "sampling the box",
        "slopes and curvatures at",
        "slopes at anchor",
        "quasi-Newton",
    ):
        assert words in said
    assert any(arm.doing in said for arm in ARMS.values())


def test_a_wide_problem_refines_its_steps_in_large_batches():
    seen = batches(lsmo.Study(lsmo.Spec.box(np.full(400, -2), np.full(400, 3), 2, budget=4000, seed=1)))
    assert any("refining" in phase for phase, _ in seen)
    assert np.median([size for _, size in seen]) == 50


def test_with_an_ample_budget_batches_are_large_and_the_covariance_has_its_turns():
    seen = batches(lsmo.Study(lsmo.Spec.box(np.full(4, -2), np.full(4, 3), 2, budget=6000, seed=1)))
    assert np.median([size for _, size in seen]) >= 25
    assert any("covariance" in phase for phase, _ in seen)


def test_with_many_variables_no_budget_delays_the_descent():
    study = lsmo.Study(lsmo.Spec.box(np.full(200, -2), np.full(200, 3), 2, budget=10**6, seed=1))
    batch = study.ask()
    study.tell(batch.ids, bowls(batch.x))
    study.ask()
    assert "slopes" in study.status().phase


def test_a_probe_of_very_many_variables_comes_in_pieces():
    study = lsmo.Study(lsmo.Spec.box(np.zeros(20_000), np.ones(20_000), 2, budget=10**6, seed=1))
    for _ in range(3):
        batch = study.ask()
        study.tell(batch.ids, np.column_stack([batch.x[:, 0], -batch.x.sum(axis=1)]))
    assert "slopes" in study.status().phase
    assert batch.x.nbytes <= 2**26


def six_digits(x):
    return np.array([[float(f"{value:.6g}") for value in row] for row in 100 + wells(x)])


def failing_region(x):
    return np.where(x[:, :3].max(axis=1, keepdims=True) > 8.5, np.nan, wells(x))


@pytest.mark.parametrize(
    "evaluate",
    [wells, six_digits, failing_region, lambda x: wells(x) * [1e8, 1e-7] + [-3e9, 0]],
    ids=["smooth", "six digits", "failing region", "unlike units"],
)
def test_it_reaches_the_front(evaluate):
    assert distance(solve(evaluate)) < 0.006


def noisy(rng):
    return lambda x: wells(x) * (1 + 1e-3 * rng.standard_normal((len(x), 2)))


def flaky(rng):
    return lambda x: np.where(rng.random((len(x), 1)) < 0.2, np.nan, wells(x))


ROUGH = {
    "noise": (noisy, {}),
    "random failures": (flaky, {}),
    "plateaus": (lambda _: lambda x: wells(np.round(2 * x) / 2), {}),
    "huge penalties": (
        lambda _: lambda x: np.where(x[:, :3].max(axis=1, keepdims=True) > 7, 1e300, wells(x)),
        {},
    ),
    "integers": (lambda _: wells, {"kind": {"type": "integer"}}),
    "ten evaluations per variable": (lambda _: wells, {"budget": 10 * N_VAR}),
    "three evaluations per variable": (lambda _: wells, {"budget": 3 * N_VAR}),
}


@pytest.mark.parametrize("name", ROUGH)
def test_it_stays_well_ahead_of_nsga2_on_rough_simulators(name):
    simulator, settings = ROUGH[name]
    ours, theirs = (
        distance(solve(simulator(np.random.default_rng(0)), algorithm, **settings))
        for algorithm in ("auto", "nsga2")
    )
    assert ours < theirs / 3


def test_a_cliff_from_tiny_objectives_to_a_huge_penalty_does_not_break_the_descent():
    study = lsmo.Study(small_spec("auto", budget=200, constraints=1))
    drive(study, lambda x: (np.where(x[:, :1] > 1, 1e308, 1e-120 * bowls(x)), 4 + x[:, :1]))
    assert study.population().g.min() == 2


@pytest.mark.parametrize("copies", [1, 40])
def test_it_follows_a_constraint_that_binds_on_the_whole_front(copies):
    """The plane is parallel to the Pareto set, so the front moves by the square of its distance."""
    along = CENTRES[0] - CENTRES[1]
    normal = 1 - along * along.sum() / APART
    normal /= np.linalg.norm(normal)

    def evaluate(x):
        return wells(x), 5 - (x - CENTRES[0]) @ normal[:, None] - np.arange(copies)

    front = solve(evaluate, constraints=copies)
    assert igd_plus(front.f, FRONT + 25 / APART) < 0.01


def test_it_finds_the_front_of_a_disguised_benchmark():
    problem = lsmo.problems.get("lsmop5", n_var=200, n_obj=2, disguise=4)
    study = lsmo.Study(lsmo.Spec.box(problem.lower, problem.upper, 2, budget=6000, seed=1))
    drive(study, problem.evaluate)
    assert igd_plus(study.front(100).f, problem.front()) < 0.01


@pytest.mark.parametrize(("options", "least"), [({}, 16), ({"batch": 64}, 64), ({"batch": 500}, 100)])
def test_batch_keeps_many_workers_busy_on_a_small_budget(options, least):
    seen = batches(lsmo.Study(lsmo.Spec.box([0] * 5, 1, budget=1000, options=options | {"model": False})))
    assert min(size for _, size in seen[:-1]) == least
