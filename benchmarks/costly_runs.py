"""One run of one optimizer on a costly problem. `benchmarks.costly` starts this as a program,

    python -m benchmarks.costly_runs RESULTS OPTIMIZER BUDGET PROBLEM:SEED ...

so that it can also run under another release of lsmo. Each run adds a line of JSON to RESULTS.
"""

import json
import sys
import time
import warnings
from typing import Any

import moocore
import numpy as np
from threadpoolctl import threadpool_limits

import lsmo
from benchmarks.costly_problems import PROBLEMS, Problem
from lsmo.arrays import Floats


def run_lsmo(problem: Problem, budget: int, seed: int, **keys: Any) -> Floats:
    """The objectives of the front."""
    return lsmo.optimize(problem.evaluate, problem.spec(budget, seed, **keys), progress=False).front().f


def suggest(trial: Any, name: str, variable: dict[str, Any]) -> float:
    """Ask an Optuna trial for a variable's value, or for the index of a choice."""
    if "choices" in variable:
        return trial.suggest_categorical(name, range(len(variable["choices"])))
    if "values" in variable:
        return float(variable["values"][trial.suggest_int(name, 0, len(variable["values"]) - 1)])
    draw = trial.suggest_int if variable.get("type") == "integer" else trial.suggest_float
    return draw(name, variable["lower"], variable["upper"])


def run_optuna(problem: Problem, budget: int, seed: int) -> Floats:
    """The same from Optuna's `GPSampler` with its default options, one design at a time."""
    import optuna
    import torch

    torch.set_num_threads(1)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore")
    sampler = optuna.samplers.GPSampler(seed=seed, constraints_func=lambda trial: trial.user_attrs["g"])
    study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=sampler)
    feasible = np.empty((0, problem.n_obj))
    for _ in range(budget):
        trial = study.ask()
        x = [suggest(trial, f"x{j}", variable) for j, variable in enumerate(problem.variables)]
        f, g = problem.evaluate(np.array([x], float))
        trial.set_user_attr("g", g[0].tolist())
        if np.isfinite(f).all() and np.isfinite(g).all():
            study.tell(trial, f[0].tolist())
            feasible = np.vstack([feasible, f[(g <= 0).all(axis=1)]])
        else:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
    return moocore.filter_dominated(feasible) if len(feasible) else feasible


def main(results: str, optimizer: str, budget: str, *runs: str) -> None:
    run = run_optuna if optimizer == "optuna" else run_lsmo
    for name, seed in (text.split(":") for text in runs):
        with threadpool_limits(1):
            start = time.process_time()
            front = run(PROBLEMS[name], int(budget), int(seed))
            seconds = time.process_time() - start
        record = {"optimizer": optimizer, "budget": int(budget), "problem": name, "seed": int(seed)}
        with open(results, "a") as file:
            print(json.dumps(record | {"seconds": seconds, "front": front.tolist()}), file=file)


if __name__ == "__main__":
    main(*sys.argv[1:])
