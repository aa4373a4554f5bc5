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
    merit[rows] = _gaps(points, size)[0]
    merit[f.argmin(axis=0)] = np.inf
    return np.sort(np.argpartition(-merit, size - 1)[:size])


def corners(f: Floats, size: int, front: Floats) -> Floats:
    """At most `size` rows, such that each row of (n, n_obj) is at least one of them in every objective.

    Rows that are close, on the scale of `front`, are replaced by their least value in each objective.
    """
    if len(f) <= size:
        return f
    gap, nearest = _gaps(_scaled(f, front[:: len(front) // _SAMPLE + 1]), size)
    kept = np.sort(np.argsort(-gap, kind="stable")[:size])
    nearest[kept] = kept
    while (nearest != nearest[nearest]).any():
        nearest = nearest[nearest]
    lowest = f.copy()
    np.minimum.at(lowest, nearest, f)
    return lowest[kept]


def _scaled(f: Floats, front: Floats, *, checked: bool = False) -> Floats:
    """f in units of the front's extent, from its middle. What is more than 2 away is cut off there."""
    good = front if checked else front[worthwhile(front)]
    lower, upper = good.min(axis=0), good.max(axis=0)
    return rescaled(f - (lower + upper) / 2, nonzero(upper - lower), 2.0)


def _gaps(points: Floats, size: int) -> tuple[Floats, Ints]:
    """Take the points farthest first. Gives each one's squared distance from the nearest before it, and that.

    The largest `size` distances belong to a well-spread subset. The points are cut into cells that all
    take their steps at once: for 2,000 of 4,000 points, that is 10 times as fast as one cell.
    """
    cells = _cells(points, max(1, size // _PER_CELL))
    width = max(map(len, cells))
    rows = np.array([np.resize(cell, width) for cell in cells])
    columns = np.ascontiguousarray(points.T, np.float32).take(rows, axis=1)
    every, offset = np.arange(len(cells)), np.empty_like(columns)
    distance, nearest = np.full(rows.shape, 1e3, np.float32), np.zeros(rows.shape, np.intp)
    gaps = np.zeros(rows.shape)
    for _ in range(min(width, size)):
        chosen = distance.argmax(axis=1)
        gaps[every, chosen], distance[every, chosen] = distance[every, chosen], -1
        np.subtract(columns, columns[:, every, chosen, None], out=offset)
        new = np.einsum("ijk,ijk->jk", offset, offset)
        np.copyto(nearest, chosen[:, None], where=new < distance)
        np.minimum(distance, new, out=distance)
    real = np.arange(width) < np.array([len(cell) for cell in cells])[:, None]
    back = np.argsort(rows[real])
    return gaps[real][back], np.take_along_axis(rows, nearest, axis=1)[real][back]


def _cells(points: Floats, most: int) -> list[Ints]:
    """The rows of at most `most` cells of equal counts. Each cut is across a cell's widest coordinate."""
    columns = np.ascontiguousarray(points.T)
    cells: list[Ints] = [np.arange(len(points))]
    while 2 * len(cells) <= most:
        halves = []
        for cell in cells:
            values = columns.take(cell, axis=1)
            half = len(cell) // 2
            ordered = cell[values[(values.max(axis=1) - values.min(axis=1)).argmax()].argpartition(half)]
            halves += [ordered[:half], ordered[half:]]
        cells = halves
    return cells
