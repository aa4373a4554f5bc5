"""What each part of `auto` is worth: the distance to the front without it, over that with it.

python -m benchmarks.auto_ablation [PART ...] [--seeds 3]
"""

import argparse
import statistics
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest import mock

import numpy as np

from benchmarks.auto import lsmop
from benchmarks.auto_problems import Constrained, Curved, Rotated
from benchmarks.report import print_table
from lsmo.bench import Case, run_all
from lsmo.optimizers.auto import evolution, weights
from lsmo.optimizers.auto.descent import method as descent
from lsmo.optimizers.auto.descent import trials
from lsmo.optimizers.auto.descent.probe import Linearisation

Patch = Callable[[], AbstractContextManager[Any]]


def without(table: dict[str, Any], name: str) -> Patch:
    return lambda: mock.patch.dict(table, {k: v for k, v in table.items() if k != name}, clear=True)


def replacing(owner: object, name: str, value: object) -> Patch:
    return lambda: mock.patch.object(owner, name, value)


def unused(arm: str) -> Patch:
    """The arm of evolution makes ordinary children in place of its own."""
    other = "differential" if arm == "genetic" else "genetic"
    return lambda: mock.patch.dict(evolution.ARMS, {arm: evolution.ARMS[other]})


PARTS: dict[str, Patch] = {
    "descent": replacing(weights, "_descent", lambda *_: 0),
    "covariance": replacing(weights, "_covariance", lambda *_: 0),
    "heavy": replacing(Linearisation, "heavy", lambda self, *_: np.zeros(len(self.x), bool)),
    "search": replacing(descent, "_SEARCH_SHARE", 0),
    **{name: without(trials.HESSIANS, name) for name in trials.HESSIANS},
    **{name: unused(name) for name, arm in evolution.ARMS.items() if not arm.knows_choices},
}


def instances() -> dict[str, dict[str, Any]]:
    """Small and quick: 30 evaluations for each of 200 variables, and one problem with an ample budget."""
    size = {"n_var": 200, "budget": 6_000}
    own = (Curved(200), Rotated(200), Constrained(200))
    return {
        **{problem.name: {"problem": problem, "budget": 6_000} for problem in own},
        **lsmop((4, 7, 9), disguise=1, **size),
        **lsmop((6,), **size),
        "imf9": {"problem": "imf9", "disguise": 1, "n_var": 10, "budget": 6_000},
        "imf5": {"problem": "imf5", "disguise": 1} | size,
    }


def scores(patch: Patch, problems: dict[str, dict[str, Any]], seeds: int) -> list[float]:
    """For each problem, the geometric mean of IGD+ over the seeds."""
    with patch():
        runs = [
            run_all(
                Case("auto", seed=seed + 1, score="front", metric="igd-plus", **problem)
                for seed in range(seeds)
            )
            for problem in problems.values()
        ]
    return [statistics.geometric_mean(result.value for result in results) for results in runs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]}; choose from {', '.join(PARTS)}")
    problems = instances()
    whole = scores(nullcontext, problems, options.seeds)

    def row(part: str) -> list[str]:
        ratios = np.divide(scores(PARTS[part], problems, options.seeds), whole).tolist()
        return [part, *(f"{ratio:.2f}" for ratio in (statistics.geometric_mean(ratios), *ratios))]

    print_table(["without", "all", *problems], map(row, options.parts or PARTS))


if __name__ == "__main__":
    main()
