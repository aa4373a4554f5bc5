"""`LsmoSampler` inside Optuna against `lsmo.Study`, on the costly problems.

    python -m benchmarks.optuna_sampler [PROBLEM ...] [--trials 100] [--seeds 3] [--results FILE]

The study is told the number of evaluations, and the sampler is not. Runs that the results file has are not
repeated, so an interrupted benchmark resumes.
"""

import argparse
import json
import time
from pathlib import Path

import numpy as np
import optuna
from threadpoolctl import threadpool_limits

from benchmarks.costly import read, select
from benchmarks.costly_problems import PROBLEMS, Problem
from benchmarks.costly_runs import run_lsmo, suggest
from benchmarks.report import print_table
from lsmo.arrays import Floats
from lsmo.interop.optuna import LsmoSampler


def run_sampler(problem: Problem, trials: int, seed: int) -> Floats:
    """The objectives of Optuna's best trials."""

    def objective(trial: optuna.Trial) -> list[float]:
        x = [suggest(trial, f"x{j}", variable) for j, variable in enumerate(problem.variables)]
        f, g = problem.evaluate(np.array([x], float))
        if not (np.isfinite(f).all() and np.isfinite(g).all()):
            raise ArithmeticError
        for j, value in enumerate(g[0]):
            trial.set_constraint(f"g{j}", value)
        return list(f[0])

    study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=LsmoSampler(seed=seed))
    study.optimize(objective, n_trials=trials, catch=ArithmeticError)
    return np.reshape([trial.values for trial in study.best_trials], (-1, problem.n_obj))


RUNS = {"study": run_lsmo, "sampler": run_sampler}


def run_missing(options: argparse.Namespace) -> None:
    done = read(options.results)
    for seed in range(1, options.seeds + 1):
        for name in options.problems:
            for way, run in RUNS.items():
                keys = {"way": way, "problem": name, "trials": options.trials, "seed": seed}
                if select(done, **keys):
                    continue
                start = time.process_time()
                score = PROBLEMS[name].score(run(PROBLEMS[name], options.trials, seed))
                with options.results.open("a") as file:
                    print(
                        json.dumps(keys | {"score": score, "seconds": time.process_time() - start}), file=file
                    )


def report(options: argparse.Namespace) -> None:
    """Means over the seeds. The ratio's standard error comes from its spread over them."""
    records = [
        run for run in select(read(options.results), trials=options.trials) if run["seed"] <= options.seeds
    ]

    def table(way: str, key: str) -> Floats:
        return np.array([[run[key] for run in select(records, way=way, problem=p)] for p in options.problems])

    study, sampler = (np.vstack([scores := table(way, "score"), scores.mean(axis=0)]) for way in RUNS)
    errors = (sampler - study).std(axis=1, ddof=min(1, options.seeds - 1)) / np.sqrt(options.seeds)
    columns = zip([*options.problems, "mean"], study.mean(axis=1), sampler.mean(axis=1), errors, strict=True)
    rows = [[name, f"{a:.3f}", f"{b:.3f}", f"{b / a:.3f} ± {error / a:.3f}"] for name, a, b, error in columns]
    rows.append(["CPU per run", *(f"{table(way, 'seconds').mean():.1f} s" for way in RUNS), ""])
    print_table(["share of the best known hypervolume", *RUNS, "ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="*", default=list(PROBLEMS))
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", type=Path, default=Path("optuna_sampler.jsonl"))
    options = parser.parse_args()
    if unknown := set(options.problems) - set(PROBLEMS):
        parser.error(f"unknown problems: {', '.join(sorted(unknown))}; choose from {', '.join(PROBLEMS)}")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with threadpool_limits(1):
        run_missing(options)
    report(options)


if __name__ == "__main__":
    main()
