"""Infeasible designs, moved back across their constraints by the slopes that the probes have measured."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.descent.probe import CurvatureAndNoise, Linearisation
from lsmo.optimizers.auto.values import margin_widths, values_of
from lsmo.optimizers.base import Task
from lsmo.population import Population


def repaired(
    task: Task, designs: Population, history: list[Linearisation], measured: CurvatureAndNoise, rng: Generator
) -> Floats:
    """(n, n_var) for each design, the shortest move that should clear its margins, and a random bit more."""
    probed = np.array([past.x for past in history])
    nearest = (np.square(probed).sum(axis=1) - 2 * designs.x @ probed.T).argmin(axis=1)
    moved, widths = designs.x.copy(), margin_widths(task)
    for x, values, index in zip(moved, values_of(task, designs), nearest, strict=True):
        past, broken = history[index], task.n_obj + np.flatnonzero(values[task.n_obj :] > 0)
        normals = (past.jacobian[broken] + measured.curvature[broken] * (x - past.x)) * ((x > 0) & (x < 1))
        lengths = nonzero(np.linalg.norm(normals, axis=1))
        normals /= lengths[:, None]
        gram = normals @ normals.T + 1e-6 * np.eye(len(broken))
        # The bit more must not carry it past a bound on the other side, as that of an equality.
        beyond = np.minimum(10 ** rng.uniform(-2, 0) * values[broken], widths[broken - task.n_obj] / 2)
        x -= np.linalg.solve(gram, (values[broken] + beyond) / lengths) @ normals
    return moved.clip(0, 1, out=moved)
