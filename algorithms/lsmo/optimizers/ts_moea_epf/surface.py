"""The estimated front: a small network that says how far away it is in each direction (Eqs. 12, 13)."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.vectors import nonzero

_HIDDEN = (20, 40, 30)
_STEPS_PER_SAMPLE, _MOST_STEPS = 12, 1_500
"""A short fit misses the steep tails of a convex front, and the selection then empties them."""
_WEIGHT_DECAY = 1e-7


@dataclass(frozen=True)
class Surface:
    """The network's weights, and the least and greatest inputs (n_obj,) and target that it was given."""

    weights: Floats
    low: Floats
    high: Floats
    nearest: float
    farthest: float

    def project(self, points: Floats) -> Floats:
        """Where the ray through each of (n, n_obj) scaled points meets the front."""
        directions = _directions(points)
        inputs = _centred(directions, self.low, self.high)
        output = _forward(_layers(self.weights, points.shape[1]), inputs)[-1]
        height = self.nearest + (output + 1) / 2 * (self.farthest - self.nearest)
        # Far from its samples a network may say anything, even that the front is behind the origin.
        projections: Floats = directions * height.clip(self.nearest / 2, 2 * self.farthest)
        return projections


def fit(points: Floats, rng: Generator) -> Surface:
    """The surface through (n, n_obj) scaled points, none at the origin, by least squares with L-BFGS."""
    from scipy.optimize import minimize

    directions, height = _directions(points), points.sum(axis=1, keepdims=True)
    low, high = directions.min(axis=0), directions.max(axis=0)
    shapes = _shapes(points.shape[1])
    start = np.concatenate([rng.normal(0, rows**-0.5, rows * columns) for rows, columns in shapes])
    samples = _centred(directions, low, high), _centred(height, height.min(axis=0), height.max(axis=0))
    steps = min(_STEPS_PER_SAMPLE * len(points), _MOST_STEPS)
    found = minimize(loss, start, samples, "L-BFGS-B", jac=True, options={"maxfun": steps})
    return Surface(found.x, low, high, float(height.min()), float(height.max()))


def loss(weights: Floats, inputs: Floats, targets: Floats) -> tuple[float, Floats]:
    """Half the mean squared error, with weight decay, and its gradient."""
    layers = _layers(weights, inputs.shape[1])
    *activations, output = _forward(layers, inputs)
    residual = output - targets
    gradient = _WEIGHT_DECAY * weights
    value = float(np.square(residual).mean() + gradient @ weights) / 2
    slope = residual / len(inputs)
    parts = zip(layers, _layers(gradient, inputs.shape[1]), activations, strict=True)
    for layer, part, below in reversed(list(parts)):
        part[:-1] += below.T @ slope
        part[-1] += slope.sum(axis=0)
        slope = (slope @ layer[:-1].T) * (1 - below**2)
    return value, gradient


def _forward(layers: list[Floats], inputs: Floats) -> list[Floats]:
    """The inputs, each hidden layer's activations, and the output."""
    values = [inputs]
    for layer in layers:
        total = values[-1] @ layer[:-1] + layer[-1]
        values.append(total if layer is layers[-1] else np.tanh(total))
    return values


def _shapes(n_obj: int) -> list[tuple[int, int]]:
    """Of each layer's matrix, whose last row holds the biases."""
    return [(below + 1, above) for below, above in itertools.pairwise((n_obj, *_HIDDEN, 1))]


def _layers(weights: Floats, n_obj: int) -> list[Floats]:
    """The layers' matrices, as views of the flat `weights`."""
    layers, start = [], 0
    for rows, columns in _shapes(n_obj):
        layers.append(weights[start : start + rows * columns].reshape(rows, columns))
        start += rows * columns
    return layers


def _directions(points: Floats) -> Floats:
    """Each row scaled to sum to 1. The origin counts as the centre."""
    total = points.sum(axis=1, keepdims=True)
    return np.where(total > 0, points / nonzero(total), 1 / points.shape[1])


def _centred(values: Floats, low: Floats, high: Floats) -> Floats:
    """[low, high] mapped to [-1, 1]. A range that is next to nothing is not blown up."""
    return (2 * values - low - high) / np.maximum(high - low, 1e-9)
