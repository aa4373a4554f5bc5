"""Importance, on problems whose total effects are known."""

import tracemalloc

import numpy as np
import pytest

import lsmo
from lsmo.errors import InvalidInput
from lsmo.results.importance import estimate, importance


def ishigami(x):
    z = np.pi * (2 * x - 1)
    return np.sin(z[:, 0]) + 7 * np.sin(z[:, 1]) ** 2 + 0.1 * z[:, 2] ** 4 * np.sin(z[:, 0])


def bowl(x):
    return (x[:, :4] - 0.3) ** 2 @ [8, 4, 2, 1]


def product(x):
    return (0.2 + x[:, 0]) * (0.6 + x[:, 1]) * (2 + x[:, 2])


def slope(x):
    return (1 - x[:, :3]) @ [4, 2, 1]


def true_shares(function, n_var):
    """Jansen's estimate of the total effects, from the function itself."""
    first, second = np.random.default_rng(5).random((2, 20_000, n_var))
    changed = (np.where(np.arange(n_var) == at, second, first) for at in range(n_var))
    effects = np.array([((function(first) - function(other)) ** 2).mean() for other in changed])
    return effects / effects.sum()


def history(x, *f, variables=None):
    spec = lsmo.Spec.box([0] * x.shape[1], 1, len(f), budget=9)
    if variables:
        spec = lsmo.Spec.from_dict(spec.model_dump() | {"variables": variables})
    return spec, [lsmo.Designs.from_values(spec, np.arange(len(x)), x, np.column_stack(f))]


def uniform(n, n_var):
    return np.random.default_rng(1).random((n, n_var))


def in_order(shares):
    return np.array([shares[f"x[{at}]"] for at in range(len(shares))])


@pytest.mark.filterwarnings("ignore:.*the shares are rough")
@pytest.mark.parametrize(("function", "n_var"), [(ishigami, 8), (bowl, 30), (product, 60)])
def test_variables_are_ranked_rightly_from_autos_own_history(function, n_var):
    study = lsmo.Study(lsmo.Spec.box([0] * n_var, 1, 2, budget=2500, seed=3))
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, np.c_[function(batch.x), slope(batch.x)])
    found = study.importance()
    for shares, truth in zip(found.values(), (true_shares(f, n_var) for f in (function, slope)), strict=True):
        assert list(shares)[:3] == [f"x[{at}]" for at in np.argsort(-truth)[:3]]
        assert in_order(shares)[truth == 0].sum() < 0.02
        assert sum(shares.values()) == pytest.approx(1)


def test_a_variable_that_moved_along_with_one_that_matters_gets_nothing():
    x = uniform(300, 5)
    x[:, 4] = 0.9 * x[:, 0] + 0.1 * x[:, 4]
    assert importance(*history(x, bowl(x)))["f1"]["x[4]"] < 0.001


def test_two_variables_that_act_only_together_are_found():
    x = uniform(300, 12)
    shares = importance(*history(x, (x[:, 3] - 0.5) * (x[:, 8] - 0.5)))["f1"]
    assert [shares["x[3]"], shares["x[8]"]] == pytest.approx([0.5, 0.5], abs=0.03)


def test_choices_blocks_logs_and_fixed_variables():
    variables = [
        {"name": "material", "choices": list("abcde")},
        {"name": "paint", "choices": ["red", "blue"]},
        {"name": "wall", "size": 2, "lower": 0, "upper": 1},
        {"name": "rate", "lower": 1e-6, "upper": 1, "scale": "log"},
        {"name": "fixed", "lower": 1, "upper": 1},
    ]
    u, cost = uniform(300, 5), np.array([1, -1, 0, 1, -1])
    x = np.c_[(5 * u[:, 0]).astype(int), u[:, 1] > 0.5, u[:, 2:4], 1e-6 ** u[:, 4], np.ones(300)]
    f = cost[x[:, 0].astype(int)] + 12**0.5 * u[:, 2:] @ np.sqrt([0.4, 0.2, 0.6])
    shares = importance(*history(x, f, variables=variables))["f1"]
    expected = {"material": 0.4, "paint": 0, "wall[0]": 0.2, "wall[1]": 0.1, "rate": 0.3, "fixed": 0}
    assert shares == pytest.approx(expected, abs=0.01)
    assert shares["wall"] == pytest.approx(0.3, abs=0.01)
    with pytest.raises(KeyError):
        shares["walls"]


@pytest.mark.parametrize("bad", [np.nan, 99, 1e300, -1e10, 1e10 + np.arange(400)])
def test_failures_and_penalties_are_left_out(bad):
    x = uniform(400, 8)
    (found,) = estimate(*history(x, np.where(x[:, 7] > 0.7, bad, bowl(x)))).values()
    assert found.results == (x[:, 7] <= 0.7).sum()
    assert in_order(found.shares) == pytest.approx(true_shares(bowl, 8), abs=0.02)


def test_it_says_when_it_cannot_tell():
    x, noise = uniform(60, 100), np.random.default_rng(2).normal(size=60)
    with pytest.raises(InvalidInput, match=r"too few results .* there are 8"):
        importance(*history(x[:8], bowl(x[:8])))
    with pytest.raises(InvalidInput, match="too few results"):
        importance(*history(x, x.sum(axis=1), noise))
    with pytest.warns(UserWarning, match="f2: it has the same value in every result"):
        found = importance(*history(x, x[:, 5], np.ones(60)))
    assert (found["f1"]["x[5]"], found["f2"]) == (pytest.approx(1), {})
    with pytest.raises(InvalidInput, match='keep = "all"'):
        importance(*history(x * np.nan, noise))


def test_noise_gives_a_warning_and_no_share_to_idle_variables():
    x = uniform(500, 20)
    with pytest.warns(UserWarning, match="rough"):
        shares = importance(*history(x, slope(x) + np.random.default_rng(2).normal(0, 0.7, 500)))["f1"]
    assert in_order(shares) == pytest.approx(true_shares(slope, 20), abs=0.05)


def test_designs_that_lie_along_a_line_give_a_warning_though_they_are_easy_to_predict():
    x = 0.9 * uniform(40, 1) + 0.1 * uniform(40, 30)
    with pytest.warns(UserWarning, match="too much alike"):
        importance(*history(x, x.sum(axis=1)))


def test_hundreds_of_small_effects_are_found_though_none_stands_out():
    x, sizes = uniform(1500, 300), np.linspace(3, 1, 300)
    shares = importance(*history(x, (x - 0.3) ** 2 @ sizes))["f1"]
    assert in_order(shares) == pytest.approx(sizes**2 / (sizes @ sizes), rel=0.02)


def test_an_objective_that_spans_many_decades_is_explained_on_a_log_scale():
    x = uniform(100, 6)
    (found,) = estimate(*history(x, np.exp(3 * slope(x)))).values()
    assert found.logarithmic
    assert in_order(found.shares) == pytest.approx(true_shares(slope, 6), abs=0.02)


def test_memory_does_not_grow_with_the_history():
    spec, (page,) = history(x := uniform(20_000, 50), bowl(x))
    tracemalloc.start()
    shares = importance(spec, [page] * 50)["f1"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 * x.nbytes / 4
    assert next(iter(shares)) == "x[0]"
