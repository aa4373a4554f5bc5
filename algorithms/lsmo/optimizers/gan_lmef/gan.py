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
    """
    import torch
    from torch.nn.functional import softplus

    with _own_modes(device) as where, torch.enable_grad():
        generator, discriminator = (
            _Learner(network, learning_rate, where) for network in (gan.generator, gan.discriminator)
        )
        # The networks' box is from -1 to 1, twice as wide as the unit box.
        z, real = _tensor(latents, where), _tensor(2 * designs - 1, where)
        for _ in range(epochs):
            fake = _forward(generator.weights, z).tanh()
            # With D = sigmoid(output), softplus(-output) is -log D, and softplus(output) is -log(1 - D).
            on_real, on_fake = (_forward(discriminator.weights, x) for x in (real, fake.detach()))
            discriminator.descend((softplus(-on_real) + softplus(on_fake)).mean())
            distance = ((fake - real) / 2).square().sum(dim=1).mean()
            generator.descend(softplus(-_forward(discriminator.weights, fake)).mean() + distance)
        return Gan(generator.saved(), discriminator.saved())


def generate(gan: Gan, latents: Floats, device: str) -> Floats:
    """(n, n_var) designs in the unit box, in single precision; NaN if the training diverged."""
    n_var = len(gan.generator.weights[-1])
    designs = np.empty((len(latents), n_var), np.float32)
    step = max(1, _DECODED_VALUES // n_var)
    with _own_modes(device) as where:
        weights = [_tensor(array, where) for array in gan.generator.weights]
        for start in range(0, len(latents), step):
            output = _forward(weights, _tensor(latents[start : start + step], where))
            designs[start : start + step] = output.tanh_().add_(1).div_(2).cpu().numpy()
    return designs


class _Learner:
    """A copy of a network on a device, which Adam (Kingma and Ba, 2015) moves."""

    def __init__(self, network: Network, learning_rate: float, device: torch.device) -> None:
        import torch

        self.weights = [_tensor(array, device).requires_grad_() for array in network.weights]
        self._steps = network.steps
        self._adam = torch.optim.Adam(self.weights, lr=learning_rate, fused=True)
        moments = zip(self.weights, network.first_moments, network.second_moments, strict=True)
        for weight, first, second in moments:
            self._adam.state[weight] = {
                "step": _tensor(np.array(network.steps), device),
                "exp_avg": _tensor(first, device),
                "exp_avg_sq": _tensor(second, device),
            }

    def descend(self, loss: torch.Tensor) -> None:
        self._adam.zero_grad()
        loss.backward(inputs=self.weights)  # type: ignore[no-untyped-call]
        self._adam.step()
        self._steps += 1

    def saved(self) -> Network:
        first, second = (
            [self._adam.state[weight][moment].cpu().numpy() for weight in self.weights]
            for moment in ("exp_avg", "exp_avg_sq")
        )
        return Network([weight.detach().cpu().numpy() for weight in self.weights], first, second, self._steps)


def _forward(weights: list[torch.Tensor], inputs: torch.Tensor) -> torch.Tensor:
    from torch.nn.functional import leaky_relu, linear

    return linear(leaky_relu(linear(inputs, weights[0], weights[1]), _LEAK), weights[2], weights[3])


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
