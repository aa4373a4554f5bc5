"""Infeasible designs, moved back across their constraints by the slopes that the probes have measured."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.probe import CurvatureAndNoise, Linearisation, values_of
from lsmo.optimizers.base import Task
from lsmo.population import Population


def repaired(
    task: Task, designs: Population, history: list[Linearisation], measured: CurvatureAndNoise, rng: Generator
) -> Floats:
    """(n, n_var) for each design, the shortest move that should clear its margins, and a random bit more."""
    probed = np.array([past.x for past in history])
    nearest = (np.square(probed).sum(axis=1) - 2 * designs.x @ probed.T).argmin(axis=1)
    moved = designs.x.copy()
    for x, values, index in zip(moved, values_of(task, designs), nearest, strict=True):
        past, broken = history[index], task.n_obj + np.flatnonzero(values[task.n_obj :] > 0)
        normals = (past.jacobian[broken] + measured.curvature[broken] * (x - past.x)) * ((x > 0) & (x < 1))
        lengths = nonzero(np.linalg.norm(normals, axis=1))
        normals /= lengths[:, None]
        gram = normals @ normals.T + 1e-6 * np.eye(len(broken))
        x -= (1 + 10 ** rng.uniform(-2, 0)) * np.linalg.solve(gram, values[broken] / lengths) @ normals
    return moved.clip(0, 1, out=moved)
