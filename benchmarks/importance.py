"""Importance against the true total effects, beside Optuna's two evaluators; and its time on a large study.

    python -m benchmarks.importance [PROBLEM ...]

Each engineering problem gets five further variables that have no effect, and is run by `auto`.
"""

import contextlib
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import optuna

import lsmo
from benchmarks.costly_problems import PROBLEMS, Problem
from lsmo.arrays import Floats
from lsmo.engine.space import Space
from lsmo.errors import InvalidInput
from lsmo.results.importance import estimate

IDLE = 5
BUDGET = 100
PEERS: dict[str, Callable[[], Any]] = {
    "Optuna, PED-ANOVA": optuna.importance.PedAnovaImportanceEvaluator,
    "Optuna, fANOVA": lambda: optuna.importance.FanovaImportanceEvaluator(seed=0),
}


def history_of(problem: Problem) -> lsmo.Designs:
    given = problem.spec(BUDGET, seed=1).model_dump()
    given["variables"] += [{"name": "idle", "size": IDLE, "lower": 0, "upper": 1}]
    study = lsmo.Study(lsmo.Spec.from_dict(given))
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, *problem.evaluate(batch.x[:, :-IDLE]))
    return study.history()


def true_shares(problem: Problem) -> Floats:
    """(n_obj, n_var) by Jansen's estimator of the total effects, with 5,000 pairs of designs."""
    spec = problem.spec(BUDGET, seed=1)
    space, rng = Space(spec), np.random.default_rng(0)
    first, second = (space.decode(rng.random((5_000, space.n_free))) for _ in range(2))
    base = problem.evaluate(first)[0]
    changed = (np.where(np.arange(spec.n_var) == at, second, first) for at in range(spec.n_var))
    effects = np.array([np.nanmean((problem.evaluate(x)[0] - base) ** 2, axis=0) for x in changed]).T
    return np.pad(effects / effects.sum(axis=1, keepdims=True), ((0, 0), (0, IDLE)))


def as_optuna_study(history: lsmo.Designs, objective: int) -> optuna.Study:
    history, kinds = history[~np.isnan(history.f[:, 0])], optuna.distributions
    names, choices = history.spec.variable_names, history.spec.choices_by_column
    ranges: dict[str, Any] = {
        name: kinds.CategoricalDistribution(range(len(choices[at])))
        if at in choices
        else kinds.FloatDistribution(history.x[:, at].min(), history.x[:, at].max())
        for at, name in enumerate(names)
    }
    study = optuna.create_study()
    for x, value in zip(history.x.tolist(), history.f[:, objective].tolist(), strict=True):
        params = dict(zip(names, x, strict=True))
        study.add_trial(optuna.trial.create_trial(params=params, distributions=ranges, value=value))
    return study


def accuracy(names: list[str]) -> None:
    scores, declined = defaultdict(list), 0
    for problem in (PROBLEMS[name] for name in names):
        history, ours = history_of(problem), {}
        with contextlib.suppress(InvalidInput):
            ours = {name: each.shares for name, each in estimate(history.spec, [history]).items()}
        for at, (name, truth) in enumerate(
            zip(history.spec.objective_names, true_shares(problem), strict=True)
        ):
            if not ours.get(name):
                declined += 1
                print(problem.name, name, "lsmo cannot tell")
                continue
            study, found = as_optuna_study(history, at), {"lsmo": ours[name]}
            for peer, evaluator in PEERS.items():
                found[peer] = optuna.importance.get_param_importances(study, evaluator=evaluator())
            for method, shares in found.items():
                row = np.array([shares.get(variable, 0.0) for variable in history.spec.variable_names])
                is_first = truth[row.argmax()] > 0.9 * truth.max()
                scores[method].append([abs(row - truth).sum() / 2, row[-IDLE:].sum(), is_first])
            print(problem.name, name, *(np.round(rows[-1][:2], 2) for rows in scores.values()), flush=True)
    print(f"\nlsmo could not tell for {declined} objectives, which are left out for every method")
    print("method | misplaced, median | worst | idle variables, mean | worst | largest found")
    for method, rows in scores.items():
        misplaced, idle, first = np.array(rows).T
        figures = (
            f"{share:.1%}" for share in (np.median(misplaced), misplaced.max(), idle.mean(), idle.max())
        )
        print(method, *figures, f"{first.sum():.0f} of {len(first)}", sep=" | ")


def speed() -> None:
    """1,000 variables and 100,000 results. One objective depends on every variable, and one on three."""
    spec, rng = lsmo.Spec.box([0] * 1000, 1, 2, budget=100_000), np.random.default_rng(0)

    def pages() -> Iterator[lsmo.Designs]:
        for first in range(0, spec.budget, 1000):
            x = rng.random((1000, 1000))
            f = np.c_[(x - 0.3) ** 2 @ np.linspace(3, 1, 1000), np.sin(6 * x[:, 0]) * x[:, 1] + x[:, 2]]
            yield lsmo.Designs.from_values(spec, first + np.arange(1000), x, f)

    start = time.process_time()
    estimate(spec, pages())
    print(f"\n1,000 variables, 100,000 results: {time.process_time() - start:.1f} s of CPU")


if __name__ == "__main__":
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    accuracy(sys.argv[1:] or list(PROBLEMS))
    speed()
