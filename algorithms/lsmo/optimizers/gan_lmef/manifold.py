"""The geometry of GAN-LMEF: central solutions, the three interpolations, and manifold selection."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.clustering import kmeans
from lsmo.operators.variation import distinct_rows
from lsmo.operators.vectors import nonzero

_SPARE_AXES = 6
_POWER_STEPS = 2
_PERTURBATION = 0.2
"""A standard deviation, in a latent space that spans [-1, 1]."""
_TIE = 1e-4
"""Manifold distances that differ by less than this share of the least one count as equal."""


def principal_coordinates(centred: Floats, count: int, rng: Generator) -> Floats:
    """(n, at most count) coordinates along the principal axes of (n, n_var) points whose mean is 0.

    Randomised PCA (Halko, Martinsson and Tropp, 2011): the cost is linear in both n and n_var.
    """
    basis = rng.standard_normal((len(centred), min(count + _SPARE_AXES, *centred.shape)))
    for _ in range(_POWER_STEPS):
        basis = np.linalg.qr(centred @ (basis.T.astype(centred.dtype) @ centred).T)[0]
    reduced = (basis.T @ centred).astype(np.float64)
    variances, turn = np.linalg.eigh(reduced @ reduced.T)
    coordinates: Floats = basis @ turn * np.sqrt(variances.clip(0))
    return coordinates[:, ::-1][:, :count]


def central_solutions(front: Floats, dimensions: int, clusters: int, rng: Generator) -> tuple[Ints, Ints]:
    """The row nearest each cluster's centroid (Eq. 6), and each row's cluster, for (n, n_var) designs."""
    coordinates = principal_coordinates(front - front.mean(axis=0), dimensions, rng)
    centroids, labels = kmeans(coordinates, clusters, rng)
    distance = np.square(coordinates - centroids[labels]).sum(axis=1)
    own = labels == np.arange(len(centroids))[:, None]
    return np.where(own, distance, np.inf).argmin(axis=1), labels


def between_clusters(centres: Floats, steps: int) -> Floats:
    """`steps` evenly spaced points strictly between each two rows of `centres` (Eq. 8)."""
    first, second = np.triu_indices(len(centres), 1)
    shares = np.linspace(0, 1, steps + 2, dtype=centres.dtype)[1:-1, None]
    points = shares * (centres[second] - centres[first])[:, None]
    points += centres[first, None]
    return points.reshape(-1, centres.shape[1])


def within_clusters(latents: Floats, labels: Ints, limit: int, rng: Generator) -> Floats:
    """The midpoints of up to `limit` different random pairs of rows that share a cluster (Eq. 9)."""
    order, sizes = np.argsort(labels, kind="stable"), np.bincount(labels)
    # Number the pairs without listing them: each row pairs with the later rows of its cluster.
    partners = sizes.cumsum()[labels[order]] - 1 - np.arange(len(labels))
    ends = partners.cumsum()
    pairs = rng.choice(ends[-1], min(limit, ends[-1]), replace=False)
    first = ends.searchsorted(pairs, side="right")
    midpoints: Floats = (latents[order[first]] + latents[order[first + ends[first] - pairs]]) / 2
    return midpoints


def perturbed(latents: Floats, rng: Generator) -> Floats:
    """Each row with Gaussian noise on one random coordinate, kept in [-1, 1]."""
    n, width = latents.shape
    moved = latents.copy()
    moved[np.arange(n), rng.integers(width, size=n)] += rng.normal(0, _PERTURBATION, n)
    return moved.clip(-1, 1)


def nearest_to_manifold(candidates: Floats, centres: Floats, dimensions: int, n: int, rng: Generator) -> Ints:
    """Up to n distinct candidates with the least summed distance to their two nearest centres (Eq. 10).

    The sum is the same all along the line between two centres, so ties are broken at random.
    """
    both = np.concatenate([centres, candidates], dtype=candidates.dtype)
    rows = distinct_rows(both)
    rows = rows[rows >= len(centres)]
    both -= both.mean(axis=0)
    coordinates = principal_coordinates(both, dimensions, rng)
    distances = [np.linalg.norm(coordinates[rows] - centre, axis=1) for centre in coordinates[: len(centres)]]
    cost = np.sort(distances, axis=0)[:2].sum(axis=0)
    level = np.round(cost / nonzero(cost.min(initial=np.inf)) / _TIE)
    return rows[np.lexsort((rng.random(len(rows)), level))[:n]] - len(centres)
