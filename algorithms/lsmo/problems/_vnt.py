"""VNT1-3: Viennet, Fonteix, Marc, International Journal of Systems Science 27(2), 1996.

Two variables and three objectives. The reference front is the non-dominated part of a grid on the box.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Floats
from lsmo.problems import _fronts
from lsmo.problems._problem import Definition, Problem


def _vnt1(points: Floats) -> Floats:
    x, y = points.T
    return np.column_stack([x**2 + (y - 1) ** 2, x**2 + (y + 1) ** 2 + 1, (x - 1) ** 2 + y**2 + 2])


def _vnt2(points: Floats) -> Floats:
    x, y = points.T
    f1 = (x - 2) ** 2 / 2 + (y + 1) ** 2 / 13 + 3
    f2 = (x + y - 3) ** 2 / 36 + (y - x + 2) ** 2 / 8 - 17
    f3 = (x + 2 * y - 1) ** 2 / 175 + (2 * y - x) ** 2 / 17 - 13
    return np.column_stack([f1, f2, f3])


def _vnt3(points: Floats) -> Floats:
    x, y = points.T
    rho = x**2 + y**2
    f2 = (3 * x - 2 * y + 4) ** 2 / 8 + (x - y + 1) ** 2 / 27 + 15
    return np.column_stack([rho / 2 + np.sin(rho), f2, 1 / (rho + 1) - 1.1 * np.exp(-rho)])


# The objectives, and half the side of the box.
_SUITE = {"vnt1": (_vnt1, 2.0), "vnt2": (_vnt2, 4.0), "vnt3": (_vnt3, 3.0)}


def _front(objectives: Callable[[Floats], Floats], bound: float) -> Floats:
    return _fronts.non_dominated(objectives(_fronts.grid(2) * (2 * bound) - bound))


def _build(name: str, n_var: int, n_obj: int) -> Problem:
    objectives, bound = _SUITE[name]
    upper = np.full(n_var, bound)
    return Problem(name, n_obj, -upper, upper, objectives, partial(_front, objectives, bound))


DEFINITIONS = {name: Definition(_build, lambda _: 2, fixed_n_var=True, fixed_n_obj=True) for name in _SUITE}
