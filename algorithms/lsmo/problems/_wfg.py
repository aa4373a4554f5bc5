"""WFG1-9: Huband, Hingston, Barone, While, IEEE Transactions on Evolutionary Computation 10(5), 2006.

There are k = n_obj - 1 position variables, one for each position, so their groups need no reduction. (Other
libraries default to 2 (n_obj - 1), or to 4.) Each problem turns the normalised variables y into positions
(n, k) and a distance (n,), through the paper's transformations, whose names and symbols are kept.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput
from lsmo.problems import _fronts, _shapes
from lsmo.problems import _wfg_shapes as shapes
from lsmo.problems._problem import Definition, Problem

_Transform = Callable[[Floats, int], tuple[Floats, Floats]]


def _s_linear(y: Floats) -> Floats:
    a = 0.35
    return np.asarray(np.abs(y - a) / np.abs(np.floor(a - y) + a))


def _s_deceptive(y: Floats) -> Floats:
    a, b, c = 0.35, 0.001, 0.05
    below = np.floor(y - a + b) * (1 - c + (a - b) / b) / (a - b)
    above = np.floor(a + b - y) * (1 - c + (1 - a - b) / b) / (1 - a - b)
    return np.asarray(1 + (np.abs(y - a) - b) * (below + above + 1 / b))


def _s_multimodal(y: Floats, b: float) -> Floats:
    a, c = 30, 0.35
    d = np.abs(y - c) / 2 / (np.floor(c - y) + c)
    return np.asarray((1 + np.cos((4 * a + 2) * np.pi * (0.5 - d)) + 4 * b * d**2) / (b + 2))


def _b_flat(y: Floats) -> Floats:
    """Rounded to four decimals, as in the published results: WFG1's power of 0.02 magnifies any residue."""
    a, b, c = 0.8, 0.75, 0.85
    below = np.minimum(0, np.floor(y - b)) * a * (b - y) / b
    above = np.minimum(0, np.floor(c - y)) * (1 - a) * (y - c) / (1 - c)
    return np.asarray(np.floor((a + below - above) * 1e4 + 0.5) / 1e4)


def _b_param(y: Floats, u: Floats) -> Floats:
    a, b, c = 0.98 / 49.98, 0.02, 50
    return np.asarray(y ** (b + (c - b) * (a - (1 - 2 * u) * np.abs(np.floor(0.5 - u) + a))))


def _r_nonseparable(y: Floats) -> Floats:
    """Over the last axis, with full degree. Sorting gives the sum of all differences in O(n log n)."""
    n = y.shape[-1]
    half = (n + 1) // 2
    weights = 1 + 2 * (2 * np.arange(1, n + 1) - n - 1)
    return np.asarray((np.sort(y, axis=-1) * weights).sum(axis=-1) / (half * (1 + 2 * n - 2 * half)))


def _mean_before(y: Floats) -> Floats:
    """For each column but the first, the mean of those before it."""
    return np.cumsum(y[:, :-1], axis=1) / np.arange(1, y.shape[1])


def _mean_after(y: Floats) -> Floats:
    """For each column but the last, the mean of those after it."""
    return np.ascontiguousarray(_mean_before(y[:, ::-1])[:, ::-1])


def _wfg1(y: Floats, k: int) -> tuple[Floats, Floats]:
    weights = 2.0 * np.arange(k + 1, y.shape[1] + 1)
    distance = (_b_flat(_s_linear(y[:, k:])) ** 0.02 * weights).sum(axis=1) / weights.sum()
    return y[:, :k] ** 0.02, distance


def _wfg2(y: Floats, k: int) -> tuple[Floats, Floats]:
    pairs = _s_linear(y[:, k:]).reshape(len(y), -1, 2)
    return y[:, :k], _r_nonseparable(pairs).mean(axis=1)


def _wfg3(y: Floats, k: int) -> tuple[Floats, Floats]:
    position, distance = _wfg2(y, k)
    position[:, 1:] = distance[:, None] * (position[:, 1:] - 0.5) + 0.5
    return position, distance


def _wfg4(y: Floats, k: int) -> tuple[Floats, Floats]:
    y = _s_multimodal(y, b=10)
    return y[:, :k], y[:, k:].mean(axis=1)


def _wfg5(y: Floats, k: int) -> tuple[Floats, Floats]:
    y = _s_deceptive(y)
    return y[:, :k], y[:, k:].mean(axis=1)


def _wfg6(y: Floats, k: int) -> tuple[Floats, Floats]:
    return y[:, :k], _r_nonseparable(_s_linear(y[:, k:]))


def _wfg7(y: Floats, k: int) -> tuple[Floats, Floats]:
    return _b_param(y[:, :k], _mean_after(y)[:, :k]), _s_linear(y[:, k:]).mean(axis=1)


def _wfg8(y: Floats, k: int) -> tuple[Floats, Floats]:
    return y[:, :k], _s_linear(_b_param(y[:, k:], _mean_before(y)[:, k - 1 :])).mean(axis=1)


def _wfg9(y: Floats, k: int) -> tuple[Floats, Floats]:
    y[:, :-1] = _b_param(y[:, :-1], _mean_after(y))
    return _s_deceptive(y[:, :k]), _r_nonseparable(_s_multimodal(y[:, k:], b=95))


# The transformation, the shape, and the front before scaling.
_SUITE: dict[str, tuple[_Transform, Callable[[Floats], Floats], Callable[[int], Floats]]] = {
    "wfg1": (_wfg1, shapes.mixed, shapes.mixed_front),
    "wfg2": (_wfg2, shapes.broken, shapes.broken_front),
    "wfg3": (_wfg3, _shapes.linear, shapes.line_front),
    "wfg4": (_wfg4, shapes.concave, _fronts.sphere),
    "wfg5": (_wfg5, shapes.concave, _fronts.sphere),
    "wfg6": (_wfg6, shapes.concave, _fronts.sphere),
    "wfg7": (_wfg7, shapes.concave, _fronts.sphere),
    "wfg8": (_wfg8, shapes.concave, _fronts.sphere),
    "wfg9": (_wfg9, shapes.concave, _fronts.sphere),
}


def _even_numbers(n: int) -> Floats:
    """2, 4, ...: the variables' upper bounds, and the objectives' scales."""
    return 2.0 * np.arange(1, n + 1)


def _objectives(name: str, n_obj: int, x: Floats) -> Floats:
    transform, shape, _ = _SUITE[name]
    x /= _even_numbers(x.shape[1])
    position, distance = transform(x, n_obj - 1)
    return distance[:, None] + _even_numbers(n_obj) * shape(position)


def _front(name: str, n_obj: int) -> Floats:
    return _even_numbers(n_obj) * _SUITE[name][2](n_obj)


def _build(name: str, n_var: int, n_obj: int) -> Problem:
    if name in ("wfg2", "wfg3") and (n_var - n_obj + 1) % 2:
        raise InvalidInput(
            f"{name} pairs its distance variables, so with {n_obj} objectives it cannot have "
            f"{n_var} variables; use {n_var + 1}"
        )
    objectives, front = partial(_objectives, name, n_obj), partial(_front, name, n_obj)
    return Problem(name, n_obj, np.zeros(n_var), _even_numbers(n_var), objectives, front)


DEFINITIONS = {name: Definition(_build, n_var=lambda n_obj: n_obj + 9) for name in _SUITE}
