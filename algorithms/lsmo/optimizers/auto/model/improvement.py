"""The hypervolume that a design is expected to add to a front (Emmerich, Giannakoglou and Naujoks, 2006).

The region that the front does not dominate is cut into boxes. The objectives are taken to be independent,
so the volume that a design is expected to dominate in a box is a product of one term for each.
"""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats, Ints

_EXACT_OBJECTIVES = 4
_MOST_BOXES = 4000
_CORNERS = 200


class Improvement:
    """The boxes between an (n, n_obj) front and the reference point, which is 1 in every objective.

    Nothing is gained below `floor`, (n_obj,).

    Their edges are rows of `_grid`: the floor, each objective's values in order, and the reference.
    With many objectives the exact boxes are too many. A sample of the largest boxes stands in for them;
    these overlap, so the result only ranks designs.
    """

    def __init__(self, front: Floats, floor: Floats, rng: Generator) -> None:
        front = front[(front < 1).all(axis=1)]
        n_obj = front.shape[1]
        self._grid = np.vstack([floor, np.sort(front, axis=0).clip(floor), np.ones(n_obj)])
        places = 1 + front.argsort(axis=0, kind="stable").argsort(axis=0)
        boxes = _exact_boxes(places) if n_obj <= _EXACT_OBJECTIVES else None
        if boxes is None:
            upper = _sampled_corners(places, rng)
            boxes = np.zeros_like(upper), upper
        self._lower, self._upper = boxes

    def log_expected(self, mean: Floats, deviation: Floats) -> Floats:
        """(n,) for designs whose objectives have these (n, n_obj) means and deviations."""
        volumes = np.ones((len(self._lower), len(mean)))
        for j, edges in enumerate(self._grid.T):
            reach = _expected_lead(edges[:, None] - mean[:, j], deviation[:, j])
            volumes *= reach[self._upper[:, j]] - reach[self._lower[:, j]]
        expected: Floats = np.log(np.maximum(volumes.sum(axis=0), 1e-300))
        return expected


def _expected_lead(lead: Floats, deviation: Floats) -> Floats:
    """The mean of max(0, lead + error), for a logistic error.

    A trace of an error with a very long tail (Student's, with 2 degrees of freedom) is added, so that a
    search finds a slope even where there is no hope (Ament et al., 2023).
    """
    width = 0.55 * deviation
    z = lead / width
    size = abs(z)
    tail = np.log1p(np.exp(-np.minimum(size, 50))) + 1e-6 / (size + np.sqrt(z * z + 2))
    expected: Floats = width * (np.maximum(z, 0) + tail)
    return expected


def _exact_boxes(places: Ints) -> tuple[Ints, Ints] | None:
    """Lower and upper corners of disjoint boxes, or None if they are too many.

    Points are taken in order of the first objective. Each cuts what it dominates out of the open boxes;
    the part of a box that lies before it in that objective is final.
    """
    n, n_obj = places.shape
    boxes = np.array([[[0] * n_obj, [n + 1] * n_obj]])
    final: list[Ints] = []
    count = 0
    for point in places[places[:, 0].argsort()]:
        hit = (point < boxes[:, 1]).all(axis=1)
        rest, parts = boxes[hit], [boxes[~hit]]
        for j, edge in enumerate(point):
            before = rest[rest[:, 0, j] < edge]
            before[:, 1, j] = edge
            (parts if j else final).append(before)
            rest[:, 0, j] = np.maximum(rest[:, 0, j], edge)
        boxes = np.concatenate(parts)
        count += len(final[-1])
        if count + len(boxes) > _MOST_BOXES:
            return None
    boxes = np.concatenate([*final, boxes])
    return boxes[:, 0], boxes[:, 1]


def _sampled_corners(places: Ints, rng: Generator) -> Ints:
    """Upper corners of boxes that hold no point and cannot grow.

    Each starts at a point of the front, and is pushed out in one objective after another, in random order.
    """
    n, n_obj = places.shape
    if not n:
        return np.ones((1, n_obj), np.int64)
    corners, rows = places[rng.integers(n, size=_CORNERS)], np.arange(_CORNERS)
    inside = (places < corners[:, None]).sum(axis=2)
    for j in rng.random((n_obj, _CORNERS)).argsort(axis=0):
        edges = places.T[j]
        inside -= edges < corners[rows, j, None]
        corners[rows, j] = np.where(inside == n_obj - 1, edges, n + 1).min(axis=1)
        inside += edges < corners[rows, j, None]
    return np.unique(corners, axis=0)
