"""LSMOP1-9: Cheng, Jin, Olhofer, Sendhoff, IEEE Transactions on Cybernetics 47(12), 2017.

After n_obj - 1 position variables come n_obj groups of distance variables, each made of five equal blocks.
The few variables left over at the end affect nothing. Evaluation is most of a benchmark's time, so the
landscapes work in place: each takes blocks z (n, 5, length), overwrites them, and returns (n, 5).
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.errors import InvalidInput
from lsmo.problems import _fronts, _shapes
from lsmo.problems._problem import Definition, Problem

_BLOCKS = 5

_Landscape = Callable[[Floats], Floats]


def _sum(z: Floats) -> Floats:
    return np.asarray(np.add.reduce(z, axis=2))


def _sine_squared(angle: Floats) -> Floats:
    """In place. NumPy has a SIMD tangent for float64 but no such sine, so this is several times faster."""
    np.square(np.tan(angle, out=angle), out=angle)
    angle /= angle + 1
    return angle


def _sphere(z: Floats) -> Floats:
    return _sum(np.square(z, out=z))


def _schwefel(z: Floats) -> Floats:
    return np.asarray(np.abs(z, out=z).max(axis=2))


def _rosenbrock(z: Floats) -> Floats:
    valley = np.square(z[:, :, :-1])
    valley -= z[:, :, 1:]
    z -= 1
    return 100 * _sphere(valley) + _sum(np.square(z, out=z)[:, :, :-1])


def _rastrigin(z: Floats) -> Floats:
    ripples = _sum(_sine_squared(z * np.pi))  # 1 - cos 2a = 2 sin² a
    return _sphere(z) + 20 * ripples


def _griewank(z: Floats) -> Floats:
    cosines = _sine_squared(z * (0.5 / np.sqrt(np.arange(1, z.shape[2] + 1))))
    cosines *= -2
    cosines += 1
    return np.asarray(1 - cosines.prod(axis=2) + _sphere(z) / 4000)


def _ackley(z: Floats) -> Floats:
    length = z.shape[2]
    ripples = _sum(_sine_squared(z * np.pi))
    return np.asarray(
        -20 * np.expm1(-0.2 * np.sqrt(_sphere(z) / length)) - np.e * np.expm1(-2 * ripples / length)
    )


def _on_simplex(p: Floats, g: Floats) -> Floats:
    return (1 + g) * _shapes.linear(p)


def _on_sphere(p: Floats, g: Floats) -> Floats:
    radius = 1 + g
    radius[:, :-1] += g[:, 1:]
    return radius * _shapes.spherical(p)


def _on_patches(p: Floats, g: Floats) -> Floats:
    return _shapes.disconnected(p, 1 + g.sum(axis=1))


def _linear_linkage(share: Floats) -> Floats:
    return 1 + share


def _cosine_linkage(share: Floats) -> Floats:
    return np.asarray(1 + np.cos(np.pi / 2 * share))


# The landscapes of the odd and the even groups, the linkage, the objectives and the front.
_SUITE = {
    "lsmop1": ((_sphere, _sphere), _linear_linkage, _on_simplex, _fronts.simplex),
    "lsmop2": ((_griewank, _schwefel), _linear_linkage, _on_simplex, _fronts.simplex),
    "lsmop3": ((_rastrigin, _rosenbrock), _linear_linkage, _on_simplex, _fronts.simplex),
    "lsmop4": ((_ackley, _griewank), _linear_linkage, _on_simplex, _fronts.simplex),
    "lsmop5": ((_sphere, _sphere), _cosine_linkage, _on_sphere, _fronts.sphere),
    "lsmop6": ((_rosenbrock, _schwefel), _cosine_linkage, _on_sphere, _fronts.sphere),
    "lsmop7": ((_ackley, _rosenbrock), _cosine_linkage, _on_sphere, _fronts.sphere),
    "lsmop8": ((_griewank, _sphere), _cosine_linkage, _on_sphere, _fronts.sphere),
    "lsmop9": ((_sphere, _ackley), _cosine_linkage, _on_patches, _fronts.disconnected),
}


def _block_lengths(name: str, n_var: int, n_obj: int) -> Ints:
    """The groups share the distance variables in proportion to the first values of a logistic map."""
    chaos = [0.1]
    for _ in range(n_obj):
        chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
    shares = np.array(chaos[1:]) / sum(chaos[1:])
    lengths = np.floor(shares * (n_var - n_obj + 1) / _BLOCKS).astype(np.int64)
    if lengths.min() < 1:
        least = math.ceil(_BLOCKS / shares.min()) + n_obj - 1
        raise InvalidInput(f"{name} with {n_obj} objectives needs at least {least} variables, not {n_var}")
    return np.asarray(lengths)


def _objectives(
    groups: list[tuple[slice, Floats, _Landscape]], combine: Callable[[Floats, Floats], Floats], x: Floats
) -> Floats:
    g = np.empty((len(x), len(groups)))
    target = 10 * x[:, :1]
    for i, (columns, linkage, landscape) in enumerate(groups):
        z = x[:, columns] * linkage
        z -= target
        g[:, i] = landscape(z.reshape(len(x), _BLOCKS, -1)).sum(axis=1) / len(linkage)
    return combine(x[:, : len(groups) - 1], g)


def _build(name: str, n_var: int, n_obj: int) -> Problem:
    landscapes, link, combine, front = _SUITE[name]
    linkage = link(np.arange(1, n_var + 1) / n_var)
    groups: list[tuple[slice, Floats, _Landscape]] = []
    start = n_obj - 1
    for i, length in enumerate(_block_lengths(name, n_var, n_obj)):
        columns = slice(start, start + _BLOCKS * int(length))
        groups.append((columns, linkage[columns], landscapes[i % 2]))
        start = columns.stop
    upper = np.where(np.arange(n_var) < n_obj - 1, 1.0, 10.0)
    objectives = partial(_objectives, groups, combine)
    return Problem(name, n_obj, np.zeros(n_var), upper, objectives, partial(front, n_obj))


DEFINITIONS = {name: Definition(_build, n_var=lambda n_obj: 100 * n_obj) for name in _SUITE}
