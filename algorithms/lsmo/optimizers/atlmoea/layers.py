"""Sorting the swarm into four layers of quality (Section 3.3 of the paper)."""

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import associate, places_within
from lsmo.operators.niching import intercepts
from lsmo.operators.swarm import sde_fitness

_PENALTY = 5.0
_AXIS_PENALTY = 1e6
"""What the distance from a vector costs, relative to that along it. The axes hold the front's ends."""

_FAR = 1e50


def layers(f: Floats, directions: Floats) -> Ints:
    """(n,) the layer of each of n >= 4 rows, from 0, the best, to 3: the halves of each half."""
    points = f - f.min(axis=0)
    nearest, along, aside = associate(in_units(points, intercepts(points)), directions)  # Eq. 8
    on_axis = directions.take(nearest, axis=0).max(axis=1) > 1 - 1e-10
    cost = along + np.where(on_axis, _AXIS_PENALTY, _PENALTY) * aside

    def halves(rows: Ints) -> tuple[Ints, Ints]:
        """Each vector's best row comes first, then each one's second; density splits the rank between."""
        rank, half = places_within(nearest[rows], cost[rows]), len(rows) // 2
        order = rank.argsort(kind="stable")
        rows, rank = rows[order], rank[order]
        if rank[half - 1] == rank[half]:
            tied = rank == rank[half]
            rows[tied] = rows[tied][(-sde_fitness(f[rows[tied]])).argsort(kind="stable")]
        return rows[:half], rows[half:]

    layer = np.empty(len(f), np.int64)
    better, worse = halves(np.arange(len(f)))
    for number, rows in enumerate((*halves(better), *halves(worse))):
        layer[rows] = number
    return layer


def in_units(points: Floats, units: Floats) -> Floats:
    """`points / units`, capped so that a simulator's huge penalty value cannot overflow."""
    scaled: Floats = np.minimum(points, _FAR * units) / units
    return scaled
