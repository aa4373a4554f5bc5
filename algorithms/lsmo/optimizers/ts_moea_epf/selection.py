"""The first stage's selection, along vectors that the gas has placed (Algorithm 4)."""

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.association import places_within
from lsmo.operators.selection import split_at_front
from lsmo.operators.vectors import cosines
from lsmo.optimizers.ts_moea_epf.extremes import anchors

_ANCHOR_PULL = 0.025
_ANGLE_WEIGHT = 0.75
_LEAST_ANGLE = 1e-6


def guide_vectors(nodes: Floats, lattice: Floats, size: int) -> Floats:
    """The nodes, made up to `size` with the lattice vectors that are farthest from them."""
    farthest = np.argsort(cosines(lattice, nodes).max(axis=1), kind="stable")
    return np.vstack([nodes, lattice[farthest[: size - len(nodes)]]])


def select(points: Floats, level: Ints, size: int, vectors: Floats, corners: Floats, progress: float) -> Ints:
    """The ascending rows of `size` survivors: whole levels, and then the best of each vector in turn."""
    if len(points) <= size:
        return np.arange(len(points))
    safe, rivals = split_at_front(level, size)
    critical = level[rivals[0]]

    closeness = cosines(points[rivals], vectors)
    owner, angle = closeness.argmax(axis=1), np.arccos(closeness.max(axis=1))
    neighbours = np.sort(cosines(vectors, vectors), axis=1)[:, -1 - points.shape[1] : -1]
    spacing = np.arccos(neighbours).mean(axis=1).clip(min=_LEAST_ANGLE)
    # An objective in which the points are bad on the whole weighs more.
    weights = points[level <= critical].mean(axis=0) ** 2
    cost = np.linalg.norm(weights * points[rivals], axis=1)
    cost *= 1 + _ANGLE_WEIGHT * progress * angle / spacing[owner]  # Eqs. 20 and 21
    if critical == 0:
        cost[anchors(points[rivals], corners, _ANCHOR_PULL)] = 0

    chosen = np.lexsort((cost, places_within(owner, cost)))[: size - len(safe)]
    return np.sort(np.concatenate([safe, rivals[chosen]]))
