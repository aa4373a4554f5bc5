"""The corners of a front, which selection protects."""

import math

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import associate, places_within
from lsmo.operators.vectors import unit
from lsmo.optimizers.ts_moea_epf.compiled import kernel

_PUSH = 0.02


def extreme_points(points: Floats) -> Ints:
    """Up to n_obj rows that are far out, and at wide angles to the centre and each other (Algorithm 3)."""
    found = np.empty(min(points.shape), np.int64)
    _find_extremes(unit(points), points.max(axis=1), found)
    return found


def corner_directions(points: Floats) -> Floats:
    """Unit vectors that pass just outside the extreme points, so that the front is drawn outwards."""
    extremes = points[extreme_points(points)]
    return unit((extremes + _PUSH * (extremes - extremes.mean(axis=0))).clip(0, 1))


def anchors(points: Floats, directions: Floats, pull: float) -> Ints:
    """For each direction, the best of the rows nearest to it, if it has any.

    The best has the least distance from the line plus `pull` times its distance along the line.
    """
    owner, along, aside = associate(points, directions)
    return np.flatnonzero(places_within(owner, aside + pull * along) == 0)


@kernel
def _find_extremes(directions: Floats, reach: Floats, found: Ints) -> None:
    n, n_obj = directions.shape
    merit = np.full(n, np.inf)
    for slot in range(len(found)):
        best = 0
        for row in range(n):
            cosine = 0.0
            for j in range(n_obj):
                last = directions[found[slot - 1], j] if slot else 1 / math.sqrt(n_obj)
                cosine += directions[row, j] * last
            merit[row] = min(merit[row], (1 - cosine) * reach[row])
            if merit[row] > merit[best]:
                best = row
        found[slot] = best
        merit[best] = -np.inf
