"""A small network that learns which design belongs at each place along the front.

Good designs lie near a surface of n_obj - 1 dimensions. The network estimates that surface, and new designs
are drawn around it, as far from it as the known ones are. That way of sampling is RM-MEDA's (Zhang, Zhou and
Jin, 2008). The hidden layer is random and fixed, so least squares trains the network to convergence in one
step (Huang, Zhu and Siew, 2006).
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.vectors import normalise

_HIDDEN = 10
_WEIGHT_DECAY = 0.01
_STRETCH = 1.25
"""New designs are drawn this much further out than the known places, so that the front can grow."""


def places_on_front(f: Floats) -> Floats:
    """(n, n_obj) in [-1, 1]: how much worse each row ranks in each objective than in the others.

    Ranks make it the same in any units, and beside a simulator's huge penalty values.
    """
    rank = f.argsort(axis=0, kind="stable").argsort(axis=0)
    return 2 * normalise(rank - rank.mean(axis=1, keepdims=True)) - 1


@dataclass(frozen=True)
class Regression:
    """inward (n_obj, hidden), hidden_bias (hidden,), outward (hidden, n_var), output_bias (n_var,)."""

    inward: Floats
    hidden_bias: Floats
    outward: Floats
    output_bias: Floats

    @classmethod
    def untrained(cls, centre: Floats, n_obj: int, rng: Generator) -> Self:
        """A network whose output is `centre` at every place."""
        inward = rng.normal(0, n_obj**-0.5, (n_obj, _HIDDEN))
        bias = rng.uniform(-1, 1, _HIDDEN) * np.linalg.norm(inward, axis=0)
        return cls(inward, bias, np.zeros((_HIDDEN, len(centre))), centre)

    def trained(self, places: Floats, x: Floats) -> Self:
        """The network with the least squared error on (n, n_var) designs, weight decay included."""
        hidden = self._hidden(places)
        mean = hidden.mean(axis=0)
        hidden -= mean
        decay = _WEIGHT_DECAY * len(x) * np.eye(_HIDDEN)
        outward = np.linalg.solve(hidden.T @ hidden + decay, hidden.T) @ x
        return replace(self, outward=outward, output_bias=x.mean(axis=0) - mean @ outward)

    def __call__(self, places: Floats) -> Floats:
        """The (n, n_var) outputs."""
        designs: Floats = self._hidden(places) @ self.outward
        designs += self.output_bias
        return designs

    def sample(self, places: Floats, x: Floats, n: int, rng: Generator) -> Floats:
        """n designs in the unit box, each near the output for one of `places`.

        Each variable gets Gaussian noise as large as the network's error in it on the designs `x`.
        """
        scatter = np.sqrt(np.square(x - self(places)).mean(axis=0))
        designs = self(_STRETCH * places[np.resize(rng.permutation(len(places)), n)])
        designs += rng.normal(0, scatter, designs.shape)
        return designs.clip(0.0, 1.0, out=designs)

    def _hidden(self, places: Floats) -> Floats:
        return np.tanh(places @ self.inward + self.hidden_bias)
