"""Reference vectors, and the scaling and the angles of points in objective space."""

import itertools
import math

import numpy as np

from lsmo.arrays import Floats

FLOOR = 1e-6
"""The least component of a reference vector, so that one can divide by it."""

_FAR = 1e300
"""A scaled objective that can still be divided by `FLOOR`."""


def lattice(n: int, n_obj: int) -> Floats:
    """At most max(n, n_obj) evenly spread weight vectors, (count, n_obj) (Das and Dennis, 1998).

    A lattice with fewer divisions than objectives has no interior point. It gets a second layer,
    shrunk halfway to the centre, if one fits (Deb and Jain, 2014).
    """
    if n_obj == 1:
        return np.ones((1, 1))
    outer = max(1, _divisions(n, n_obj))
    weights = _simplex(outer, n_obj)
    if outer < n_obj and (inner := _divisions(n - len(weights), n_obj)):
        weights = np.vstack([weights, _simplex(inner, n_obj) / 2 + 1 / (2 * n_obj)])
    return np.maximum(weights, FLOOR)


def _divisions(n: int, n_obj: int) -> int:
    """The most divisions whose lattice has no more than n points."""
    divisions = 0
    while math.comb(divisions + n_obj, n_obj - 1) <= n:
        divisions += 1
    return divisions


def _simplex(divisions: int, n_obj: int) -> Floats:
    """Every way to share `divisions` among the objectives, by stars and bars."""
    slots = divisions + n_obj - 1
    bars = np.array(list(itertools.combinations(range(slots), n_obj - 1)))
    shares: Floats = (np.diff(bars, axis=1, prepend=-1, append=slots) - 1) / divisions
    return shares


def normalise(f: Floats) -> Floats:
    """Scale each column of (n, m) to [0, 1]. A constant column becomes 0."""
    shifted = f - f.min(axis=0)
    scaled: Floats = shifted / nonzero(shifted.max(axis=0))
    return scaled


def rescaled(points: Floats, units: Floats, far: float = _FAR) -> Floats:
    """`points / units`, cut off at `far` from 0: a huge penalty beside a tiny front must not overflow."""
    with np.errstate(over="ignore"):
        scaled: Floats = points / units
    return scaled.clip(-far, far, out=scaled)


def lowered_ideal(ideal: Floats, f: Floats, violation: Floats) -> Floats:
    """(m,) the least of `ideal` and the feasible rows of (n, m) in each objective."""
    lowered: Floats = np.minimum(ideal, f[violation == 0].min(axis=0, initial=np.inf))
    return lowered


def nonzero(span: Floats) -> Floats:
    """A divisor: `span`, with 1 wherever it is not positive."""
    return np.where(span > 0, span, 1.0)


def unit(points: Floats) -> Floats:
    """Each row at length 1. A row of zeros stays zero."""
    return points / nonzero(np.sqrt(np.einsum("ij,ij->i", points, points)))[:, None]


def cosines(points: Floats, vectors: Floats) -> Floats:
    """(n, k) cosines of the angles between n points and k vectors; 0 for a point at the origin."""
    return np.clip(unit(points) @ unit(vectors).T, -1.0, 1.0)
