"""The walk: points on the manifold through the anchors. The Pareto set has only n_obj - 1 dimensions."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats


def along_spline(x: Floats, scaled: Floats, n: int, rng: Generator) -> Floats:
    """n points on a cubic spline through k >= 2 anchors x (k, n_var), and somewhat beyond them.

    The spline's parameter is an anchor's place on the front, from its `scaled` objectives (k, n_obj).
    """
    k, n_obj = scaled.shape
    knots = scaled / scaled.sum(axis=1, keepdims=True)
    places = rng.dirichlet(np.ones(n_obj), n)
    places = 1 / n_obj + (places - 1 / n_obj) * 1.15

    def terms(at: Floats) -> Floats:
        return np.hstack([np.linalg.norm(at[:, None] - knots, axis=2) ** 3, at])

    system = np.vstack([terms(knots), np.hstack([knots.T, np.zeros((n_obj, n_obj))])])
    system[:k, :k] += 1e-5 * np.eye(k)
    shares = terms(places) @ np.linalg.pinv(system, rcond=1e-10)[:, :k]
    centre = x.mean(axis=0)
    points: Floats = (centre + shares @ (x - centre)).clip(0, 1)
    return points


def along_chords(x: Floats, n_obj: int, n: int, rng: Generator) -> Floats:
    """n points on the flats through a few anchors each, at any distance from them."""
    k = len(x)
    order = rng.random((n, k)).argsort(axis=1)[:, :n_obj]
    parts = rng.uniform(-1, 1, (n, order.shape[1] - 1)) * 10 ** rng.uniform(-0.5, 1.2, (n, 1))
    shares = np.zeros((n, k))
    np.put_along_axis(shares, order, np.hstack([1 - parts.sum(axis=1, keepdims=True), parts]), axis=1)
    points: Floats = (shares @ x).clip(0, 1)
    return points
