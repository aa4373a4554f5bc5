"""The map from what a simulator reports to what an optimizer minimises."""

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.optimizers.base import Task
from lsmo.population import Population
from lsmo.spec import Spec

_HUGE = 1e100
"""Optimizers see values clipped to this, so that squares and ranges cannot overflow."""


class Outcomes:
    """Works on `values`: (n, n_obj + n_con) objectives and then constraints, all NaN in a failed row."""

    def __init__(self, spec: Spec) -> None:
        self.n_obj = spec.n_obj
        self.signs = np.array([-1.0 if goal.direction == "maximize" else 1.0 for goal in spec.objectives])
        self.g_lower, self.g_upper = np.reshape([limit.bounds for limit in spec.constraints], (-1, 2)).T

    def minimised(self, values: Floats) -> Floats:
        """(n, n_obj) the objectives, with the maximised ones negated."""
        f: Floats = values[:, : self.n_obj] * self.signs
        return f.clip(-_HUGE, _HUGE)

    def population(self, task: Task, unit: Floats, values: Floats, ids: Ints) -> Population:
        f, g = self.minimised(values), values[:, self.n_obj :]
        violation = np.zeros(len(values))
        if task.n_con:
            g = g.clip(-_HUGE, _HUGE)
            with np.errstate(over="ignore"):
                violation = task.margins(g).clip(0, _HUGE).sum(axis=1)
        failed = np.isnan(f[:, 0])
        if failed.any():
            violation[failed] = np.inf
            f[failed] = 0.0 if failed.all() else f[~failed].max(axis=0)
            g = np.nan_to_num(g)
        return Population(unit, f, violation, g, ids)
