"""WFG's surfaces, as functions of the positions p (n, n_obj - 1), and their fronts before scaling."""

from collections.abc import Callable

import numpy as np

from lsmo.arrays import Floats
from lsmo.problems import _fronts, _shapes

_Profile = Callable[[Floats], Floats]


def _rise(p: Floats) -> Floats:
    return np.asarray(1 - np.cos(np.pi / 2 * p))


def _fall(p: Floats) -> Floats:
    return np.asarray(1 - np.sin(np.pi / 2 * p))


def _steps(p: Floats) -> Floats:
    return 1 - p - np.cos(10 * np.pi * p + np.pi / 2) / (10 * np.pi)


def _waves(p: Floats) -> Floats:
    return np.asarray(1 - p * np.cos(5 * np.pi * p) ** 2)


def _convex(p: Floats, last: _Profile) -> Floats:
    f = _shapes.product_shape(_rise(p), _fall(p))
    f[:, -1] = last(p[:, 0])
    return f


def mixed(p: Floats) -> Floats:
    return _convex(p, _steps)


def broken(p: Floats) -> Floats:
    return _convex(p, _waves)


def concave(p: Floats) -> Floats:
    angle = np.pi / 2 * p
    return _shapes.product_shape(np.sin(angle), np.cos(angle))


def mixed_front(n_obj: int) -> Floats:
    return mixed(_positions_on_rays(n_obj, _steps))


def broken_front(n_obj: int) -> Floats:
    return _fronts.non_dominated(broken(_positions_on_rays(n_obj, _waves)))


def line_front(n_obj: int) -> Floats:
    """The customary front of WFG3. From three objectives on the true front is larger."""
    p = np.full((_fronts.SIZE, n_obj - 1), 0.5)
    p[:, 0] = _fronts.line()
    return _shapes.linear(p)


def _positions_on_rays(n_obj: int, last: _Profile) -> Floats:
    """The positions at which the convex surface meets the ray through each point of the simplex lattice."""
    w = _fronts.simplex(n_obj)
    p = np.empty((len(w), n_obj - 1))
    product = np.ones(len(w))
    for j in range(1, n_obj - 1):  # all positions but the first have a closed form
        tau = w[:, j] / w[:, 0] * product
        cosine = (tau**2 - tau + np.sqrt(2 * tau)) / (tau**2 + 1)
        p[:, -j] = 2 / np.pi * np.arccos(np.minimum(cosine, 1))
        product = product * _rise(p[:, -j])
    slope = w[:, -1] / w[:, -2] * (_fall(p[:, 1]) if n_obj > 2 else 1)
    p[:, 0] = _first_crossing(slope, last)
    return p


def _first_crossing(slopes: Floats, last: _Profile) -> Floats:
    """Solve slope * rise(t) = last(t) on a grid. Of the ten best t the least is taken: it dominates most."""
    t = np.arange(10_001) / 10_000
    rise, height = _rise(t), last(t)
    distinct, index = np.unique(slopes, return_inverse=True)
    first = np.empty(len(distinct))
    for start in range(0, len(distinct), 8):
        miss = np.abs(distinct[start : start + 8, None] * rise - height)
        first[start : start + 8] = t[(miss <= np.partition(miss, 9, axis=1)[:, 9:10]).argmax(axis=1)]
    return first[index]
