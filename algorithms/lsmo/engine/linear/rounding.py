"""Moving discrete variables onto their values, without losing the linear constraints."""

import math

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.engine.linear.system import System
from lsmo.operators.blocks import row_blocks

_BARRED = 4
"""For up to this many moves, a move may not be taken back."""


def rounded(system: System, z: Floats, rng: Generator) -> Floats:
    """z with its discrete variables on values at which the continuous ones have a chance to do the rest.

    Each goes up or down at random, to the nearer value more often, so that the errors tend to cancel.
    """
    axes, x = system.axes, system.values(z)
    positions = axes.nearest(x)
    near = axes.values(positions)
    others = (positions + np.sign(x - near)).clip(axes.lower, axes.upper)
    switch = rng.random(z.shape) * abs(axes.values(others) - near) < abs(x - near)
    positions = np.where(switch, others, positions)
    for rows in row_blocks(len(z), len(axes.whole)):
        _search(system, positions[rows], rng)
    return np.where(axes.levels > 0, system.fractions(axes.values(positions)), z)


def _search(system: System, positions: Floats, rng: Generator) -> None:
    """Change `positions` in place by tabu search: one variable, by one value, whichever misses least."""
    axes, whole = system.axes, system.axes.whole
    matrix, rest = system.matrix[:, whole], system.matrix[:, system.continuous]
    lower = system.lower - rest.clip(0, None).sum(axis=1) - system.rounding / 2
    upper = system.upper - rest.clip(None, 0).sum(axis=1) + system.rounding / 2

    def fractions(at: Floats) -> Floats:
        return system.fractions(axes.values(at.clip(axes.lower, axes.upper)))[:, whole]

    rows, barred_until = np.arange(len(positions)), np.zeros((len(positions), 2, len(whole)), np.int64)
    for move in range(40 + 3 * math.isqrt(len(whole))):
        z = fractions(positions[rows])
        sums = z @ matrix.T
        off = ((sums < lower) | (sums > upper)).any(axis=1)
        if not len(rows := rows[off]):
            return
        changes = np.stack([fractions(positions[rows] + way) for way in (-1, 1)], axis=1) - z[off, None]
        cost = np.full(changes.shape, 1e-300)
        for row, now, low, high in zip(matrix, sums[off].T, lower, upper, strict=True):
            then = now[:, None, None] + row * changes
            cost += np.square(then - then.clip(low, high))
        cost *= rng.uniform(1, 1.2, changes.shape)
        cost[barred_until[rows] > move] += 1e100
        cost[changes == 0] = np.inf
        up, column = np.divmod(cost.reshape(len(rows), -1).argmin(axis=1), len(whole))
        positions[rows, whole[column]] += 2 * up - 1
        barred_until[rows, 1 - up, column] = move + 2 + rng.integers(_BARRED, size=len(rows))
