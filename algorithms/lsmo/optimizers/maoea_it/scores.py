"""What the single-objective searches minimise. Each maps (n, n_obj) scaled points to (searches, n)."""

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.vectors import cosines, unit

_PENALTY = 5.0
_TRADE_OFF = 1e-3
"""A corner gives up a gain in its own objectives if that costs the others 1 / this times as much."""


def cosine(points: Floats, lines: Floats) -> Floats:
    """Eq. 2, negated."""
    return -cosines(lines, points)


def distance(points: Floats, lines: Floats) -> Floats:
    """The way along each line, plus a penalty for the way off it (Zhang and Li, 2007)."""
    along = unit(lines) @ points.T
    off = np.einsum("ij,ij->i", points, points) - along * along
    np.sqrt(off.clip(min=0, out=off), out=off)
    along += _PENALTY * off
    return along


def corner(points: Floats, objectives: Floats) -> Floats:
    """The worst of each search's own `objectives`, which are marked with 1, and a little of all."""
    worst = np.array([points[:, marks > 0].max(axis=1) for marks in objectives])
    scores: Floats = worst + _TRADE_OFF * points.sum(axis=1)
    return scores


def corner_objectives(n_obj: int) -> Floats:
    """For `corner`: all objectives but one, which finds a corner on an axis; and each alone, for the rest."""
    return np.unique(np.vstack([1 - np.eye(n_obj), np.eye(n_obj)]), axis=0)
