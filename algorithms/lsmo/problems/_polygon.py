"""MaF8 and MaF9: the distances from a point to the corners, or to the sides, of a regular polygon.

The Pareto set is the polygon. From five objectives on, MaF9 has zones outside it that nothing inside would
dominate. Its authors forbid them, and redraw a point that falls in one. An ask/tell optimizer's x cannot be
changed behind its back, so here a point in a zone has `_PENALTY` added to every objective instead. Every
point of the polygon then dominates it, and the Pareto set and the front are the intended ones.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.errors import InvalidInput
from lsmo.problems import _fronts
from lsmo.problems._problem import Problem

_PENALTY = 2.0  # the diameter of the polygon's circle, which no objective reaches inside the polygon
_BOUND = 10_000.0
_ON_THE_EDGE = 1e-12


def _corners(n_obj: int) -> Floats:
    """(n_obj, 2), clockwise on the unit circle, the last at the top."""
    angles = 2 * np.pi * np.arange(1, n_obj + 1) / n_obj
    return np.column_stack([np.sin(angles), np.cos(angles)])


def _side_distances(corners: Floats, x: Floats) -> Floats:
    """Signed distances (n, k) to the lines through the sides: negative inside a clockwise polygon."""
    dx, dy = (np.roll(corners, -1, axis=0) - corners).T
    return np.asarray((dx * (x[:, 1:] - corners[:, 1]) - dy * (x[:, :1] - corners[:, 0])) / np.hypot(dx, dy))


def _encloses(corners: Floats, x: Floats) -> Bools:
    """Whether each point is in the polygon, which need not be convex: a ray from it crosses an odd number
    of sides."""
    (x0, y0), (x1, y1) = corners.T, np.roll(corners, -1, axis=0).T
    px, py = x[:, :1], x[:, 1:]
    on_the_left = (x1 - x0) * (py - y0) > (y1 - y0) * (px - x0)
    crosses = ((y0 > py) != (y1 > py)) & (on_the_left == (y1 > y0))
    return np.asarray(crosses.sum(axis=1) % 2 == 1)


def _in_centre(corners: Floats, x: Floats) -> Bools:
    """Whether each point is in the central polygon or on its edge."""
    return np.asarray((_side_distances(corners, x) <= _ON_THE_EDGE).all(axis=1))


def _forbidden_zones(corners: Floats) -> list[Floats]:
    """Each is a run of corners, then its image through the point where the sides next to the run meet."""
    zones = []
    for start in range(len(corners)):
        turned = np.roll(corners, 1 - start, axis=0)
        for span in range(1, math.ceil(len(corners) / 2 - 2) + 1):
            before, first, last, after = turned[[0, 1, span + 1, span + 2]]
            steps = np.linalg.solve(np.column_stack([first - before, after - last]), last - first)
            meeting = first + steps[0] * (first - before)
            run = turned[1 : span + 2]
            zones.append(np.vstack([run, 2 * meeting - run]))
    return zones


def _to_corners(corners: Floats, x: Floats) -> Floats:
    return np.hypot(x[:, :1] - corners[:, 0], x[:, 1:] - corners[:, 1])


def _to_sides(corners: Floats, zones: list[Floats], x: Floats) -> Floats:
    f = np.abs(_side_distances(corners, x))
    forbidden = np.zeros(len(x), dtype=bool)
    for zone in zones:
        forbidden |= _encloses(zone, x)
    f[forbidden & ~_in_centre(corners, x)] += _PENALTY
    return f


def _front(corners: Floats, objectives: Callable[[Floats], Floats]) -> Floats:
    points = 2 * _fronts.grid(2) - 1
    return objectives(points[_in_centre(corners, points)])


def build(name: str, n_var: int, n_obj: int) -> Problem:
    if n_obj < 3:
        raise InvalidInput(
            f"{name} needs at least 3 objectives, one for each corner of a polygon, not {n_obj}"
        )
    corners = _corners(n_obj)
    objectives = (
        partial(_to_corners, corners)
        if name == "maf8"
        else partial(_to_sides, corners, _forbidden_zones(corners))
    )
    bound = np.full(n_var, _BOUND)
    return Problem(name, n_obj, -bound, bound, objectives, partial(_front, corners, objectives))
