"""IMF1-9: F1-F9 of Cheng, Jin, Narukawa, Sendhoff, IEEE Transactions on Evolutionary Computation 19(6), 2015.

ZDT's and DTLZ2's shapes, with every distance variable linked to the first variable. A shape takes the
position variables p and the linked variables t, which are 0 on the front.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Floats
from lsmo.problems import _fronts, _shapes, _zdt
from lsmo.problems._problem import Definition, Problem

_Pairwise = Callable[[Floats, Floats], Floats]

_LEAST_UNEVEN_F1 = 0.2807753188470389


def _linear_linkage(x: Floats, share: Floats) -> Floats:
    return x * (1 + 5 * share)


def _power_linkage(x: Floats, share: Floats) -> Floats:
    return x ** (1 / (1 + 3 * share))


def _distance(t: Floats) -> Floats:
    return np.asarray(1 + 9 * np.square(t, out=t).mean(axis=1))


def _convex(p: Floats, t: Floats) -> Floats:
    return _zdt.convex(p[:, 0], _distance(t))


def _concave(p: Floats, t: Floats) -> Floats:
    return _zdt.concave(p[:, 0], _distance(t))


def _uneven(p: Floats, t: Floats) -> Floats:
    return _zdt.concave(_zdt.uneven(p[:, 0]), _distance(t))


def _spherical(p: Floats, t: Floats) -> Floats:
    return np.asarray((1 + np.square(t, out=t).sum(axis=1, keepdims=True)) * _shapes.spherical(p))


def _multimodal(p: Floats, t: Floats) -> Floats:
    cosines = np.cos(t / np.sqrt(np.arange(1, t.shape[1] + 1)))
    return _zdt.convex(p[:, 0], 2 + np.square(t).sum(axis=1) / 4000 - cosines.prod(axis=1))


_FRONTS: dict[_Pairwise, Callable[[], Floats]] = {
    _convex: partial(_zdt.front, _zdt.convex),
    _concave: partial(_zdt.front, _zdt.concave),
    _uneven: partial(_zdt.front, _zdt.concave, _LEAST_UNEVEN_F1),
    _spherical: partial(_fronts.sphere, 3),
    _multimodal: partial(_zdt.front, _zdt.convex),
}

_SUITE: dict[str, tuple[_Pairwise, _Pairwise]] = {
    "imf1": (_linear_linkage, _convex),
    "imf2": (_linear_linkage, _concave),
    "imf3": (_linear_linkage, _uneven),
    "imf4": (_linear_linkage, _spherical),
    "imf5": (_power_linkage, _convex),
    "imf6": (_power_linkage, _concave),
    "imf7": (_power_linkage, _uneven),
    "imf8": (_power_linkage, _spherical),
    "imf9": (_power_linkage, _multimodal),
}


def _objectives(link: _Pairwise, shape: _Pairwise, n_obj: int, x: Floats) -> Floats:
    n_var = x.shape[1]
    t = link(x[:, n_obj - 1 :], np.arange(n_obj, n_var + 1) / n_var)
    t -= x[:, :1]
    return shape(x[:, : n_obj - 1], t)


def _build(name: str, n_var: int, n_obj: int) -> Problem:
    link, shape = _SUITE[name]
    upper = np.ones(n_var)
    if name == "imf9":
        upper[1:] = 10
    objectives = partial(_objectives, link, shape, n_obj)
    return Problem(name, n_obj, np.zeros(n_var), upper, objectives, _FRONTS[shape])


DEFINITIONS = {
    name: Definition(_build, n_var=lambda _: 30, n_obj=3 if shape is _spherical else 2, fixed_n_obj=True)
    for name, (_, shape) in _SUITE.items()
}
