"""MaF1-9: Cheng, Li, Tian, Zhang, Yang, Jin, Yao, Complex & Intelligent Systems 3(1), 2017.

MaF1-7 are variations of DTLZ, with position variables p and distance variables z. MaF8 and MaF9 are
distances in a plane: see `_polygon`.
"""

import numpy as np

from lsmo.arrays import Floats
from lsmo.problems import _dtlz, _fronts, _polygon, _shapes
from lsmo.problems._problem import Definition


def _powers_of_two(n_obj: int) -> Floats:
    return 2.0 ** np.arange(1, n_obj + 1)


def _maf1(p: Floats, z: Floats) -> Floats:
    return (1 + _dtlz.bowl(z)) * (1 - _shapes.linear(p))


def _maf1_front(n_obj: int) -> Floats:
    return 1 - _fronts.simplex(n_obj)


def _maf2(p: Floats, z: Floats) -> Floats:
    n_obj = p.shape[1] + 1
    groups = np.split(z / 2 + 0.25, z.shape[1] // n_obj * np.arange(1, n_obj), axis=1)
    g = np.hstack([_dtlz.bowl(group) for group in groups])
    return (1 + g) * _shapes.spherical(p / 2 + 0.25)


def _maf2_front(n_obj: int) -> Floats:
    """The part of the sphere whose angles all lie between 22.5° and 67.5°."""
    lengths = np.sqrt(np.cumsum(_fronts.simplex(n_obj) ** 2, axis=1))
    cosines = (lengths[:, :-1] / lengths[:, 1:])[:, ::-1]
    least, most = np.cos(3 * np.pi / 8), np.cos(np.pi / 8)
    if n_obj <= 5:
        cosines = cosines[((cosines >= least) & (cosines <= most)).all(axis=1)]
    else:  # too few lattice points would be left, so the lattice is squeezed instead
        cosines = least + cosines * (most - least)
    return _shapes.product_shape(cosines, np.sqrt(1 - cosines**2))


def _maf3(p: Floats, z: Floats) -> Floats:
    f = np.square(_dtlz.dtlz3(p, z))
    f[:, :-1] **= 2
    return f


def _maf3_front(n_obj: int) -> Floats:
    w = _fronts.simplex(n_obj)
    total = w[:, :-1].sum(axis=1, keepdims=True) + w[:, -1:] ** 2
    return np.hstack([(w[:, :-1] / total) ** 2, w[:, -1:] ** 2 / total])


def _maf4(p: Floats, z: Floats) -> Floats:
    return _powers_of_two(p.shape[1] + 1) * (1 + _dtlz.ripples(z)) * (1 - _shapes.spherical(p))


def _maf4_front(n_obj: int) -> Floats:
    return _powers_of_two(n_obj) * (1 - _fronts.sphere(n_obj))


def _maf5(p: Floats, z: Floats) -> Floats:
    return _powers_of_two(p.shape[1] + 1)[::-1] * _dtlz.dtlz4(p, z)


def _maf5_front(n_obj: int) -> Floats:
    return _powers_of_two(n_obj)[::-1] * _fronts.sphere(n_obj)


def _maf6(p: Floats, z: Floats) -> Floats:
    g = _dtlz.bowl(z)
    return (1 + 100 * g) * _dtlz.degenerate(p, g)


def _maf6_front(n_obj: int) -> Floats:
    return _fronts.curve(_fronts.sphere(2), n_obj)


_IN_THE_PLANE = Definition(_polygon.build, n_var=lambda _: 2, n_obj=10, fixed_n_var=True)

DEFINITIONS = {
    "maf1": _dtlz.define(_maf1, _maf1_front),
    "maf2": _dtlz.define(_maf2, _maf2_front),
    "maf3": _dtlz.define(_maf3, _maf3_front),
    "maf4": _dtlz.define(_maf4, _maf4_front),
    "maf5": _dtlz.define(_maf5, _maf5_front),
    "maf6": _dtlz.define(_maf6, _maf6_front),
    "maf7": _dtlz.DEFINITIONS["dtlz7"],
    "maf8": _IN_THE_PLANE,
    "maf9": _IN_THE_PLANE,
}
