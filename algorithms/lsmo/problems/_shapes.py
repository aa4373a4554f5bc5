"""The surfaces that the suites share, as functions of position variables p (n, n_obj - 1) in [0, 1]."""

import numpy as np

from lsmo.arrays import Floats


def product_shape(a: Floats, b: Floats) -> Floats:
    """Objective m (from 1) is a_1 ... a_{M-m} b_{M-m+1}, with no b for m = 1. (n, M - 1) twice -> (n, M)."""
    shape = np.ones((len(a), a.shape[1] + 1))
    np.cumprod(a, axis=1, out=shape[:, 1:])
    shape[:, :-1] *= b
    return shape[:, ::-1]


def linear(p: Floats) -> Floats:
    """The simplex: objectives sum to 1."""
    return product_shape(p, 1 - p)


def spherical(p: Floats) -> Floats:
    """The unit sphere: the objectives' squares sum to 1."""
    angle = p * (np.pi / 2)
    return product_shape(np.cos(angle), np.sin(angle))


def disconnected(p: Floats, g: Floats) -> Floats:
    """DTLZ7's 2^(M-1) patches. The distance g (n,) is 1 on the front."""
    last = (1 + g) * (p.shape[1] + 1) - (p * (1 + np.sin(3 * np.pi * p))).sum(axis=1)
    return np.column_stack([p, last])
