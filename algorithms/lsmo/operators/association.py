"""Attach points to reference vectors, and rank the points that share one."""

import numpy as np

from lsmo.arrays import Floats, Ints

_BLOCK = 2**16
"""Pairs compared at a time, so that a large population needs no large matrix."""


def row_blocks(rows: int, width: int) -> list[slice]:
    """Slices that cut a (rows, width) computation into pieces that stay in the cache."""
    step = max(1, _BLOCK // max(1, width))
    return [slice(start, start + step) for start in range(0, rows, step)]


def associate(points: Floats, directions: Floats) -> tuple[Ints, Floats, Floats]:
    """For (n, m) points: the direction at the least angle, the distance along it, and that from it.

    `directions`, (k, m), have length 1. A point at the origin goes to the first, at no distance.
    """
    nearest = np.empty(len(points), np.int64)
    for rows in row_blocks(len(points), len(directions)):
        nearest[rows] = (points[rows] @ directions.T).argmax(axis=1)
    chosen = directions.take(nearest, axis=0)
    along = np.einsum("ij,ij->i", points, chosen)
    aside = points - along[:, None] * chosen
    return nearest, along, np.sqrt(np.einsum("ij,ij->i", aside, aside))


def places_within(group: Ints, cost: Floats) -> Ints:
    """(n,) each row's place by least cost among the rows of its group, from 0. The first wins a tie."""
    order = np.lexsort((cost, group))
    ordered = group[order]
    places = np.empty(len(group), np.int64)
    places[order] = np.arange(len(group)) - ordered.searchsorted(ordered)
    return places
