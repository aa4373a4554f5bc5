"""k-means (Lloyd, 1982), seeded as by Arthur and Vassilvitskii (2007).

SciPy's `kmeans2` does not serve here: populations repeat points, and it then leaves clusters empty.
"""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints

_ITERATIONS = 100


def kmeans(points: Floats, k: int, rng: Generator) -> tuple[Floats, Ints]:
    """The centres (count, m) of (n, m) points, and each point's cluster (n,).

    No cluster is empty, so there are fewer than k if there are fewer than k distinct points.
    """
    mean = points.mean(axis=0)
    centred = points - mean  # or an offset would swamp the distances below
    labels = _seed(centred, k, rng)
    centres = _means(centred, labels)
    for _ in range(_ITERATIONS):
        nearest = ((centres**2).sum(axis=1) - 2 * centred @ centres.T).argmin(axis=1)
        for empty in np.flatnonzero(np.bincount(nearest, minlength=len(centres)) == 0):
            # It takes the worst-placed point that is not alone in its cluster.
            error = ((centred - centres[nearest]) ** 2).sum(axis=1)
            nearest[np.where(np.bincount(nearest)[nearest] > 1, error, -1).argmax()] = empty
        if np.array_equal(nearest, labels):
            break
        labels = nearest
        centres = _means(centred, labels)
    return centres + mean, labels


def _seed(points: Floats, k: int, rng: Generator) -> Ints:
    """(n,) each point's nearest seed. Seeds are drawn by squared distance from the earlier ones."""
    labels = np.zeros(len(points), np.int64)
    least = ((points - points[rng.integers(len(points))]) ** 2).sum(axis=1)
    for label in range(1, k):
        if not least.any():
            break
        distance = ((points - points[rng.choice(len(points), p=least / least.sum())]) ** 2).sum(axis=1)
        labels[distance < least] = label
        least = np.minimum(least, distance)
    return labels


def _means(points: Floats, labels: Ints) -> Floats:
    sizes = np.bincount(labels)
    means: Floats = (labels == np.arange(len(sizes))[:, None]) @ points / sizes[:, None]
    return means
