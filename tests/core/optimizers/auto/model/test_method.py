"""The model through `auto`, on simulators with the faults of real ones, and through its own interface."""

import copy

import moocore
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import lsmo
from lsmo.checkpoint import container, trees
from lsmo.optimizers.auto.model import Model, ModelState
from lsmo.optimizers.auto.model.inputs import Inputs
from lsmo.optimizers.auto.model.outputs import outputs
from lsmo.optimizers.base import Task
from lsmo.population import Population

NOTHING = np.empty((0, 4))


def bowls(x):
    """The front runs across the box's diagonal, where the first sample has no advantage."""
    x = flipped(x)
    return np.column_stack([np.square(x - 0.2).sum(axis=1), np.square(x - 0.7).sum(axis=1)])


def flipped(x):
    return abs(x - [0, 0, 1, 1])


def beyond(x):
    """Positive where half of the front of `bowls` would be."""
    return x[:, :1] + x[:, 1:2] - 0.9


def optimize(function, budget=40, n_obj=2, **keys):
    variables = [{"name": f"x{j}", "lower": 0, "upper": 1} for j in range(4)]
    objectives = [{"name": f"f{j}"} for j in range(n_obj)]
    keys = {"budget": budget, "seed": 1, "variables": variables, "objectives": objectives} | keys
    return lsmo.optimize(function, lsmo.Spec.from_dict(keys), progress=False)


def share(study, end=0.7):
    """Of the hypervolume of the part of the true front whose variables are at most `end`."""
    best = bowls(flipped(np.linspace(0.2, end, 200)[:, None]))
    return moocore.hypervolume(bowls(study.front().x), ref=1.2) / moocore.hypervolume(best, ref=1.2)


def taught(n, n_con=0, seed=0):
    """A model with n random results."""
    task = Task(4, 2, np.zeros(4, np.int64), np.full(n_con, -np.inf), np.zeros(n_con), budget=2000)
    rng = np.random.default_rng(seed)
    model, x = Model(task, ModelState.empty(task), rng), rng.random((n, 4))
    g = (x - 0.5) @ rng.standard_normal((4, n_con)) - 1
    model.learn(Population(x, bowls(x), np.maximum(g, 0).sum(axis=1), g, np.arange(n)))
    return model


@pytest.mark.parametrize(
    "function",
    [bowls, lambda x: 10 ** (6 * bowls(x)), lambda x: 1e-30 * bowls(x), lambda x: 1e9 + bowls(x)],
    ids=["plain", "decades", "tiny", "offset"],
)
def test_forty_evaluations_find_the_front_on_any_scale(function):
    assert share(optimize(function)) > max(0.95, share(optimize(function, options={"model": False})))


def test_noise_and_random_failures_do_not_mislead_it():
    rng = np.random.default_rng(0)

    def unreliable(x):
        return np.where(rng.random((len(x), 1)) < 0.15, np.nan, bowls(x) + rng.normal(0, 0.02, (len(x), 2)))

    assert share(optimize(unreliable, budget=50)) > 0.85


@pytest.mark.parametrize("failure", [np.nan, 1e30, 999.0])
def test_it_learns_where_the_simulator_fails(failure):
    study = optimize(lambda x: np.where(beyond(x) > 0, failure, bowls(x)), budget=50)
    assert share(study, end=0.45) > 0.9
    assert (beyond(study.history().x) > 0).mean() < 0.45


@pytest.mark.parametrize(
    "function",
    [
        lambda x: (np.where(beyond(x) > 0, np.nan, bowls(x)), beyond(x)),
        lambda x: (bowls(x), np.maximum(beyond(x), 0)),
    ],
    ids=["no objectives if infeasible", "zero if feasible"],
)
def test_it_follows_a_constraint_however_that_is_reported(function):
    assert share(optimize(function, constraints=[{"name": "g", "upper": 0}]), end=0.45) > 0.95


def test_it_meets_a_narrow_equality():
    equality = {"name": "g", "equals": 0.6, "tolerance": 1e-3}
    study = optimize(lambda x: (bowls(x), x[:, :1] ** 2 + x[:, 1:2]), constraints=[equality])
    assert len(study.front()) >= 8


def test_one_objective_is_minimised_within_a_linear_constraint():
    mixture = {"name": "total", "equals": 1, "linear": {f"x{j}": 1 for j in range(4)}}
    aim = np.array([0.8, 0.4, 0.3, 0.3])
    study = optimize(lambda x: np.square(x - aim).sum(axis=1, keepdims=True), 30, 1, constraints=[mixture])
    assert study.front().x[0] == pytest.approx(aim - 0.2, abs=0.02)


def test_it_finds_the_best_of_integers_catalogues_and_choices():
    variables = [
        {"name": "ribs", "lower": 1, "upper": 30, "type": "integer"},
        {"name": "gauge", "values": [0.5, 0.6, 0.7, 0.8, 2, 2.1, 2.2, 5, 9]},
        {"name": "alloy", "choices": list("abcdef")},
    ]
    prices = np.array([3, 1, 4, 0, 5, 2])

    def cost(x):
        return ((x[:, 0] / 5 - 2.2) ** 2 + (x[:, 1] - 2.1) ** 2 + prices[x[:, 2].astype(int)] + 1)[:, None]

    assert optimize(cost, 40, 1, variables=variables).front().x.tolist() == [[11, 2.1, 3]]


def test_fifteen_objectives_draw_designs_between_their_optima():
    optima = np.random.default_rng(0).uniform(0.1, 0.4, (15, 4))
    study = optimize(lambda x: np.square(x[:, None] - optima).sum(axis=2), budget=24, n_obj=15)
    assert np.median(abs(study.history().x[-8:] - 0.25)) < 0.12


def test_constant_outputs_are_left_out():
    study = optimize(lambda x: bowls(x) * [1, 0], budget=24)
    assert study.front().f[0, 0] < 0.01
    assert len(np.unique(optimize(lambda x: 0 * bowls(x), budget=24).history().x, axis=0)) == 24


def test_of_a_thousand_constraints_few_are_modelled_but_none_is_lost():
    model = taught(30, n_con=1000)
    results = model.state.results
    bounded = outputs(model.task, results)[1]
    assert len(bounded) == 16
    violated = np.any([output.values > output.upper for output in bounded], axis=0)
    assert (violated == (results.violation > 0)).all()


def test_a_batch_keeps_away_from_itself_and_from_candidates_that_are_out():
    model = taught(40)
    first = copy.deepcopy(model).propose(3, NOTHING)
    f = bowls(np.vstack([first, model.propose(3, first)]))
    assert (abs(f[:, None] - f).max(axis=2) + np.eye(6)).min() > 0.01


def test_a_long_history_is_cut_to_its_best_and_still_improved_on():
    model = taught(3000)
    kept = model.state.results
    every = bowls(np.random.default_rng(0).random((3000, 4)))
    assert len(kept) == 1000
    assert moocore.hypervolume(kept.f, ref=2) == moocore.hypervolume(every, ref=2)
    proposed = bowls(model.propose(2, NOTHING))
    assert moocore.is_nondominated(np.vstack([proposed, every]))[:2].all()


def test_a_saved_model_proposes_the_same_designs():
    model = taught(20, n_con=2)
    x = model.propose(2, NOTHING)
    state = trees.from_tree(ModelState, container.loads(container.dumps(trees.to_tree(model.state))))
    loaded = Model(model.task, state, copy.deepcopy(model.rng))
    assert (loaded.propose(3, x) == model.propose(3, x)).all()


def test_a_catalogue_gives_its_values_and_a_choice_indicators():
    levels, unordered = np.array([3, 2]), np.array([False, True])
    catalogues = {0: np.array([1.0, 2, 11])}
    task = Task(2, 1, levels, np.empty(0), np.empty(0), 10, unordered=unordered, catalogues=catalogues)
    assert Inputs(task)(np.array([[0.5, 0.75]])).tolist() == [[0.1, 0, 1]]


def test_the_number_of_threads_changes_no_design_and_is_restored():
    alone = taught(150).propose(2, NOTHING)
    with threadpool_limits(2, user_api="blas"):
        before = threadpool_info()
        assert (taught(150).propose(2, NOTHING) == alone).all()
        assert threadpool_info() == before
