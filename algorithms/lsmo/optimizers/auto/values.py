"""Results and constraints as the methods that measure slopes need them. A margin must be at most 0."""

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.base import Task
from lsmo.population import Population

_MOST_MARGINS, _MOST_LINEAR = 24, 48


def values_of(task: Task, designs: Population, most_margins: int = _MOST_MARGINS) -> Floats:
    """(n, k) the objectives and then the margins; NaN for a failure.

    Of more than `most_margins`, only the worst of each run of neighbours counts.
    """
    margins = _worst_of_runs(task.margins(designs.g), most_margins)
    return np.where(designs.ok[:, None], np.hstack([designs.f, margins]), np.nan)


def margin_widths(task: Task) -> Floats:
    """How far each margin of `values_of` can fall below 0 before its constraint's other bound is passed."""
    widths = -task.margins(np.array([task.g_lower, task.g_upper])).min(axis=0, keepdims=True)
    return np.asarray(-_worst_of_runs(-widths, _MOST_MARGINS)[0])


def _worst_of_runs(margins: Floats, most: int) -> Floats:
    if margins.shape[1] <= most:
        return margins
    return np.maximum.reduceat(margins, np.arange(most) * margins.shape[1] // most, axis=1)


def linear_margins(task: Task, x: Floats) -> tuple[Floats, Floats]:
    """At x (n_var,): the distances (k,) past the nearest linear constraints, and their slopes (k, n_var)."""
    if task.linear is None:
        return np.empty(0), np.empty((0, task.n_var))
    lengths = nonzero(np.linalg.norm(task.linear.matrix, axis=1))
    sums = task.linear.matrix @ x
    margins = np.concatenate([task.linear.lower - sums, sums - task.linear.upper]) / np.tile(lengths, 2)
    nearest = np.argsort(-margins, kind="stable")[: min(_MOST_LINEAR, np.isfinite(margins).sum())]
    upper, rows = np.divmod(nearest, len(sums))
    return margins[nearest], task.linear.matrix[rows] * ((2 * upper - 1) / lengths[rows])[:, None]
