"""NDWA-GA, the first stage: non-dominated dynamic weight aggregation (Algorithm 2)."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.selection import ranks
from lsmo.operators.variation import mate
from lsmo.operators.vectors import normalise
from lsmo.optimizers.maoea_it.preference import Region, leaders, tiers
from lsmo.population import Population

_PAIR_RATE = 0.9


def children(
    members: Population, size: int, weights: Floats, region: Region | None, rng: Generator
) -> Floats:
    """`size` children of parents that won by their sum under one row of `weights`, drawn at random."""
    weighted = normalise(members.f) @ weights[rng.integers(len(weights))]
    # The sum is at most 1, so it decides only within a tier.
    cost = weighted + 2 * tiers(members.f, members.violation, region)
    return mate(members.x, cost, size, rng, pair_rate=_PAIR_RATE)


def survivors(
    members: Population, designs: Population, size: int, region: Region | None, rng: Generator
) -> Population:
    """`size` of both: whole fronts, and a random part of the last."""
    f, violation = members.pooled_scores(designs)
    order = np.lexsort((rng.random(len(f)), ranks(f, tiers(f, violation, region).astype(float))))
    return members.pooled_rows(designs, np.sort(order[:size]))


def archived(
    archive: Population, designs: Population, capacity: int, region: Region | None, rng: Generator
) -> Population:
    """The leaders of both. Past `capacity`, random ones leave, but not the best in some objective."""
    f, violation = archive.pooled_scores(designs)
    rows = leaders(f, violation, region)
    if len(rows) > capacity:
        lot = rng.random(len(rows))
        lot[f[rows].argmin(axis=0)] = -1
        rows = np.sort(rows[np.argsort(lot, kind="stable")[:capacity]])
    return archive.pooled_rows(designs, rows)
