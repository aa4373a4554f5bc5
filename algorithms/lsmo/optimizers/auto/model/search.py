"""The search of the model for the design that is worth most.

sample    vary the best designs so far in many ways, and take the one that is worth most
climb     follow the gradient of its worth, treating integers and catalogues as continuous
round     try ways to round it, and its neighbours; then climb in the continuous variables alone
"""

import warnings
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.base import Task

Worth = Callable[[Floats], Floats]

_SAMPLE = 384
_ROUNDINGS = 48
_CLIMB_STEPS = 20
_CLIMB_VARIABLES = 32
_DIFFERENCE = 1e-5
_SAME = 1e-4
"""Designs that differ by less than this in every variable count as one."""


class Search:
    """The search for one design.

    parents  (n, n_var) the designs to start from
    taken    (n, n_var) designs that must not be chosen
    radius   how far a variable may move from a parent
    """

    def __init__(
        self, task: Task, worth: Worth, parents: Floats, taken: Floats, radius: float, rng: Generator
    ) -> None:
        self._task, self._worth, self._rng = task, worth, rng
        self._parents, self._taken, self._radius = parents, taken, radius

    def choose(self) -> Floats:
        """(1, n_var) the best design that it finds."""
        task = self._task
        best = self._best(self._valid(self._variations(_SAMPLE)))
        climbed = self._climbed(best, ~task.unordered)
        if task.levels.any():
            best = self._best(np.vstack([best, self._valid(self._roundings(climbed))]))
            climbed = self._climbed(best, task.levels == 0)
        return self._best(np.vstack([best, self._valid(climbed)]))

    def _best(self, x: Floats) -> Floats:
        """(1, n_var) the new design that is worth most, or a random one if none is new."""
        for row in np.argsort(-self._worth(x), kind="stable"):
            if (abs(self._taken - x[row]) > _SAME).any(axis=1).all():
                return x[[row]]
        return self._valid(self._rng.random((1, self._task.n_var)))

    def _valid(self, x: Floats) -> Floats:
        return snap(self._task.repair(x.clip(0, 1)), self._task.levels)

    def _variations(self, n: int) -> Floats:
        """Blends of near parents, with a few or all of their variables moved by steps of many sizes."""
        rng, task, parents = self._rng, self._task, self._parents
        first = parents[rng.integers(len(parents), size=n)]
        others = parents[rng.integers(len(parents), size=(4, n))]
        apart = abs(others - first).sum(axis=2)
        second = others[np.where(apart > 0, apart, np.inf).argmin(axis=0), np.arange(n)]
        x = first + ~task.unordered * rng.uniform(-0.5, 0.7, (n, 1)) * (second - first)
        moved = rng.random(x.shape) < task.n_var ** -rng.uniform(0, 1.3, (n, 1))
        steps = self._radius * 10 ** rng.uniform(-1.5, 0.3, (n, 1)) * rng.standard_normal(x.shape)
        x = (x + moved * steps).clip(first - self._radius, first + self._radius)
        return self._shifted(x, moved & (rng.random((n, 1)) < 0.5))

    def _roundings(self, x: Floats) -> Floats:
        """The nearest rounding of one design, random ones, and neighbours of the nearest."""
        levels, rng, n = self._task.levels, self._rng, _ROUNDINGS // 2
        cell = ((levels > 0) & ~self._task.unordered) / np.maximum(levels, 1)
        random = x + cell * rng.uniform(-0.5, 0.5, (n, len(levels)))
        moved = rng.random(random.shape) < 1 / np.count_nonzero(levels)
        return np.vstack([x, random, self._shifted(x.repeat(n, axis=0), moved)])

    def _shifted(self, x: Floats, moved: Bools) -> Floats:
        """x, with the discrete variables among `moved` at a next value, or at any if they have no order."""
        levels = self._task.levels
        step = self._rng.choice([-1, 1], x.shape) / np.maximum(levels, 1)
        shifted = np.where(self._task.unordered, self._rng.random(x.shape), x + step)
        return np.where(moved & (levels > 0), shifted, x)

    def _climbed(self, start: Floats, movable: Bools) -> Floats:
        """(1, n_var) where SLSQP gets to from `start`. Of many variables it moves a random few."""
        from scipy.optimize import minimize

        free = np.sort(self._rng.permutation(np.flatnonzero(movable))[:_CLIMB_VARIABLES])
        if not len(free):
            return start
        x = start.repeat(len(free) + 1, axis=0)
        steps = _DIFFERENCE * np.eye(len(x), len(free), -1)

        def slope(values: Floats) -> Floats:
            x[:, free] = values + steps
            worth = self._worth(x)
            return (worth[:1] - worth[1:]) / _DIFFERENCE / unit

        def cost(values: Floats) -> float:
            x[0, free] = values
            return float(-self._worth(x[:1])[0] / unit)

        # The first step is as long as the gradient, so that is made a fraction of the radius.
        origin, unit = start[0, free], 1.0
        unit = max(float(np.linalg.norm(slope(origin))), 1e-6) / (0.2 * self._radius)
        edge = np.where(self._task.levels > 0, 0.5 / np.maximum(self._task.levels, 1), 0)[free]
        bounds = np.maximum(origin - self._radius, edge), np.minimum(origin + self._radius, 1 - edge)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            end = minimize(
                cost,
                origin,
                jac=slope,
                method="SLSQP",
                bounds=np.column_stack(bounds),
                constraints=self._linear_constraints(start[0], free),
                options={"maxiter": _CLIMB_STEPS, "ftol": 1e-3 / unit},
            ).x
        x[0, free] = np.where(np.isfinite(end), end, origin)
        return x[:1]

    def _linear_constraints(self, start: Floats, free: Ints) -> list[object]:
        """The task's linear constraints on the free variables, while the others stay at `start`."""
        from scipy.optimize import LinearConstraint

        if (linear := self._task.linear) is None:
            return []
        matrix = linear.matrix[:, free]
        fixed = linear.matrix @ start - matrix @ start[free]
        involved, equal = matrix.any(axis=1), linear.lower == linear.upper
        return [
            LinearConstraint(matrix[rows], (linear.lower - fixed)[rows], (linear.upper - fixed)[rows])
            for rows in (involved & equal, involved & ~equal)
            if rows.any()
        ]
