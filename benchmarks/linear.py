"""What linear constraints cost: ask plus tell with 10 of them, against the same study without them.

The problem is ZDT1 with 1,000 variables. The studies take turns, and a figure is the median of the rounds.

    python -m benchmarks.linear [ALGORITHM ...]
"""

import statistics
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import lsmo
from benchmarks.report import print_table
from benchmarks.timing import seconds_in_study, warm_up

N_VAR, N_LINEAR, BUDGET, ROUNDS = 1_000, 10, 10_000, 3


def cases() -> dict[str, list[dict[str, Any]]]:
    """Each set of constraints cuts off most of the box, and the unconstrained optimum with it."""
    dense = np.random.default_rng(0).uniform(-0.5, 1, (N_LINEAR, N_VAR))
    blocks = np.eye(N_LINEAR).repeat(N_VAR // N_LINEAR, axis=1)
    sums = dense.sum(axis=1)
    rows = {
        "equalities over all variables": [(row, {"equals": 0.4 * sums[i]}) for i, row in enumerate(dense)],
        "inequalities over all variables": [(row, {"lower": 0.6 * sums[i]}) for i, row in enumerate(dense)],
        "blocks of shares that add up to 1": [(row, {"equals": 1}) for row in blocks],
    }
    return {
        name: [{"name": f"c{i}", "linear": {"x": row}, **bound} for i, (row, bound) in enumerate(constraints)]
        for name, constraints in rows.items()
    }


def seconds(algorithm: str, constraints: list[dict[str, Any]]) -> float:
    problem = lsmo.problems.get("zdt1", N_VAR)
    spec = lsmo.Spec.box(
        problem.lower, problem.upper, budget=BUDGET, constraints=constraints, algorithm=algorithm, seed=1
    )
    return seconds_in_study(spec, problem.evaluate)


def rows(algorithms: list[str]) -> Iterator[list[str]]:
    for algorithm in algorithms:
        warm_up(algorithm)
        runs = [[seconds(algorithm, case) for case in ([], *cases().values())] for _ in range(ROUNDS)]
        free, *others = map(statistics.median, zip(*runs, strict=True))
        yield [f"`{algorithm}`", f"{free * 1e6:.0f}", *(f"{t * 1e6:.0f} ({t / free:.1f} x)" for t in others)]


if __name__ == "__main__":
    print_table(["algorithm", "µs without", *cases()], rows(sys.argv[1:] or ["auto", "nsga2"]))
