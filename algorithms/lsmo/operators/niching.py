"""NSGA-III's scaling and niching (Deb and Jain, 2014). `association.associate` gives the distances.

Here `points` are objectives less the ideal point, so that none is negative.
"""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.association import places_within
from lsmo.operators.selection import nondominated
from lsmo.operators.vectors import FLOOR, nonzero, rescaled

_ON_AXIS = 1e-3
"""A share of the front's extent that counts as 0 in the search for extreme points."""


def extent(points: Floats, front: Bools | None = None) -> Floats:
    """(m,) how far the non-dominated of (n, m) points reach along each axis; always positive.

    Where they have no extent, as when one point dominates the rest, that of all the points stands in.
    A caller that knows which rows are non-dominated passes them as `front`.
    """
    reach: Floats = points.compress(nondominated(points) if front is None else front, axis=0).max(axis=0)
    return reach if reach.min() > 0 else np.where(reach > 0, reach, nonzero(points.max(axis=0)))


def extreme_points(points: Floats, reach: Floats) -> Ints:
    """(m,) for each axis, the row of (n, m) that lies closest to it, in units of the `extent` `reach`.

    Of several that are all but on the axis, the one nearest the origin wins. Otherwise a point that
    gains a trifle in the other objectives at a huge cost in this one would set the scale.
    """
    scaled = np.ascontiguousarray(rescaled(points, reach).T)
    scaled *= scaled >= _ON_AXIS
    weights = np.maximum(np.eye(len(reach)), FLOOR)
    rows: Ints = (scaled / weights[:, :, None]).max(axis=1).argmin(axis=1)
    return rows


def intercepts(points: Floats, front: Bools | None = None) -> Floats:
    """(m,) where the hyperplane through the extreme points cuts each axis; always positive.

    None is larger than the points reach. If they span no plane that cuts every axis, it is `extent`.
    """
    reach = extent(points, front)
    try:
        plane = np.linalg.solve(points[extreme_points(points, reach)] / reach, np.ones(len(reach)))
    except np.linalg.LinAlgError:
        return reach
    if not ((plane > FLOOR) & (plane < 1 / FLOOR)).all():
        return reach
    return nonzero(np.minimum(reach / plane, points.max(axis=0)))


def fill_niches(niche: Ints, distance: Floats, counts: Ints, n: int, rng: Generator) -> Ints:
    """The indices of n candidates, each taken from a random one of the niches that are least full.

    niche, distance  (candidates,)  each one's reference line, and how far it is from that line
    counts           (lines,)       the members that each niche has already

    An empty niche takes its nearest candidate, and any other a random one.
    """
    members = counts[niche]
    opens = members + places_within(niche, distance) == 0
    turn = members + places_within(niche, np.where(opens, -1.0, rng.random(len(niche))))
    return np.lexsort((rng.random(len(niche)), turn))[:n]
