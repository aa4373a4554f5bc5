"""Attach points to reference vectors, and rank the points that share one."""

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.blocks import row_blocks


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
