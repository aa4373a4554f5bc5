"""The second stage's selection: one child joins, and one member leaves (Algorithm 5)."""

import math

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.ts_moea_epf.compiled import kernel
from lsmo.optimizers.ts_moea_epf.extremes import extreme_points
from lsmo.optimizers.ts_moea_epf.levels import beats
from lsmo.optimizers.ts_moea_epf.surface import Surface

_CONVERGENCE_RATIO, _DIVERSITY_RATIO = 0.8, 0.6
"""c of Eq. 25: the least ratio of the mean to the best, after scaling."""


def insert(
    points: Floats, violation: Floats, size: int, surface: Surface, epsilon: float
) -> tuple[Ints, Ints]:
    """Offer the rows after the first `size` to those, in order. Returns the survivors and their levels.

    The survivors' rows ascend. `points` are scaled, and no row has failed.
    """
    from scipy.spatial.distance import cdist

    projections = surface.project(points)
    convergence = 1 - points.sum(axis=1) / (1.1 * projections.sum(axis=1))  # Eq. 22

    # The members sit in size + 1 slots, and each child takes the one that was last given up.
    rows = np.arange(min(size + 1, len(points)))
    wins = beats(points[rows], violation[rows], points[rows], violation[rows], epsilon)
    gaps = cdist(projections[rows], projections[rows])
    vacant = size
    for child in range(size, len(points)):
        rows[vacant] = child
        everyone, one = (points[rows], violation[rows]), (points[child, None], violation[child, None])
        wins[vacant], wins[:, vacant] = (
            beats(*one, *everyone, epsilon)[0],
            beats(*everyone, *one, epsilon)[:, 0],
        )
        gaps[vacant] = gaps[:, vacant] = cdist(projections[child, None], projections[rows])[0]
        vacant = _loser(everyone[0], convergence[rows], _levels(wins), gaps)

    slots = np.argsort(rows)
    slots = slots[slots != vacant]
    return rows[slots], _levels(wins)[slots]


def balanced(values: Floats, ratio: float) -> Floats:
    """`values` scaled so that the best is 1, and the mean at least `ratio` (Eqs. 24 and 25)."""
    values = values - min(0.0, values.min())
    mean, best = values.mean(), values.max()
    if mean <= 0:
        return np.ones(len(values))
    shift = mean * max(0, math.ceil((ratio * best - mean) / (mean * (1 - ratio))))
    scaled: Floats = (values + shift) / (best + shift)
    return scaled


def _loser(points: Floats, convergence: Floats, level: Ints, gaps: Floats) -> int:
    """The least converged of the last level; or, with one level, the less fit of the closest pair."""
    if level.any():
        return int(np.where(level == level.max(), convergence, np.inf).argmin())
    diversity = np.empty(len(points))
    pair = _closest_pair(gaps, diversity)
    fitness = balanced(convergence, _CONVERGENCE_RATIO) + balanced(diversity, _DIVERSITY_RATIO)  # Eq. 26
    extremes = extreme_points(points).tolist()
    return min(pair, key=lambda slot: (slot in extremes, fitness[slot]))


def _levels(wins: Bools) -> Ints:
    """(n,) the length of the longest chain of better points above each."""
    level = np.zeros(len(wins), np.int64)
    beaten = wins.any(axis=0)
    while np.any(beaten):
        level += beaten
        beaten = wins[beaten].any(axis=0)
    return level


@kernel
def _closest_pair(gaps: Floats, second: Floats) -> tuple[int, int]:
    """Also fills `second` with each point's distance to its second nearest (Eq. 23)."""
    p, q = 0, 1
    for a in range(len(gaps)):
        least = next_least = np.inf
        for b in range(len(gaps)):
            if b != a and gaps[a, b] < next_least:
                least, next_least = min(least, gaps[a, b]), max(least, gaps[a, b])
                if gaps[a, b] < gaps[p, q]:
                    p, q = a, b
        second[a] = next_least
    return p, q
