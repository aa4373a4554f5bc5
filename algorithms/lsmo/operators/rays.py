"""Rays from the lowest and the highest corner of the unit box (Qin, Sun, Jin, Tan and Fieldsend, 2021)."""

import math

import numpy as np

from lsmo.arrays import Floats, Ints


def along_rays(anchors: Floats, rays: Ints, reach: Floats) -> Floats:
    """(n, n_var) points on the rays through k `anchors`, (k, n_var), clipped to the box.

    rays   (n,)  ray i < k leads from the lowest corner through anchor i, and ray k + i from the highest
    reach  (n,)  the distance from the corner, as a share of the box's diagonal

    An anchor that is the corner itself gives no direction, so its ray is the diagonal.
    """
    k, n_var = anchors.shape
    points = np.empty((len(rays), n_var))
    for ray in np.unique(rays):
        corner, anchor = divmod(int(ray), k)
        direction = anchors[anchor] - corner
        length = math.sqrt(np.square(direction).mean())
        direction = direction / length if length else np.full(n_var, 1.0 - 2 * corner)
        rows = np.flatnonzero(rays == ray)
        block = reach[rows, None] * direction
        block += corner
        points[rows] = block.clip(0.0, 1.0, out=block)
    return points
