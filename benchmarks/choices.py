"""What keys are worth for unordered choices: IGD with them, against one coordinate per choice.

Each of 5 parts has one of 12 materials. A material has a cost, and a thickness that suits it best, both drawn
at random for each seed. A figure is the mean over the seeds.

    python -m benchmarks.choices [ALGORITHM ...]
"""

import statistics
import sys
from collections.abc import Iterator
from unittest import mock

import numpy as np

import lsmo
from benchmarks.report import print_table
from lsmo.arrays import Floats
from lsmo.indicators import igd
from lsmo.optimizers import optimizer_class

PARTS, MATERIALS, BUDGET, POPULATION, SEEDS = 5, 12, 3_000, 50, 5


def distance_from_front(algorithm: str, seed: int) -> float:
    rng, parts = np.random.default_rng(seed), np.arange(PARTS)
    costs = rng.permuted(np.tile(np.linspace(0, 1, MATERIALS), (PARTS, 1)), axis=1)
    suited = rng.random((PARTS, MATERIALS))

    def evaluate(x: Floats) -> Floats:
        thickness, material = x[:, 1 : 1 + PARTS], x[:, 1 + PARTS :].astype(int)
        excess = (costs[parts, material] + (thickness - suited[parts, material]) ** 2).mean(axis=1)
        return np.column_stack([x[:, 0] + excess, 1 - x[:, 0] + excess])

    variables = [
        {"name": "x", "size": 1 + PARTS, "lower": 0, "upper": 1},
        {"name": "material", "size": PARTS, "choices": [f"m{number}" for number in range(MATERIALS)]},
    ]
    settings = {"budget": BUDGET, "algorithm": algorithm, "seed": seed, "options": {"population": POPULATION}}
    spec = lsmo.Spec.from_dict(
        {"variables": variables, "objectives": [{"name": "a"}, {"name": "b"}], **settings}
    )
    share = np.linspace(0, 1, 50)
    return igd(lsmo.optimize(evaluate, spec).front().f, np.column_stack([share, 1 - share]))


def rows(algorithms: list[str]) -> Iterator[list[str]]:
    for algorithm in algorithms:
        keyed = statistics.mean(distance_from_front(algorithm, seed) for seed in range(SEEDS))
        with mock.patch("lsmo.engine.space._MOST_KEYS", 0):
            plain = statistics.mean(distance_from_front(algorithm, seed) for seed in range(SEEDS))
        yield [f"`{algorithm}`", f"{plain:.3f}", f"{keyed:.3f} ({keyed / plain:.2f} x)"]


if __name__ == "__main__":
    with_keys = [name for name in lsmo.available_algorithms() if not optimizer_class(name).knows_choices]
    print_table(["algorithm", "IGD with one coordinate", "with keys"], rows(sys.argv[1:] or with_keys))
