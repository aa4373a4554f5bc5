"""The same problem in other coordinates, to expose methods that only work on a benchmark's own box."""

from functools import partial

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.problems._problem import Problem

# Bounds are multiples of this, so that `lower + (upper - lower)` is exactly `upper`.
_GRAIN = 2.0**-20


def disguised(problem: Problem, seed: int) -> Problem:
    """Shuffle the variables, mirror about half, and give each a range of width 0.01 to 100 off the origin."""
    shuffle, mirror, magnitude, offset = np.random.default_rng(seed).random((4, problem.n_var))
    width = np.round(10.0 ** (4 * magnitude - 2) / _GRAIN) * _GRAIN
    lower = np.round((6 * offset - 3.5) * width / _GRAIN) * _GRAIN
    upper = lower + width

    source = np.argsort(shuffle, kind="stable")  # true variable j is disguised variable source[j]
    origin = np.where(mirror < 0.5, upper, lower)[source]
    scale = (problem.upper - problem.lower) / np.where(mirror < 0.5, -width, width)[source]
    objectives = partial(_objectives, problem, source, origin, scale)
    return Problem(problem.name, problem.n_obj, lower, upper, objectives, problem.front)


def _objectives(problem: Problem, source: Ints, origin: Floats, scale: Floats, x: Floats) -> Floats:
    true = x.take(source, axis=1)
    true -= origin
    true *= scale
    true += problem.lower
    return problem._objectives(np.minimum(true, problem.upper, out=true))
