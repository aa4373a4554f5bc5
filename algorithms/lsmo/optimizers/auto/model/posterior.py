"""What the Gaussian processes of all the outputs predict, computed together."""

import numpy as np

from lsmo.arrays import Floats
from lsmo.optimizers.auto.model.fitting import (
    Fit,
    bent,
    covariance,
    distances,
    matern,
    split,
    trend,
    whitener,
)
from lsmo.optimizers.auto.model.scales import LARGEST


class Posterior:
    """k processes, given (n, n_inputs) x and (n, k) y. Predictions are on each output's own scale.

    Where y is NaN, as for a failure or a candidate that is still out, the process takes its own prediction
    for the result. That leaves its mean as it is, and removes the uncertainty that would draw more designs
    to the same place (the "kriging believer" of Ginsbourger, Le Riche and Carraro, 2010).
    """

    def __init__(self, fits: list[Fit], x: Floats, y: Floats) -> None:
        parameters = np.array([fit.parameters for fit in fits])
        self._variances, self._lengths, self._bends = split(parameters[:, None, :])
        self._centres, self._widths = np.array([(fit.centre, fit.width) for fit in fits]).T
        self._points, self._basis = self._features(x)
        self._white = np.empty((len(fits), len(x), len(x)))
        self._weights = np.zeros((len(fits), len(x), 1))
        self._means, self._sizes = np.empty((2, len(fits)))
        for k, (fit, z) in enumerate(zip(fits, self.scaled(y).T, strict=True)):
            known = np.isfinite(z)
            matrix = covariance(x, fit.parameters)
            self._white[k] = white = whitener(matrix)
            if not known.all():
                white = whitener(matrix[np.ix_(known, known)])
            self._means[k], self._sizes[k] = z[known].mean(), z[known].std() or 1
            self._weights[k, known, 0] = white.T @ (white @ (z[known] - self._means[k]))
        self.noise: Floats = np.sqrt(self._variances[:, 0, 3]) * self._sizes

    def scaled(self, y: Floats) -> Floats:
        z: Floats = np.arcsinh((y - self._centres) / self._widths)
        return z

    def unscaled(self, z: Floats) -> Floats:
        y: Floats = np.sinh(z.clip(-LARGEST, LARGEST)) * self._widths + self._centres
        return y

    def predict(self, x: Floats) -> tuple[Floats, Floats]:
        """(n, k) means, and (n, k) deviations without the noise."""
        cross, _, variance = self._conditioned(*self._features(x))
        return (cross @ self._weights)[..., 0].T + self._means, np.sqrt(variance.T) * self._sizes

    def believe(self, x: Floats) -> None:
        """Take the prediction for one more design, (1, n_inputs), as its result."""
        points, basis = self._features(x)
        _, whitened, variance = self._conditioned(points, basis)
        pivot = np.sqrt(variance[..., None] + self._variances[..., 3:])
        row = np.concatenate([-whitened @ self._white, np.ones_like(pivot)], axis=2) / pivot
        self._white = np.concatenate([np.pad(self._white, [(0, 0), (0, 0), (0, 1)]), row], axis=1)
        self._weights = np.pad(self._weights, [(0, 0), (0, 1), (0, 0)])
        self._points = np.concatenate([self._points, points], axis=1)
        self._basis = np.concatenate([self._basis, basis], axis=1)

    def _features(self, x: Floats) -> tuple[Floats, Floats]:
        v = bent(x, self._bends)
        return v / self._lengths, trend(v, self._variances)

    def _conditioned(self, points: Floats, basis: Floats) -> tuple[Floats, Floats, Floats]:
        """Covariances with the data, the same whitened, and the (k, n) variances that remain."""
        cross = self._variances[..., :1] * matern(distances(points, self._points))
        cross += basis @ self._basis.swapaxes(1, 2)
        whitened = cross @ self._white.swapaxes(1, 2)
        variance = self._variances[..., 0] + (basis * basis).sum(axis=2) - (whitened * whitened).sum(axis=2)
        return cross, whitened, np.maximum(variance, 1e-10)
