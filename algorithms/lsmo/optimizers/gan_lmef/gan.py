"""A generative adversarial network (Goodfellow et al., 2014) whose whole state is plain arrays.

Torch only computes. Every random number comes from the optimizer's rng, and nothing here sets or
depends on torch's default type, device or gradient mode.
"""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.errors import SpecError

if TYPE_CHECKING:
    import torch

_LEAK = 0.2
"""The activation's slope below 0. With so few designs to learn from, plain ReLU units die."""
_DECODED_VALUES = 2**22


@dataclass
class Network:
    """One hidden layer, in single precision: its matrix and bias, then those of the output."""

    weights: list[Floats]
    first_moments: list[Floats]
    second_moments: list[Floats]
    steps: int = 0


@dataclass
class Gan:
    generator: Network
    discriminator: Network


def new_gan(latent: int, hidden: int, n_var: int, rng: Generator) -> Gan:
    return Gan(_new_network((latent, hidden, n_var), rng), _new_network((n_var, hidden, 1), rng))


def _new_network(widths: tuple[int, int, int], rng: Generator) -> Network:
    weights: list[Floats] = [
        (2 * rng.random(shape, np.float32) - 1) / math.sqrt(inputs)
        for inputs, outputs in itertools.pairwise(widths)
        for shape in ((outputs, inputs), (outputs,))
    ]
    return Network(weights, [np.zeros_like(w) for w in weights], [np.zeros_like(w) for w in weights])


def find_device(name: str) -> torch.device:
    """The torch device for the option `device`. Raises `SpecError` if that GPU is not there."""
    import torch

    if name == "cpu":
        return torch.device("cpu")
    count = torch.cuda.device_count() if torch.cuda.is_available() else 0
    if name == "auto":
        return torch.device("cuda" if count else "cpu")
    device = torch.device(name)
    if (device.index or 0) >= count:
        found = f"only {count}" if count else "no"
        raise SpecError(
            f"options: device is {name!r}, but torch {torch.__version__} finds {found} GPU(s) here; "
            "choose 'cpu' or 'auto', or use a machine with that GPU and a CUDA build of torch"
        )
    return device


def train(gan: Gan, latents: Floats, designs: Floats, epochs: int, learning_rate: float, device: str) -> Gan:
    """The networks after full-batch training on (n, n_var) designs; `gan` itself is left as it was.

    The paper speaks of the latent vector that generates each design, but a GAN has no such link. So
    the generator also pays for the squared distance from its output for `latents[i]` to `designs[i]`.

    The gradients are written out, into tensors that are made once. Autograd would make new ones in
    every epoch, and with many variables the fresh memory would cost as much as the arithmetic.
    """
    import torch

    aten = torch.ops.aten
    with _own_modes(device) as where:
        generator, discriminator = (
            _Learner(network, learning_rate, where) for network in (gan.generator, gan.discriminator)
        )
        z, real = _tensor(latents, where), _tensor(2 * designs - 1, where)
        fake, slope, pull = (torch.empty_like(real) for _ in range(3))
        on_real = [torch.empty_like(weight) for weight in discriminator.weights]
        # The networks' box is twice as wide as the unit box.
        share, distance_share = (_tensor(np.array(1), where) / n for n in (len(z), 4 * len(z)))

        def judged(inputs: torch.Tensor, sign: int) -> tuple[torch.Tensor, torch.Tensor]:
            """The hidden layer, and the slope of the mean of softplus(sign * verdict) by each verdict."""
            hidden, verdict = _forward(discriminator.weights, inputs)
            return hidden, sign * aten.softplus_backward(share.expand_as(verdict), sign * verdict, 1, 20)

        for _ in range(epochs):
            hidden, _ = _forward(generator.weights, z, out=fake)
            fake.tanh_()
            discriminator.find_gradients(real, *judged(real, -1), on_real)
            discriminator.find_gradients(fake, *judged(fake, 1), discriminator.gradients)
            for gradient, part in zip(discriminator.gradients, on_real, strict=True):
                gradient += part
            discriminator.descend()

            torch.mm(discriminator.inner_slope(*judged(fake, -1)), discriminator.weights[0], out=slope)
            slope += torch.sub(fake, real, out=pull).mul_(2 * distance_share)
            aten.tanh_backward.grad_input(slope, fake, grad_input=slope)
            generator.find_gradients(z, hidden, slope, generator.gradients)
            generator.descend()
        return Gan(generator.saved(), discriminator.saved())


def generate(gan: Gan, latents: Floats, device: str) -> Floats:
    """(n, n_var) designs in the unit box, in single precision; NaN if the training diverged."""
    n_var = len(gan.generator.weights[-1])
    designs = np.empty((len(latents), n_var), np.float32)
    step = max(1, _DECODED_VALUES // n_var)
    with _own_modes(device) as where:
        weights = [_tensor(array, where) for array in gan.generator.weights]
        for start in range(0, len(latents), step):
            _, output = _forward(weights, _tensor(latents[start : start + step], where))
            designs[start : start + step] = output.tanh_().add_(1).div_(2).cpu().numpy()
    return designs


class _Learner:
    """A copy of a network on a device, which Adam (Kingma and Ba, 2015) moves."""

    def __init__(self, network: Network, learning_rate: float, device: torch.device) -> None:
        self.weights = [_tensor(array, device) for array in network.weights]
        self.gradients = [weight.new_empty(weight.shape) for weight in self.weights]
        self._first = [_tensor(array, device) for array in network.first_moments]
        self._second = [_tensor(array, device) for array in network.second_moments]
        self._counters = [_tensor(np.array(network.steps), device) for _ in network.weights]
        self._steps = network.steps
        self._learning_rate = learning_rate

    def inner_slope(self, hidden: torch.Tensor, slope: torch.Tensor) -> torch.Tensor:
        """The loss's slope by the hidden layer's sums, from its `slope` by the outputs."""
        by_hidden = slope @ self.weights[2]
        return by_hidden.where(hidden > 0, by_hidden * _LEAK)

    def find_gradients(
        self, inputs: torch.Tensor, hidden: torch.Tensor, slope: torch.Tensor, into: list[torch.Tensor]
    ) -> None:
        import torch

        layers = [(inputs, self.inner_slope(hidden, slope)), (hidden, slope)]
        for (below, above), matrix, bias in zip(layers, into[::2], into[1::2], strict=True):
            torch.mm(above.T, below, out=matrix)
            torch.sum(above, 0, out=bias)

    def descend(self) -> None:
        # The function, since the class `Adam` loads torch's compiler, which takes seconds.
        from torch.optim.adam import adam

        adam(
            self.weights,
            self.gradients,
            self._first,
            self._second,
            [],
            self._counters,
            fused=True,
            amsgrad=False,
            beta1=0.9,
            beta2=0.999,
            lr=self._learning_rate,
            weight_decay=0.0,
            eps=1e-8,
            maximize=False,
        )
        self._steps += 1

    def saved(self) -> Network:
        weights, first, second = (
            [tensor.cpu().numpy() for tensor in tensors]
            for tensors in (self.weights, self._first, self._second)
        )
        return Network(weights, first, second, self._steps)


def _forward(
    weights: list[torch.Tensor], inputs: torch.Tensor, out: torch.Tensor | None = None
) -> tuple[torch.Tensor, torch.Tensor]:
    """The hidden layer and the outputs."""
    import torch
    from torch.nn.functional import leaky_relu, linear

    hidden = leaky_relu(linear(inputs, weights[0], weights[1]), _LEAK)
    return hidden, torch.addmm(weights[3], hidden, weights[2].T, out=out)


def _tensor(array: Floats, device: torch.device) -> torch.Tensor:
    """Always a copy: sums can depend on how memory is aligned, and torch aligns its own alike."""
    import torch

    return torch.tensor(array, dtype=torch.float32, device=device)


@contextlib.contextmanager
def _own_modes(name: str) -> Iterator[torch.device]:
    """Shield the networks from a caller's `inference_mode` or `autocast`, in this thread."""
    import torch

    device = find_device(name)
    with torch.inference_mode(False), torch.autocast(device.type, enabled=False):
        yield device
