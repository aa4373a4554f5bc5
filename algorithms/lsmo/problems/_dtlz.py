"""DTLZ1-7: Deb, Thiele, Laumanns, Zitzler, "Scalable test problems for evolutionary multiobjective
optimization", 2005.

Each problem is a function of the position variables p (n, n_obj - 1) and the distance variables z (the rest).
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.vectors import unit
from lsmo.problems import _fronts, _shapes
from lsmo.problems._problem import Definition, Problem

Objectives = Callable[[Floats, Floats], Floats]


def bowl(z: Floats) -> Floats:
    """A distance (n, 1) with one minimum, at 0.5."""
    return np.asarray(np.square(z - 0.5).sum(axis=1, keepdims=True))


def ripples(z: Floats) -> Floats:
    """A distance (n, 1) with eleven minima in each variable, the lowest at 0.5."""
    d = z - 0.5
    return np.asarray(100 * (d**2 + (1 - np.cos(20 * np.pi * d))).sum(axis=1, keepdims=True))


def degenerate(p: Floats, g: Floats) -> Floats:
    """The sphere, with every angle but the first drawn to 45° as the distance g (n, 1) falls to 0."""
    angles = (1 + 2 * g * p) / (2 + 2 * g)
    angles[:, 0] = p[:, 0]
    return _shapes.spherical(angles)


def dtlz1(p: Floats, z: Floats) -> Floats:
    return 0.5 * (1 + ripples(z)) * _shapes.linear(p)


def dtlz2(p: Floats, z: Floats) -> Floats:
    return (1 + bowl(z)) * _shapes.spherical(p)


def dtlz3(p: Floats, z: Floats) -> Floats:
    return (1 + ripples(z)) * _shapes.spherical(p)


def dtlz4(p: Floats, z: Floats) -> Floats:
    return dtlz2(p**100, z)


def dtlz5(p: Floats, z: Floats) -> Floats:
    g = bowl(z)
    return (1 + g) * degenerate(p, g)


def dtlz6(p: Floats, z: Floats) -> Floats:
    g: Floats = (z**0.1).sum(axis=1, keepdims=True)
    return (1 + g) * degenerate(p, g)


def dtlz7(p: Floats, z: Floats) -> Floats:
    return _shapes.disconnected(p, 1 + 9 * z.mean(axis=1))


def _half_simplex(n_obj: int) -> Floats:
    return _fronts.simplex(n_obj) / 2


def _curve(n_obj: int) -> Floats:
    """The customary front of DTLZ5 and DTLZ6. Above three objectives the true front is larger."""
    t = _fronts.line()
    return _fronts.curve(unit(np.column_stack([t, 1 - t])), n_obj)


def _split(objectives: Objectives, n_obj: int, x: Floats) -> Floats:
    return objectives(x[:, : n_obj - 1], x[:, n_obj - 1 :])


def define(
    objectives: Objectives, front: Callable[[int], Floats], distance_variables: int = 10
) -> Definition:
    """A problem on the unit box, with so many distance variables by default."""

    def build(name: str, n_var: int, n_obj: int) -> Problem:
        split = partial(_split, objectives, n_obj)
        return Problem(name, n_obj, np.zeros(n_var), np.ones(n_var), split, partial(front, n_obj))

    return Definition(build, n_var=lambda n_obj: n_obj - 1 + distance_variables)


DEFINITIONS = {
    "dtlz1": define(dtlz1, _half_simplex, distance_variables=5),
    "dtlz2": define(dtlz2, _fronts.sphere),
    "dtlz3": define(dtlz3, _fronts.sphere),
    "dtlz4": define(dtlz4, _fronts.sphere),
    "dtlz5": define(dtlz5, _curve),
    "dtlz6": define(dtlz6, _curve),
    "dtlz7": define(dtlz7, _fronts.disconnected, distance_variables=20),
}
