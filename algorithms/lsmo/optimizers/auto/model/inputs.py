"""The inputs of the model, each from 0 to 1, for designs in the unit box."""

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.cells import cells_of, middles
from lsmo.optimizers.base import Task

_WIDE = 100
"""A catalogue whose values span a larger factor than this is put on a logarithmic scale."""


def count_inputs(task: Task) -> int:
    return int(np.where(task.unordered, task.levels, 1).sum())


class Inputs:
    """One for each ordered variable, and an indicator for each value of an unordered one.

    A catalogue gives its values and not their places, because real ones are unevenly spaced.
    """

    def __init__(self, task: Task) -> None:
        self._unordered, self._levels = task.unordered, task.levels[task.unordered]
        self._catalogues = {}
        for column, values in task.catalogues.items():
            sizes = np.log(values) if 0 < values.min() < values.max() / _WIDE else values
            places = middles(np.arange(len(values)), task.levels[column])
            self._catalogues[column] = places, (sizes - sizes.min()) / np.ptp(sizes)

    def __call__(self, x: Floats) -> Floats:
        """(n, n_var) to (n, n_inputs)."""
        x = x.copy()
        for column, (places, sizes) in self._catalogues.items():
            x[:, column] = np.interp(x[:, column], places, sizes)
        if not len(levels := self._levels):
            return x
        indicators = np.zeros((len(x), levels.sum()))
        ones = cells_of(x[:, self._unordered], levels) + levels.cumsum() - levels
        np.put_along_axis(indicators, ones, 1.0, axis=1)
        return np.hstack([x[:, ~self._unordered], indicators])
