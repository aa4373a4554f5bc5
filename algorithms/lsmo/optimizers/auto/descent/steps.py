"""How far a probe steps in each variable. Discrete variables step by whole cells."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.auto.descent.probe import CurvatureAndNoise, Linearisation

_SHORTEST, _LONGEST = 1e-7, 0.25


def fine(
    x: Floats, levels: Ints, measured: CurvatureAndNoise, slopes: Linearisation, rng: Generator
) -> Floats:
    """(1, n_var) steps at which the errors from noise and from curvature are alike."""
    size = nonzero(np.linalg.norm(slopes.jacobian, axis=1))
    bend = (abs(measured.curvature) / size[:, None]).sum(axis=0)
    step = 3 * np.sqrt((measured.noise / size).sum() / np.maximum(bend, 1e-6))
    # The lengths vary a little, so that a second probe from the same design has no repeats.
    step = _whole(step.clip(_SHORTEST, _LONGEST) * rng.uniform(0.9, 1), levels)
    upwards = (x + step <= 1) & ((x < step) | (rng.random(len(x)) < 0.5))
    return _taken(x, np.where(upwards, step, -step)[None], levels)


def wide(x: Floats, levels: Ints, measured: CurvatureAndNoise, width: float) -> Floats:
    """(2, n_var) a step to either side, or two to one side near a bound.

    Variables that bend the results far more than the rest take shorter steps, so as not to blur their slopes.
    """
    bend = abs(measured.curvature)
    bend = (bend / nonzero(bend.sum(axis=1))[:, None]).sum(axis=0)
    usual = 4 * np.quantile(bend, 0.9) or np.inf
    step = _whole(width / np.sqrt(np.maximum(bend / usual, 1).clip(max=1e6)), levels)
    side = np.where(x < 0.5, 1, -1)
    shorter = _whole(step / 2, levels)
    nearer = np.where(shorter < step, shorter, 2 * step)
    inwards, outwards, beside = _taken(x, side * np.array([step, -step, nearer]), levels)
    return np.array([inwards, np.where(abs(outwards) < step / 4, beside, outwards)])


def _whole(step: Floats, levels: Ints) -> Floats:
    return np.where(levels > 0, np.ceil(step * levels - 1e-9).clip(min=1) / np.maximum(levels, 1), step)


def _taken(x: Floats, steps: Floats, levels: Ints) -> Floats:
    """What is left of `steps` within the box."""
    return snap((x + steps).clip(0, 1), levels) - x
