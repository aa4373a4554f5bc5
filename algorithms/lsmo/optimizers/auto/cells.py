"""Discrete variables: each value has a cell of [0, 1]. `levels` counts them, and is 0 if it is continuous."""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.base import Task

_MOST_COARSE = 32


def cells_of(x: Floats, levels: Ints) -> Ints:
    """The number of each value's cell, from 0."""
    return np.minimum((x * levels).astype(np.int64), levels - 1)


def middles(cells: Ints, levels: Ints) -> Floats:
    return np.asarray((cells + 0.5) / np.maximum(levels, 1))


def snap(x: Floats, levels: Ints) -> Floats:
    """x, with each discrete variable in the middle of its cell."""
    return np.where(levels > 0, middles(cells_of(x, levels), levels), x) if levels.any() else x


def coarse(task: Task) -> Bools:
    """(n_var,) the variables that cannot pass for continuous: they have few values, or no order."""
    return task.unordered | ((task.levels > 0) & (task.levels <= _MOST_COARSE))
