"""Point sets for reference fronts. Each is asked for `SIZE` points, and has as many as its lattice allows."""

import math

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.selection import nondominated
from lsmo.operators.vectors import lattice, unit
from lsmo.problems import _shapes

SIZE = 10_000


def line(start: float = 0.0) -> Floats:
    """Even steps from `start` to 1."""
    return np.linspace(start, 1.0, SIZE)


def simplex(n_obj: int) -> Floats:
    return lattice(SIZE, n_obj)


def sphere(n_obj: int) -> Floats:
    return unit(simplex(n_obj))


def grid(dimensions: int) -> Floats:
    """The smallest full grid on the unit cube with at least `SIZE` points."""
    side = math.ceil(SIZE ** (1 / dimensions) - 1e-9)
    axes = np.meshgrid(*[np.linspace(0.0, 1.0, side)] * dimensions, indexing="ij")
    return np.stack(axes, axis=-1).reshape(-1, dimensions)


def disconnected(n_obj: int) -> Floats:
    """A grid on DTLZ7's patches: each position lies in [0, first_end] or in [second_start, second_end]."""
    first_end, second_start, second_end = 0.251412, 0.631627, 0.859401
    share = first_end / (first_end + second_end - second_start)
    u = grid(n_obj - 1)
    p = np.where(
        u <= share,
        u * first_end / share,
        second_start + (u - share) * (second_end - second_start) / (1 - share),
    )
    return _shapes.disconnected(p, np.ones(len(p)))


def curve(arc: Floats, n_obj: int) -> Floats:
    """Lift a quarter circle (n, 2) to the degenerate front of DTLZ5, on which all later angles are 45°."""
    exponents = np.minimum(np.arange(n_obj - 1, 0, -1), n_obj - 2)
    return np.column_stack([arc[:, :1] / np.sqrt(2) ** exponents, arc[:, 1]])


def non_dominated(points: Floats) -> Floats:
    """Duplicates all stay."""
    return points[nondominated(points, duplicates=True)]
