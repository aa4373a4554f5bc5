"""What a design is worth: the hypervolume that it should add, times the chance that it is feasible."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.selection import nondominated
from lsmo.operators.subset import worthwhile
from lsmo.optimizers.auto.model.improvement import Improvement
from lsmo.optimizers.auto.model.outputs import Output
from lsmo.optimizers.auto.model.posterior import Posterior

_MARGINS = (0.1, 0.1, 0.3, 1.0)
"""The reference point lies beyond the front by one of these shares of it. Far ones extend its ends."""

_FAR = 1e6


class Acquisition:
    """The posterior's outputs are the objectives and then `bounded`.

    front     (n, n_obj) the feasible results that no other dominates; it may be empty
    measured  (n, n_obj) all results, which give the scale while the front is too small to
    """

    def __init__(
        self, posterior: Posterior, bounded: list[Output], front: Floats, measured: Floats, rng: Generator
    ) -> None:
        self._posterior, self._rng, self._n_obj = posterior, rng, front.shape[1]
        bounds = [(-np.inf, np.inf)] * self._n_obj + [(output.lower, output.upper) for output in bounded]
        self._lower, self._upper = posterior.scaled(np.array(bounds).T)[:, self._n_obj :]
        self._origin, self._span = _frame(front, measured, rng.choice(_MARGINS))
        self._front = (front - self._origin) / self._span
        self._improvement: Improvement | None = None

    def __call__(self, inputs: Floats) -> Floats:
        """(n,) the logarithm of each design's worth."""
        mean, deviation = self._posterior.predict(inputs)
        worth = self._log_feasible(mean, deviation)
        if self._n_obj and len(self._front):
            self._improvement = self._improvement or Improvement(self._front, self._rng)
            median = self._objectives(mean)
            # A scale that is not linear skews the error. Only its better side can add hypervolume.
            worth += self._improvement.log_expected(
                median, np.maximum(median - self._objectives(mean - deviation), 1e-9)
            )
        return worth

    def believe(self, inputs: Floats) -> None:
        """Count on the predicted result of one design, (1, n_inputs), so that the next goes elsewhere."""
        mean, deviation = self._posterior.predict(inputs)
        self._posterior.believe(inputs)
        if self._n_obj and self._log_feasible(mean, deviation)[0] > np.log(0.3):
            front = np.vstack([self._front, self._objectives(mean)])
            self._front, self._improvement = front[nondominated(front)], None

    def _objectives(self, z: Floats) -> Floats:
        f = self._posterior.unscaled(z)[:, : self._n_obj]
        return ((f - self._origin) / self._span).clip(-_FAR, _FAR)

    def _log_feasible(self, mean: Floats, deviation: Floats) -> Floats:
        from scipy.special import log_ndtr

        mean, deviation = mean[:, self._n_obj :], np.hypot(deviation, self._posterior.noise)[:, self._n_obj :]
        chances = log_ndtr((self._upper - mean) / deviation) + log_ndtr((mean - self._lower) / deviation)
        total: Floats = chances.sum(axis=1)
        return total


def _frame(front: Floats, measured: Floats, margin: float) -> tuple[Floats, Floats]:
    """The origin and the span that put the front's best values at 0 and the reference point at 1."""
    if not front.size:
        return np.zeros(front.shape[1]), np.ones(front.shape[1])
    ideal = front.min(axis=0)
    bulk = front[worthwhile(front)]
    reach = (bulk if len(bulk) >= 2 * len(ideal) else front).max(axis=0) - ideal
    usual = np.nanmedian(abs(measured - ideal), axis=0)
    span = (1 + margin) * reach + usual / len(front) ** 2
    return ideal, np.where(span > 1e-100, span, 1.0)
