"""The small network that maps poor designs to good ones (Section 2.2 of the paper)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats

_HIDDEN = 10
_LEARNING_RATE = 0.1


@dataclass
class Network:
    """n_var inputs, one hidden layer and n_var outputs, all logistic. Both weights are (hidden, n_var)."""

    inward: Floats
    hidden_bias: Floats
    outward: Floats
    output_bias: Floats

    @classmethod
    def positive(cls, n_var: int, rng: Generator) -> "Network":
        """The authors' start, uniform on [0, 1]. It saturates: every output is close to 1."""
        shape = (_HIDDEN, n_var)
        return cls(rng.random(shape), rng.random(_HIDDEN), rng.random(shape), rng.random(n_var))

    @classmethod
    def centred(cls, centre: Floats, rng: Generator) -> "Network":
        """A start that favours no part of the box: until it has learnt, its output is `centre`."""
        shape = (_HIDDEN, len(centre))
        inward = rng.uniform(-1, 1, shape) / np.sqrt(len(centre))
        inside = centre.clip(1e-9, 1 - 1e-9)
        return cls(inward, -inward @ centre, np.zeros(shape), np.log(inside / (1 - inside)))

    def __call__(self, x: Floats) -> Floats:
        """The outputs for (n, n_var) inputs."""
        return self._output(self._hidden(x))

    def learn(self, x: Floats, target: Floats) -> None:
        """One step of gradient descent on half the squared error of one (n_var,) example: Eqs. 2 to 4."""
        hidden = self._hidden(x)
        output = self._output(hidden)
        output_step = _LEARNING_RATE * (target - output) * output * (1 - output)
        hidden_step = (self.outward @ output_step) * hidden * (1 - hidden)
        self.output_bias += output_step
        self.hidden_bias += hidden_step
        self.outward += np.outer(hidden, output_step)
        self.inward += np.outer(hidden_step, x)

    def _hidden(self, x: Floats) -> Floats:
        return _logistic(x @ self.inward.T + self.hidden_bias)

    def _output(self, hidden: Floats) -> Floats:
        return _logistic(hidden @ self.outward + self.output_bias)


def _logistic(z: Floats) -> Floats:
    """In place."""
    np.exp(np.minimum(np.negative(z, out=z), 700.0, out=z), out=z)
    z += 1
    return np.reciprocal(z, out=z)
