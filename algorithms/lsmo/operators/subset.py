"""Well-spread subsets of a non-dominated set, for the archive and for `front(size)`."""

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.vectors import normalise


def spread_subset(f: Floats, size: int) -> Ints:
    """The ascending indices of min(size, n) well-spread rows of (n, n_obj), its extremes first."""
    if len(f) <= size:
        return np.arange(len(f))
    points = normalise(f)
    return np.sort(_along_curve(points, size) if f.shape[1] == 2 else _farthest_first(points, size))


def _along_curve(points: Floats, size: int) -> Ints:
    """Equal steps along a two-objective front. A gap in the front counts as one step."""
    order = np.argsort(points[:, 0], kind="stable")
    if size == 1:
        return order[[np.argmin(points[order].sum(axis=1))]]
    lengths = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
    step = lengths.sum() / (size - 1)
    for _ in range(20):
        step = np.minimum(lengths, step).sum() / (size - 1)
    position = np.concatenate([[0.0], np.minimum(lengths, step).cumsum()])
    nearest = np.searchsorted((position[1:] + position[:-1]) / 2, np.linspace(0, position[-1], size))
    # Where two steps land on one point, the later takes the next, so that all are distinct.
    slot = np.arange(size)
    distinct = np.minimum(np.maximum.accumulate(nearest - slot), len(points) - size) + slot
    return order[distinct]


def _farthest_first(points: Floats, size: int) -> Ints:
    """Start from the best point of each objective; keep adding the point farthest from those chosen."""
    extremes = list(dict.fromkeys(points.argmin(axis=0).tolist()))
    columns = np.ascontiguousarray(points.T)
    distance = np.full(len(points), np.inf)
    chosen = np.empty(size, np.int64)
    for slot in range(size):
        row = chosen[slot] = extremes[slot] if slot < len(extremes) else distance.argmax()
        offset = columns - columns[:, row, None]
        np.minimum(distance, np.einsum("ij,ij->j", offset, offset), out=distance)
        distance[row] = -1
    return chosen
