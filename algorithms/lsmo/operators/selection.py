"""Dominance, crowding and tournaments (Deb, Pratap, Agarwal and Meyarivan, 2002).

moocore is imported where it is used: it is slow to load, and a worker never needs it.
"""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.dominance import covered
from lsmo.operators.vectors import nonzero
from lsmo.population import Population


def ranks(f: Floats, violation: Floats) -> Ints:
    """(n,) front numbers from 0: the feasible by dominance, then the others by least violation.

    Equal objective vectors share a front, and so do equal violations. Failed rows come last.
    """
    import moocore

    if len(f) and not np.count_nonzero(violation):
        feasible_only: Ints = moocore.pareto_rank(f)
        return feasible_only
    rank = np.zeros(len(f), np.int64)
    feasible = violation == 0
    fronts = 0
    if feasible.any():
        rank[feasible] = moocore.pareto_rank(f[feasible])
        fronts = int(rank.max()) + 1
    rank[~feasible] = fronts + np.unique(violation[~feasible], return_inverse=True)[1]
    return rank


def nondominated(f: Floats, *, duplicates: bool = False) -> Bools:
    """(n,) the rows that no other dominates; of equal rows only the first, unless `duplicates`."""
    import moocore

    if len(f) < 2:
        return np.ones(len(f), bool)
    if f.shape[1] >= 5 and 1_000 <= len(f) <= 30_000 and not duplicates:
        return ~covered(f)
    mask: Bools = moocore.is_nondominated(f, keep_weakly=duplicates)
    return mask


def crowding(f: Floats, rank: Ints) -> Floats:
    """(n,) crowding distances within each front, scaled by its range; infinite at its ends.

    `rank` must number the fronts from 0 without gaps, as `ranks` does.
    """
    sizes = np.bincount(rank)
    last = sizes.cumsum() - 1
    first = last - sizes + 1
    distance = np.zeros(len(f))
    gap = np.zeros(len(f))
    for column in f.T:
        order = np.lexsort((column, rank))
        values = column[order]
        np.subtract(values[2:], values[:-2], out=gap[1:-1])
        gap[first] = gap[last] = np.inf
        distance[order] += gap / nonzero(values[last] - values[first]).repeat(sizes)
    return distance


def best_first(f: Floats, violation: Floats) -> Ints:
    """(n,) row indices in NSGA-II's order: by front, then by larger crowding distance."""
    rank = ranks(f, violation)
    return np.lexsort((-crowding(f, rank), rank))


def split_at_front(rank: Ints, n: int) -> tuple[Ints, Ints]:
    """To choose n rows by rank: those that are sure of a place, and the front that contests the rest."""
    last = np.partition(rank, n - 1)[n - 1]
    return np.flatnonzero(rank < last), np.flatnonzero(rank == last)


def survive(members: Population, newcomers: Population, n: int) -> Population:
    """NSGA-II's survival: the best n of both populations, in their original order."""
    return members.pooled_rows(newcomers, np.sort(best_first(*members.pooled_scores(newcomers))[:n]))


def tournament(cost: Floats | Ints, n: int, rng: Generator) -> Ints:
    """(n,) winners of binary tournaments. The lesser cost wins, and the first drawn wins a tie."""
    drawn = rng.integers(len(cost), size=2 * n)
    first, second = drawn[:n], drawn[n:]
    winners: Ints = np.where(cost[first] <= cost[second], first, second)
    return winners
