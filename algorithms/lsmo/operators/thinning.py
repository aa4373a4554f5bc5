"""Quick thinning of thousands of points, for the archive. `subset` spreads a few points more evenly."""

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.subset import worthwhile
from lsmo.operators.vectors import nonzero, rescaled

_SAMPLE = 256
"""The points from which a front's scale is taken."""

_PER_CELL = 32
"""The least points that a cell keeps on average. With fewer, the cells' borders would show."""


def thinned(f: Floats, size: int) -> Ints:
    """The ascending indices of min(size, n) well-spread rows of the front (n, n_obj), in any units.

    The best row of each objective comes first, and rows that are far out and not `worthwhile` last.
    """
    if len(f) <= size:
        return np.arange(len(f))
    rows: Ints = np.arange(len(f))
    points = _scaled(f, f[:: len(f) // _SAMPLE + 1])
    if (abs(points) == 2).any():
        rows = worthwhile(f)
        points = _scaled(f[rows], f[rows], checked=True)
    merit = np.full(len(f), -1.0)
    merit[rows] = _gaps(points, _cells(points, size), size)
    merit[f.argmin(axis=0)] = np.inf
    return np.sort(np.argpartition(-merit, size - 1)[:size])


def corners(f: Floats, size: int, front: Floats) -> Floats:
    """At most `size` rows, such that each row of (n, n_obj) is at least one of them in every objective.

    Rows that are close, on the scale of `front`, are replaced by their least value in each objective.
    """
    if len(f) <= size:
        return f
    points = _scaled(f, front[:: len(front) // _SAMPLE + 1])
    cells = _cells(points, size)
    kept = np.zeros(len(f), bool)
    kept[np.argsort(-_gaps(points, cells, size), kind="stable")[:size]] = True
    lowest = f.copy()
    for cell in cells:
        staying, merging = cell[kept[cell]], cell[~kept[cell]]
        offset = points[merging, None] - points[staying]
        nearest = np.einsum("ijk,ijk->ij", offset, offset).argmin(axis=1)
        np.minimum.at(lowest, staying[nearest], f[merging])
    return lowest[kept]


def _scaled(f: Floats, front: Floats, *, checked: bool = False) -> Floats:
    """f in units of the front's extent, from its middle. What is more than 2 away is cut off there."""
    good = front if checked else front[worthwhile(front)]
    lower, upper = good.min(axis=0), good.max(axis=0)
    return rescaled(f - (lower + upper) / 2, nonzero(upper - lower), 2.0)


def _gaps(points: Floats, cells: list[Ints], size: int) -> Floats:
    """Take each cell's points farthest first. Gives each one's squared distance from the nearest before it.

    The largest `size` distances belong to a well-spread subset. Once those are known, the points that are
    left get 0. All cells take their steps at once: for 2,000 of 4,000 points, that is 10 times as fast
    as one cell.
    """
    width = max(map(len, cells))
    rows = np.array([cell.take(np.arange(width), mode="wrap") for cell in cells])
    columns = np.ascontiguousarray(points.T, np.float32).take(rows, axis=1)
    by_slot, starts = columns.reshape(len(columns), -1), width * np.arange(len(cells))
    distance, gaps = np.full(rows.shape, 1e3, np.float32), np.zeros(rows.size, np.float32)
    for step in range(min(width, size)):
        slots = distance.argmax(axis=1) + starts
        largest = distance.take(slots)
        if step * len(cells) >= size and np.count_nonzero(gaps > largest.max()) >= size:
            break
        gaps[slots] = largest
        distance.put(slots, -1)
        offset = columns - by_slot.take(slots, axis=1)[:, :, None]
        np.minimum(distance, np.einsum("ijk,ijk->jk", offset, offset), out=distance)
    # A point that is repeated to fill up its cell has 0 the second time.
    return np.asarray(np.bincount(rows.ravel(), gaps), float)


def _cells(points: Floats, size: int) -> list[Ints]:
    """Cells of equal counts, to choose `size` points from. Each cut is across a cell's widest coordinate."""
    columns = np.ascontiguousarray(points.T)
    cells: list[Ints] = [np.arange(len(points))]
    while 2 * len(cells) * _PER_CELL <= min(size, len(points)):
        halves = []
        for cell in cells:
            values = columns.take(cell, axis=1)
            half = len(cell) // 2
            ordered = cell[values[(values.max(axis=1) - values.min(axis=1)).argmax()].argpartition(half)]
            halves += [ordered[:half], ordered[half:]]
        cells = halves
    return cells
