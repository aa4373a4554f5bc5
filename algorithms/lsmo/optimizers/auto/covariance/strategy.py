"""One run of CMA-ES: a normal distribution that moves and changes shape towards the better of its samples.

The constants are the defaults in Hansen, "The CMA evolution strategy: a tutorial" (2016), with negative
weights. Many variables get the limited-memory shape of Loshchilov, Glasmachers and Beyer, "Large scale
black-box optimization by limited-memory matrix adaptation" (2019).
"""

import math
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats

MOST_FOR_FULL = 100
"""The most variables that get a full covariance matrix."""


@dataclass(frozen=True)
class Weights:
    """Of samples that are sorted best first. `positive` adds up to 1, and `negative` to -1."""

    positive: Floats
    negative: Floats

    @classmethod
    def of(cls, size: int) -> "Weights":
        raw = math.log((size + 1) / 2) - np.log(np.arange(1, size + 1))
        positive, negative = raw.clip(min=0), raw.clip(max=0)
        return cls(positive / positive.sum(), negative / -negative.sum())

    @property
    def mass(self) -> float:
        """The number of samples that the mean is in effect made of."""
        return 1 / float(self.positive @ self.positive)


@dataclass
class FullShape:
    """A covariance (n, n), its symmetric `root`, and the mean's fading `path` (n,)."""

    covariance: Floats
    root: Floats
    path: Floats

    @classmethod
    def sphere(cls, n: int) -> "FullShape":
        return cls(np.eye(n), np.eye(n), np.zeros(n))

    def stretch(self, z: Floats) -> Floats:
        return z @ self.root

    def learn(self, z: Floats, weights: Weights) -> None:
        n, mass, y = len(self.path), weights.mass, self.stretch(z)
        fading = (4 + mass / n) / (n + 4 + 2 * mass / n)
        self.path = _faded(self.path, fading, math.sqrt(mass) * weights.positive @ y)
        rank_one = 2 / ((n + 1.3) ** 2 + mass)
        rank_mu = min(1 - rank_one, 2 * (mass - 1.75 + 1 / mass) / ((n + 2) ** 2 + mass))
        negative = min(1 + rank_one / rank_mu, (1 - rank_one - rank_mu) / (n * rank_mu)) * weights.negative
        self.covariance = (1 - rank_one) * self.covariance + rank_one * np.outer(self.path, self.path)
        self.pull(z, rank_mu * (weights.positive + negative))

    def pull(self, z: Floats, rates: Floats) -> None:
        """Lengthen it along the steps made from z (k, n), or shorten it at negative `rates` (k,)."""
        y = self.stretch(z)
        each = np.where(rates < 0, rates * len(self.path) / np.square(z).sum(axis=1), rates)
        self.covariance = (1 - rates.sum()) * self.covariance + (y.T * each) @ y
        variances, axes = np.linalg.eigh(self.covariance)
        self.root = axes * np.sqrt(variances.clip(min=1e-16 * variances.max())) @ axes.T


@dataclass
class LimitedShape:
    """A sphere, stretched along a few `paths` (m, n) of the mean, each fading more slowly than the last."""

    paths: Floats

    def stretch(self, z: Floats) -> Floats:
        y = z.copy()
        for number, path in enumerate(self.paths):
            rate = 1 / (1.5**number * len(path))
            along = np.outer(rate * (y @ path), path)
            y *= 1 - rate
            y += along
        return y

    def learn(self, z: Floats, weights: Weights) -> None:
        step = math.sqrt(weights.mass) * weights.positive @ z
        rates = min(0.5, len(z) / z.shape[1]) / 4.0 ** np.arange(len(self.paths))
        self.paths = np.array(
            [_faded(path, rate, step) for path, rate in zip(self.paths, rates, strict=True)]
        )


@dataclass
class Strategy:
    """Samples are `mean + step * shape.stretch(z)`, for standard normal z. `path` steers the step's size."""

    mean: Floats
    step: float
    shape: FullShape | LimitedShape
    path: Floats

    @classmethod
    def around(cls, mean: Floats, step: float) -> "Strategy":
        n = len(mean)
        if n > MOST_FOR_FULL:
            return cls(mean, step, LimitedShape(np.zeros((4 + int(3 * math.log(n)), n))), np.zeros(n))
        return cls(mean, step, FullShape.sphere(n), np.zeros(n))

    def samples(self, z: Floats) -> Floats:
        return self.mean + self.step * self.shape.stretch(z)

    def learn(self, z: Floats) -> None:
        """From the z (size, n) of one generation, best first."""
        n, weights = len(self.mean), Weights.of(len(z))
        mass, move = weights.mass, weights.positive @ z
        self.mean = self.samples(move[None])[0]
        self.shape.learn(z, weights)
        fading = (mass + 2) / (n + mass + 5)
        self.path = _faded(self.path, fading, math.sqrt(mass) * move)
        damping = 1 + fading + 2 * max(0, math.sqrt((mass - 1) / (n + 1)) - 1)
        expected = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n**2))
        self.step *= math.exp(min(1, fading / damping * (float(np.linalg.norm(self.path)) / expected - 1)))


def _faded(path: Floats, rate: float, step: Floats) -> Floats:
    """The path after one more step. If the steps are standard normal, so is the path."""
    return (1 - rate) * path + math.sqrt(rate * (2 - rate)) * step
