"""Crossover and mutation in the unit box (Deb and Agrawal, 1995; Deb and Goyal, 1996)."""

import functools

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints
from lsmo.operators.selection import tournament

ETA = 20.0
"""The distribution index of both operators."""

_DRAWS = 2**16
_BLOCK = 2**14
"""Values crossed at a time, so that the temporaries stay in the cache."""


def mate(x: Floats, cost: Floats | Ints, n: int, rng: Generator, *, pair_rate: float = 1.0) -> Floats:
    """(n, n_var) children by `breed`, of rows of x that have won a `tournament` on their `cost`."""
    return breed(x, tournament(cost, n + n % 2, rng), rng, pair_rate=pair_rate)[:n]


def breed(x: Floats, parents: Ints, rng: Generator, *, pair_rate: float = 1.0, rate: float = 0.5) -> Floats:
    """The usual genetic step: `crossover`, then mutation of one variable per child on average."""
    children = crossover(x, parents, rng, pair_rate=pair_rate, rate=rate)
    mutate_in_place(children, rng)
    return children


def crossover(
    x: Floats, parents: Ints, rng: Generator, *, pair_rate: float = 1.0, rate: float = 0.5
) -> Floats:
    """Simulated binary crossover of the n rows `x[parents]`, clipped to the box: (n, n_var).

    Parent i mates with parent i + n // 2, and each is replaced by a child; an odd one out is copied.
    A pair crosses with probability `pair_rate`, and then each variable with probability `rate`.
    """
    children = x.take(parents, axis=0)
    pairs, n_var = len(parents) // 2, x.shape[1]
    first, second = children[:pairs], children[pairs : 2 * pairs]
    weights = _spread_weights(rate)
    step = max(1, _BLOCK // n_var)
    for start in range(0, pairs, step):
        a, b = first[start : start + step], second[start : start + step]
        draws = rng.bit_generator.random_raw((a.size + 3) // 4).view(np.uint16)[: a.size]
        move = b - a
        move *= weights.take(draws, mode="wrap").reshape(a.shape)
        if pair_rate < 1:
            move[rng.random(len(a)) >= pair_rate] = 0
        a += move
        b -= move
        a.clip(0.0, 1.0, out=a)
        b.clip(0.0, 1.0, out=b)
    return children


@functools.cache
def _spread_weights(rate: float) -> Floats:
    """How far a child moves towards the other parent, (1 - beta) / 2, for each 16-bit draw.

    One table look-up replaces three random numbers and a power, which makes `nsga2` 1.9 times as fast
    at 1,000 variables. The table holds evenly spaced quantiles of beta with either sign, and zeros for
    the variables that do not cross.
    """
    per_sign = round(_DRAWS * rate / 2)
    u = (np.arange(per_sign) + 0.5) / per_sign
    beta = np.where(u <= 0.5, 2 * u, 1 / (2 - 2 * u)) ** (1 / (ETA + 1))
    weights = np.zeros(_DRAWS)
    weights[: 2 * per_sign] = np.concatenate([1 - beta, 1 + beta]) / 2
    return weights


def mutate_in_place(x: Floats, rng: Generator, rate: float | None = None) -> None:
    """Polynomial mutation of (n, n_var) points in the box; each value with probability 1 / n_var.

    It touches only the values that mutate, and so works in place: give it children, never parents.
    """
    count = rng.binomial(x.size, 1 / x.shape[1] if rate is None else rate)
    at = rng.choice(x.size, count, replace=False, shuffle=False)
    value, u = x.take(at), rng.random(count)
    down = u <= 0.5
    # The two halves of the distribution mirror each other: `far` is the way to the other bound.
    far = np.where(down, 1.0 - value, value)
    tail = 2.0 * np.minimum(u, 1.0 - u)
    step = 1.0 - (tail + (1.0 - tail) * far ** (ETA + 1)) ** (1 / (ETA + 1))
    x.put(at, np.where(down, value - step, value + step).clip(0.0, 1.0))


def distinct_rows(x: Floats) -> Ints:
    """The ascending indices of the first copy of each row of (n, n_var)."""
    sums = x.sum(axis=1)
    _, group, sizes = np.unique(sums, return_inverse=True, return_counts=True)
    keep = sizes[group] == 1
    # Only rows with equal sums can be equal, and those are compared in full.
    first = {x[row].tobytes(): row for row in np.flatnonzero(~keep)[::-1]}
    keep[list(first.values())] = True
    return np.flatnonzero(keep)
