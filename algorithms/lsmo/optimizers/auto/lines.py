"""Lines from the ideal point to the front. A search for one design follows one of them."""

import functools

import numpy as np

from lsmo.arrays import Floats
from lsmo.operators.vectors import lattice

LINES = 24


@functools.cache
def lines(n_obj: int) -> Floats:
    """(LINES, n_obj) the middle of the front, then part of the way to each corner, then the widest gaps."""
    if n_obj == 1:
        return np.ones((LINES, 1))
    places = [np.full(n_obj, 1 / n_obj), *(0.7 * np.eye(n_obj) + 0.3 / n_obj)]
    candidates = lattice(200, n_obj)
    while len(places) < LINES:
        gaps = np.linalg.norm(candidates[:, None] - np.array(places), axis=2).min(axis=1)
        places.append(candidates[gaps.argmax()])
    # On the rim, the line leans outwards, so that the search widens the front.
    return np.where(np.array(places) > 1e-3, np.array(places) + 0.03, 0.002)


def distance_along(scaled: Floats, line: Floats, norm: int) -> Floats:
    """(n,) how far out on a line the positive, scaled objectives (n, n_obj) are. Less is better."""
    along = scaled / line
    worst = along.max(axis=1)
    return np.asarray(worst * np.linalg.norm(along / worst[:, None], norm, axis=1))
