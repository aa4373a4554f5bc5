"""Sorting by epsilon-dominance, so that a tiny gain in one objective cannot excuse a great loss."""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.selection import ranks

_OUTLIER = 10.0
"""A point this many times farther from the ideal point than its level's mean is an outlier."""


def cells(points: Floats, epsilon: float) -> Floats:
    """Each scaled point's cell, in a grid that starts at the ideal point (Eq. 10)."""
    grid: Floats = np.floor(points / epsilon)
    return grid


def epsilon_levels(points: Floats, violation: Floats, epsilon: float) -> Ints:
    """(n,) levels from 0 of scaled points, of which one at least is feasible.

    Cells are sorted by dominance, and the points of one cell among themselves. Outliers leave the
    first level, and copies of an earlier point come after all other feasible points.
    """
    feasible = np.flatnonzero(violation == 0)
    distinct = feasible[np.unique(_row_numbers(points[feasible]), return_index=True)[1]]
    grid = cells(points[distinct], epsilon)
    found = ranks(grid, violation[distinct])

    cell = _row_numbers(grid)
    shared = np.bincount(cell)[cell] > 1
    # The two further columns make the points of different cells incomparable.
    apart = np.column_stack([cell, -cell, points[distinct]])[shared]
    found[shared] += ranks(apart, np.zeros(len(apart)))

    distance = np.linalg.norm(points[distinct], axis=1)
    found[(found == 0) & (distance > _OUTLIER * distance[found == 0].mean())] = 1

    level: Ints = found.max() + 1 + np.unique(violation, return_inverse=True)[1]
    level[distinct] = found
    return level


def beats(a: Floats, a_violation: Floats, b: Floats, b_violation: Floats, epsilon: float) -> Bools:
    """(len(a), len(b)) whether a point of `a` is better: by violation, then cell, then dominance."""
    cell_better, cell_worse = _compare(cells(a, epsilon), cells(b, epsilon))
    better, worse = _compare(a, b)
    dominates = ~cell_worse & (cell_better | (better & ~worse))
    mine = a_violation[:, None]
    return np.where(mine == b_violation, dominates, mine < b_violation)


def _compare(a: Floats, b: Floats) -> tuple[Bools, Bools]:
    """For each pair of rows, whether the first is less in some column, and whether it is greater."""
    left, right = np.ascontiguousarray(a.T)[:, :, None], np.ascontiguousarray(b.T)[:, None, :]
    return np.logical_or.reduce(left < right), np.logical_or.reduce(left > right)


def _row_numbers(rows: Floats) -> Ints:
    """(n,) a number that equal rows share."""
    order = np.lexsort(rows.T)
    ordered = rows[order]
    numbers = np.zeros(len(rows), np.int64)
    numbers[order[1:]] = (ordered[1:] != ordered[:-1]).any(axis=1).cumsum()
    return numbers
