"""What a design is worth: the hypervolume that it should add, times the chance that it is feasible.

Nobody has said where the front ends, so the reference point varies with the aim of each design:

    whole   just beyond the front, to fill its gaps and advance it
    ends    far beyond it, to extend it
    knee    just behind its best compromise, to advance in one place first (Gaudrie et al., 2020)
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.selection import nondominated
from lsmo.operators.subset import worthwhile
from lsmo.optimizers.auto.model.improvement import Improvement
from lsmo.optimizers.auto.model.inputs import Inputs
from lsmo.optimizers.auto.model.outputs import Output
from lsmo.optimizers.auto.model.posterior import Posterior

Aim = Literal["whole", "ends", "knee"]

_MARGIN = 0.15
"""How far behind the front, or its knee, the reference point lies, as a share of the front's extent."""

_CAUTION = 4.0
"""The power of the chance of passing a yes-or-no test, such as not failing. A process takes a step for
noise, and so overrates that chance far into the region that fails."""

_LIKELY = 0.3
_FAR = 1e6


class Acquisition:
    """The posterior's outputs are the objectives and then `bounded`.

    front     (n, n_obj) the feasible results that no other dominates; it may be empty
    measured  (n, n_obj) all results, which give the scale while the front is too small to
    """

    def __init__(
        self, posterior: Posterior, inputs: Inputs, bounded: list[Output], front: Floats, measured: Floats
    ) -> None:
        self._posterior, self._front, self._measured = posterior, front, measured
        self._inputs, self._n_obj = inputs, front.shape[1]
        bounds = [(-np.inf, np.inf)] * self._n_obj + [(output.lower, output.upper) for output in bounded]
        self._lower, self._upper = posterior.scaled(np.array(bounds).T)[:, self._n_obj :]
        self._powers = np.array([_CAUTION if output.distinct == 2 else 1.0 for output in bounded])

    def worth(self, aim: Aim, rng: Generator) -> Callable[[Floats], Floats]:
        """The function from (n, n_var) designs to the logarithm of their worth."""
        if not self._front.size:
            return self._worth_without_front
        ideal, span = self._front.min(axis=0), self._span(aim)
        improvement = Improvement((self._front - ideal) / span, self._floor(ideal, span, aim), rng)

        def log_worth(x: Floats) -> Floats:
            mean, deviation = self._posterior.predict(self._inputs(x))
            # A scale that is not linear skews the error. Only its better side can add hypervolume.
            f = self._objectives(np.array([mean, mean - deviation]))
            median, better = ((f - ideal) / span).clip(-_FAR, _FAR)
            gain = improvement.log_expected(median, np.maximum(median - better, 1e-9))
            return gain + self._log_feasible(mean, deviation)

        return log_worth

    def count_on(self, x: Floats) -> None:
        """Put the predicted results of these designs on the front, so that the next go elsewhere."""
        mean, deviation = self._posterior.predict(self._inputs(x))
        if self._front.size:
            likely = self._log_feasible(mean, deviation) > np.log(_LIKELY)
            front = np.vstack([self._front, self._objectives(mean[likely])])
            self._front = front[nondominated(front)]

    def _worth_without_front(self, x: Floats) -> Floats:
        """Look for a feasible design. If there is one, no objective has varied yet: look for others."""
        mean, deviation = self._posterior.predict(self._inputs(x))
        novelty = np.log(deviation).mean(axis=1) if len(self._front) else 0.0
        return self._log_feasible(mean, deviation) + novelty

    def _span(self, aim: Aim) -> Floats:
        """(n_obj,) from the front's best values to the reference point."""
        ideal = self._front.min(axis=0)
        front, measured = self._front - ideal, self._measured - ideal
        bulk = front[worthwhile(front)]
        span: Floats = (1 + _MARGIN) * (bulk if len(bulk) >= 2 * len(ideal) else front).max(axis=0)
        span += np.nanmedian(abs(measured), axis=0) / len(front) ** 2
        span = np.where(span > 1e-100, span, np.nanmax(abs(measured), axis=0) + 1e-100)
        if aim == "ends":
            span = np.max([span, 2 * front.max(axis=0), np.nanquantile(measured, 0.95, axis=0)], axis=0)
        elif aim == "knee":
            span = front[(front / span).max(axis=1).argmin()] + _MARGIN * span
        return span

    def _floor(self, ideal: Floats, span: Floats, aim: Aim) -> Floats:
        """(n_obj,) how low each objective can go. A process would overshoot a floor such as "no defects".

        One that has never been negative is taken to stop at 0. One whose least value has come up
        several times is taken to stop there, except by designs that aim for the ends.
        """
        least = np.nanmin(self._measured, axis=0)
        repeated = ((self._measured - least < 1e-6 * span).sum(axis=0) >= 3) & (aim != "ends")
        floor = np.select([repeated, least >= 0], [least, 0], -np.inf)
        scaled: Floats = np.maximum((floor - ideal) / span - 1e-4, -_FAR)
        return scaled

    def _objectives(self, z: Floats) -> Floats:
        return self._posterior.unscaled(z)[..., : self._n_obj]

    def _log_feasible(self, mean: Floats, deviation: Floats) -> Floats:
        from scipy.special import log_ndtr

        mean, deviation = mean[:, self._n_obj :], np.hypot(deviation, self._posterior.noise)[:, self._n_obj :]
        chances = log_ndtr((self._upper - mean) / deviation) + log_ndtr((mean - self._lower) / deviation)
        total: Floats = chances @ self._powers
        return total
