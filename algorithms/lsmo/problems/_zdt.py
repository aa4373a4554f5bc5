"""ZDT1-4 and ZDT6: Zitzler, Deb, Thiele, Evolutionary Computation 8(2), 2000. (ZDT5 is binary.)

f_1 depends on the first variable, the distance g on the others, and f_2 on both. g is 1 on the front.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Floats
from lsmo.problems import _fronts
from lsmo.problems._problem import Definition, Problem

Curve = Callable[[Floats, Floats], Floats]


def convex(f1: Floats, g: Floats) -> Floats:
    return np.column_stack([f1, g * (1 - np.sqrt(f1 / g))])


def concave(f1: Floats, g: Floats) -> Floats:
    return np.column_stack([f1, g * (1 - (f1 / g) ** 2)])


def _broken(f1: Floats, g: Floats) -> Floats:
    return np.column_stack([f1, g * (1 - np.sqrt(f1 / g)) - f1 * np.sin(10 * np.pi * f1)])


def uneven(x1: Floats) -> Floats:
    """ZDT6's f_1, which crowds the solutions towards 1."""
    return np.asarray(1 - np.exp(-4 * x1) * np.sin(6 * np.pi * x1) ** 6)


def front(curve: Curve, least_f1: float = 0.0) -> Floats:
    return _fronts.non_dominated(curve(_fronts.line(least_f1), np.ones(_fronts.SIZE)))


def _plain(curve: Curve, x: Floats) -> Floats:
    return curve(x[:, 0], 1 + 9 * x[:, 1:].mean(axis=1))


def _zdt4(x: Floats) -> Floats:
    z = x[:, 1:]
    return convex(x[:, 0], 1 + (z**2 + 10 - 10 * np.cos(4 * np.pi * z)).sum(axis=1))


def _zdt6(x: Floats) -> Floats:
    return concave(uneven(x[:, 0]), 1 + 9 * x[:, 1:].mean(axis=1) ** 0.25)


_SUITE: dict[str, tuple[Callable[[Floats], Floats], Callable[[], Floats]]] = {
    "zdt1": (partial(_plain, convex), partial(front, convex)),
    "zdt2": (partial(_plain, concave), partial(front, concave)),
    "zdt3": (partial(_plain, _broken), partial(front, _broken)),
    "zdt4": (_zdt4, partial(front, convex)),
    "zdt6": (_zdt6, partial(front, concave, 0.280775)),
}


def _build(name: str, n_var: int, n_obj: int) -> Problem:
    lower, upper = np.zeros(n_var), np.ones(n_var)
    if name == "zdt4":
        lower[1:], upper[1:] = -5, 5
    return Problem(name, n_obj, lower, upper, *_SUITE[name])


_LONG = Definition(_build, n_var=lambda _: 30, n_obj=2, fixed_n_obj=True)
_SHORT = Definition(_build, n_var=lambda _: 10, n_obj=2, fixed_n_obj=True)
DEFINITIONS = {name: _SHORT if name in ("zdt4", "zdt6") else _LONG for name in _SUITE}
