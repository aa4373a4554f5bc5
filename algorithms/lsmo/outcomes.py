"""The map from what a simulator reports to what an optimizer minimises."""

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.base import Task
from lsmo.population import Population
from lsmo.spec import Spec

HUGE = 1e100
"""Optimizers see larger values squeezed into twice this, so that squares and ranges cannot overflow."""


class Outcomes:
    """Works on `values`: (n, n_obj + n_con) objectives and then constraints, all NaN in a failed row."""

    def __init__(self, spec: Spec) -> None:
        self.n_obj = spec.n_obj
        self.signs = np.array([-1.0 if goal.direction == "maximize" else 1.0 for goal in spec.objectives])
        self._bounds = np.reshape([limit.bounds for limit in spec.constraints], (-1, 2)).T

    def task_bounds(self) -> Floats:
        """(2, n_con) the bounds for an optimizer. It divides by them, so one next to 0 is given as 0."""
        return np.where(abs(self._bounds) < 1 / HUGE, 0.0, _squeezed(self._bounds))

    def minimised(self, values: Floats) -> Floats:
        """(n, n_obj) the objectives, with the maximised ones negated."""
        return _squeezed(values[:, : self.n_obj] * self.signs)

    def feasible(self, values: Floats) -> Bools:
        """(n,) the rows that were evaluated and meet every constraint."""
        (lower, upper), g = self._bounds, values[:, self.n_obj :]
        mask: Bools = ((lower <= g) & (g <= upper)).all(axis=1) & ~np.isnan(values[:, 0])
        return mask

    def population(self, task: Task, unit: Floats, values: Floats, ids: Ints) -> Population:
        f, g = self.minimised(values), values[:, self.n_obj :]
        violation = np.zeros(len(values))
        if task.n_con:
            g = _squeezed(g)
            excess = _squeezed(task.margins(g).clip(0)).sum(axis=1)
            violation = np.where(self.feasible(values), 0.0, excess.clip(np.finfo(float).tiny))
        failed = np.isnan(f[:, 0])
        if failed.any():
            violation[failed] = np.inf
            f[failed] = 0.0 if failed.all() else f[~failed].max(axis=0)
            g = np.nan_to_num(g)
        return Population(unit, f, violation, g, ids)


def _squeezed(values: Floats) -> Floats:
    """A copy in which values beyond `HUGE` grow as their logarithm, and so keep their order."""
    squeezed: Floats = values.clip(-HUGE, HUGE)
    if (huge := abs(values) > HUGE).any():
        squeezed[huge] *= 1 + np.log(abs(values[huge]) / HUGE) / 500
    return squeezed
