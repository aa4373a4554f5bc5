"""Problems with known fronts. Unlike LSMOP, none but `Valley` has position and distance variables.

Each reports its objectives scaled so that its front spans [0, 1].
"""

import functools
import runpy
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

from lsmo.arrays import Floats

_PLATE = Path(__file__).parents[1] / "examples" / "plate" / "plate.py"


class Scaled(ABC):
    n_obj = 2
    n_con = 0

    def __init__(self, n_var: int, lower: float = 0.0, upper: float = 1.0) -> None:
        self.name = type(self).__name__.lower()
        self.lower, self.upper = np.full(n_var, lower), np.full(n_var, upper)

    @abstractmethod
    def objectives(self, x: Floats) -> Floats: ...

    @abstractmethod
    def optima(self) -> Floats:
        """The objectives of designs along the Pareto set, in order."""

    def constraints(self, x: Floats) -> Floats:
        return np.empty((len(x), 0))

    def evaluate(self, x: Floats) -> Floats | tuple[Floats, Floats]:
        f = self._scaled(self.objectives(x))
        return (f, self.constraints(x)) if self.n_con else f

    def front(self) -> Floats:
        """1,000 points at equal steps along the front."""
        f = self._scaled(self._optima)
        way = np.concatenate([[0], np.linalg.norm(np.diff(f, axis=0), axis=1).cumsum()])
        return np.column_stack([np.interp(np.linspace(0, way[-1], 1000), way, column) for column in f.T])

    def _scaled(self, f: Floats) -> Floats:
        return (f - self._optima.min(axis=0)) / np.ptp(self._optima, axis=0)

    @functools.cached_property
    def _optima(self) -> Floats:
        return self.optima()


def _weights(n: int) -> Floats:
    """From 0 to 1, crowded at both ends."""
    return 1 / (1 + np.exp(np.linspace(14, -14, n)))


class Curved(Scaled):
    """Two distances, each with its own weight on every variable, so the Pareto set bends in all of them."""

    def __init__(self, n_var: int = 500) -> None:
        super().__init__(n_var)
        rng = np.random.default_rng(1)
        self.centres = rng.uniform(0.1, 0.9, (2, n_var))
        self.stiffness = 10 ** rng.uniform(-1, 1, (2, n_var))

    def objectives(self, x: Floats) -> Floats:
        squares = [np.square(x - c) @ k for c, k in zip(self.centres, self.stiffness, strict=True)]
        return np.sqrt(1 + np.column_stack(squares))

    def optima(self) -> Floats:
        w = _weights(2000)
        mix = np.column_stack([w, 1 - w])
        return self.objectives(mix @ (self.stiffness * self.centres) / (mix @ self.stiffness))


class Rotated(Scaled):
    """Two bell-shaped wells with condition number 100, each rotated its own way. The front is concave."""

    def __init__(self, n_var: int = 300) -> None:
        super().__init__(n_var, -1.0, 1.0)
        rng = np.random.default_rng(2)
        self.centres = rng.uniform(-0.3, 0.3, n_var) + rng.uniform(-0.2, 0.2, (2, n_var))
        turns = np.linalg.qr(rng.standard_normal((2, n_var, n_var)))[0]
        self.roots = turns * np.logspace(0, 1, n_var)
        self.roots /= np.linalg.norm((self.centres[0] - self.centres[1]) @ self.roots, axis=1)[:, None, None]

    def objectives(self, x: Floats) -> Floats:
        squares = np.square((x - self.centres[:, None]) @ self.roots).sum(axis=2).T
        return 1 - 1 / (1 + 10 * squares) + squares / 10

    def optima(self) -> Floats:
        a, b = self.roots @ self.roots.transpose(0, 2, 1)
        pulls = a @ self.centres[0], b @ self.centres[1]
        x = [np.linalg.solve(w * a + (1 - w) * b, w * pulls[0] + (1 - w) * pulls[1]) for w in _weights(150)]
        return self.objectives(np.array(x))


class Constrained(Scaled):
    """Two linear objectives, in an ellipsoid that a plane cuts. Both constraints bind on the whole front."""

    n_con = 2
    CUT = 0.3

    def __init__(self, n_var: int = 400) -> None:
        super().__init__(n_var, -1.0, 1.0)
        rng = np.random.default_rng(3)
        self.centre = rng.uniform(-0.1, 0.1, n_var)
        self.radii = np.sqrt(n_var) * rng.uniform(0.2, 0.38, n_var)
        # Orthonormal, and with no large entry, so that the Pareto set stays inside the box.
        phases = np.pi * (rng.permutation(n_var) + 0.5) / n_var
        self.axes = np.sqrt(2 / n_var) * np.cos(np.outer(phases, [3, 7, 12]))

    def objectives(self, x: Floats) -> Floats:
        return (x - self.centre) / self.radii @ self.axes[:, :2]

    def constraints(self, x: Floats) -> Floats:
        z = (x - self.centre) / self.radii
        return np.column_stack([np.square(z).sum(axis=1) - 1, self.CUT - z @ self.axes[:, 2]])

    def optima(self) -> Floats:
        angle = np.linspace(0, np.pi / 2, 1000)
        return -np.sqrt(1 - self.CUT**2) * np.column_stack([np.cos(angle), np.sin(angle)])


class Valley(Scaled):
    """The first variable trades the objectives. All others must follow it, or both objectives suffer."""

    def __init__(self, n_var: int = 100) -> None:
        super().__init__(n_var)
        rng = np.random.default_rng(4)
        self.middles, self.slopes = rng.uniform([[0.4], [-0.7]], [[0.6], [0.7]], (2, n_var - 1))
        self.root = np.linalg.qr(rng.standard_normal((n_var - 1, n_var - 1)))[0] * np.logspace(
            0, 0.5, n_var - 1
        )

    def objectives(self, x: Floats) -> Floats:
        off = (x[:, 1:] - self.middles - self.slopes * (x[:, :1] - 0.5)) @ self.root
        return np.column_stack([x[:, 0], 1 - x[:, 0]]) + 30 * np.square(off).sum(axis=1, keepdims=True)

    def optima(self) -> Floats:
        return np.linspace([0, 1], [1, 0], 100)


@functools.cache
def _plate_example() -> dict[str, Any]:
    """Kept outside the problem, which must be picklable to reach other processes."""
    return runpy.run_path(str(_PLATE))


class Plate(Scaled):
    """The plate example. Its front comes from the optimality-criteria method, with exact sensitivities.

    Compliance is convex in the thicknesses, so that method's fixed points are the global optima.
    """

    def __init__(self) -> None:
        super().__init__(_plate_example()["COLUMNS"] * _plate_example()["ROWS"], 0.5, 8.0)

    def objectives(self, x: Floats) -> Floats:
        return np.asarray(_plate_example()["evaluate"](x))

    def optima(self) -> Floats:
        t, designs = self.upper, [self.upper]
        prices = np.geomspace(np.quantile(self._relief(t), 0.01), self._relief(self.lower).max(), 120)
        for price in prices:
            for _ in range(25):
                t = (t * (self._relief(t) / price) ** 0.7).clip(self.lower, self.upper)
            designs.append(t)
        return self.objectives(np.array([*designs, self.lower]))

    def _relief(self, thickness: Floats) -> Floats:
        """How fast compliance falls with each thickness: u . K_e u, read off the stiffness matrix's band."""
        from scipy.linalg import solveh_banded

        to_band, load = _plate_example()["model"]()
        band = (to_band @ thickness).reshape(len(load), -1).T
        u = solveh_banded(band, load, lower=True)
        below = np.lib.stride_tricks.sliding_window_view(np.pad(u, (0, len(band) - 1)), len(band))
        products = 2 * u[:, None] * below
        products[:, 0] /= 2
        return np.maximum(to_band.T @ products.ravel(), 0)
