"""Counting the designs of a region whose variables are all discrete."""

import numpy as np

from lsmo.engine.linear.system import System

_WORK = 2_000_000
"""The most values that are computed, so that creating a study stays quick."""


def count(system: System) -> int | None:
    """How many designs meet the constraints; None if they are too many or too varied to count.

    The variables are set one by one. Partial designs with the same sums are merged, and those that the
    remaining variables cannot complete are dropped.
    """
    axes, matrix = system.axes, system.matrix
    if axes.levels.max() * matrix.size > _WORK:
        return None
    positions = np.minimum(axes.lower + np.arange(axes.levels.max())[:, None], axes.upper)
    fractions = system.fractions(axes.values(positions))
    sums, ways, work = np.zeros((1, len(matrix))), np.ones(1), 0
    for column, levels in enumerate(axes.levels.tolist()):
        if (work := work + sums.size * levels) > _WORK:
            return None
        sums = (sums[:, None] + fractions[:levels, column, None] * matrix[:, column]).reshape(-1, len(matrix))
        rest = matrix[:, column + 1 :]
        possible = (sums + rest.clip(0, None).sum(axis=1) >= system.lower - system.rounding) & (
            sums + rest.clip(None, 0).sum(axis=1) <= system.upper + system.rounding
        )
        sums, ways = sums[kept := possible.all(axis=1)], ways.repeat(levels)[kept]
        keys = (sums / np.maximum(system.rounding / 4, 1e-200)).round()
        order = np.lexsort(keys.T)
        firsts = np.flatnonzero(np.diff(keys[order], axis=0, prepend=np.inf).any(axis=1))
        sums, ways = sums[order[firsts]], np.add.reduceat(ways[order], firsts)
        if ways.sum() > 2**52:
            return None
    return int(ways.sum())
