"""`auto` on COCO's suites (Hansen and others, 2021), against CMA-ES: the share of targets that each reaches.

    python -m benchmarks.coco SUITE [--variables 10 20] [--every 1] [--seeds 3] [--results FILE] [--fresh]

On `bbob`, which has one objective, the peer is `cma` with restarts that double its population. On
`bbob-biobj` it is COMO-CMA-ES with 10 kernels. Every run has 1,000 evaluations per variable, within bounds of
-5 and 5, and is scored by COCO's own observer. Runs that the results file has are not repeated.
"""

import argparse
import contextlib
import functools
import re
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cocoex
import numpy as np

import lsmo
from benchmarks.kept_results import Figures, KeptResults
from benchmarks.report import print_table

BOUND, EVALUATIONS_PER_VARIABLE = 5.0, 1_000

Solver = Callable[[Any, int, int], None]
"""Spends a budget on a COCO problem, with a seed."""


def auto(problem: Any, budget: int, seed: int) -> None:
    bounds = np.full(problem.dimension, BOUND)
    study = lsmo.Study(lsmo.Spec.box(-bounds, bounds, problem.number_of_objectives, budget=budget, seed=seed))
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, np.array([problem(x) for x in batch.x]).reshape(len(batch), -1))


def restarted_cma(problem: Any, budget: int, seed: int) -> None:
    import cma

    rng, size = np.random.default_rng(seed), 4 + int(3 * np.log(problem.dimension))
    while problem.evaluations < budget and not problem.final_target_hit:
        options = {"bounds": [-BOUND, BOUND], "popsize": size, "seed": rng.integers(1, 2**31), "verbose": -9}
        search = cma.CMAEvolutionStrategy(rng.uniform(-4, 4, problem.dimension), 2, options)
        while not search.stop() and problem.evaluations < budget:
            x = search.ask()
            values = [problem(row) for row in x[: budget - problem.evaluations]]
            if len(values) == len(x):
                search.tell(x, values)
        size *= 2


def como_cma(problem: Any, budget: int, seed: int) -> None:
    """It is told the problem's nadir point, as its reference point. `auto` has no such help."""
    import comocma

    starts = np.random.default_rng(seed).uniform(-4, 4, (10, problem.dimension))
    kernels = comocma.get_cmas(list(starts), 2, {"bounds": [-BOUND, BOUND], "seed": seed, "verbose": -9})
    search = comocma.Sofomore(kernels, list(problem.largest_fvalues_of_interest), {"archive": False})
    while not search.stop() and problem.evaluations < budget:
        x = search.ask()
        values = [list(problem(row)) for row in x[: budget - problem.evaluations]]
        if len(values) == len(x):
            search.tell(x, values)


SUITES: dict[str, tuple[int, Solver, Any]] = {
    "bbob": (24, restarted_cma, np.logspace(2, -8, 51)),
    "bbob-biobj": (55, como_cma, np.logspace(0, -5, 51)),
}
"""Each suite's number of functions, its peer, and its targets for the distance to the optimum."""


def run(solver: Solver, suite: str, function: int, instance: int, n_var: int, seed: int) -> Figures:
    cocoex.log_level("error")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        problems = cocoex.Suite(
            suite, f"instances: {instance}", f"function_indices: {function} dimensions: {n_var}"
        )
        observer = cocoex.Observer(suite, "result_folder: run log_nondominated: none")
        problem = problems.get_problem(0, observer)
        solver(problem, EVALUATIONS_PER_VARIABLE * n_var, seed)
        problem.free()
        (summary,) = Path().rglob("*.info")
        distance = float(re.findall(r"\|([-+.e\d]+)", summary.read_text())[-1])
    return {"distance": distance, "share": float(np.mean(distance <= SUITES[suite][2]))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("suite", choices=SUITES)
    parser.add_argument("--variables", type=int, nargs="+", default=[10])
    parser.add_argument("--every", type=int, default=1, help="take only every so-manyth function")
    parser.add_argument("--first", type=int, default=1, help="the function to start from")
    parser.add_argument("--instance", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, help="fewer for the peer, to save time")
    parser.add_argument("--results", default="lsmo-coco.jsonl")
    parser.add_argument("--fresh", action="store_true", help="repeat auto's runs, after a change to it")
    options = parser.parse_args()
    kept, (count, peer, _) = KeptResults(options.results), SUITES[options.suite]

    def share(solver: Solver, n_var: int, seed: int) -> float:
        cases = [
            (options.suite, f, options.instance, n_var, seed)
            for f in range(options.first, count + 1, options.every)
        ]
        fresh = options.fresh and solver is auto
        return statistics.mean(
            kept.get(f"{solver.__name__} {case}", functools.partial(run, solver, *case), fresh=fresh)["share"]
            for case in cases
        )

    def row(n_var: int) -> list[object]:
        ours, theirs = (
            statistics.median(share(solver, n_var, seed + 1) for seed in range(seeds))
            for solver, seeds in [(auto, options.seeds), (peer, options.peer_seeds or options.seeds)]
        )
        return [n_var, f"{ours:.3f}", f"{theirs:.3f}", f"{ours / theirs:.2f}"]

    print_table(["variables", "auto", peer.__name__, "ratio"], map(row, options.variables))


if __name__ == "__main__":
    main()
