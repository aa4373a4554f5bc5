"""The points that are tried after a probe. They are cheap beside it, so they are many, and of many kinds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.descent import newton
from lsmo.optimizers.auto.descent.newton import Hessian
from lsmo.optimizers.auto.descent.probe import CurvatureAndNoise, Linearisation
from lsmo.optimizers.auto.values import linear_margins, margin_widths
from lsmo.optimizers.base import Task

_INSIDE = 1e-6
"""How far inside a constraint a step aims, unless its bounds are closer together than that."""
_CLIFF = 1e50
"""Scaled slopes and curvatures are cut off here: those at the edge of a huge penalty would overflow."""


@dataclass(frozen=True)
class Evidence:
    """What is known of the Lagrangian's curvature.

    diagonal        (n_var,) from the last wide probe; positive
    steepness       (n_var,) the size of each variable's slopes; positive
    moves, changes  (k, n_var) from each probe to the next, of x and of the gradient
    """

    diagonal: Floats
    steepness: Floats
    moves: Floats
    changes: Floats


HESSIANS: dict[str, Callable[[Evidence], Hessian]] = {
    "diagonal": lambda known: Hessian.plain(known.diagonal),
    "level": lambda known: Hessian.bfgs(
        np.full_like(known.diagonal, known.diagonal.mean()), known.moves, known.changes
    ),
    "short": lambda known: Hessian.bfgs(known.diagonal, known.moves[-2:], known.changes[-2:]),
    "signs": lambda known: Hessian.plain(5 * known.steepness),
}
"""Guesses at the Hessian. Which is best depends on the problem, so each gets its trials."""


class Model:
    """The last probe, with the objectives in the merit's units and the margins as distances."""

    def __init__(
        self,
        task: Task,
        history: list[Linearisation],
        measured: CurvatureAndNoise,
        pull: Floats,
        units: Floats,
    ) -> None:
        here, self.n_obj = history[-1], len(pull)
        self.history, self.pull = history, pull
        # A constraint's slope where it binds, which may be far steeper than here.
        bend = abs(measured.curvature).mean(axis=1)
        binding = np.square(here.jacobian).sum(axis=1) + 2 * abs(here.values) * bend
        self.scale = 1 / np.concatenate([units, nonzero(np.sqrt(binding[self.n_obj :]))])
        self.jacobian: Floats = (here.jacobian * self.scale[:, None]).clip(-_CLIFF, _CLIFF)
        self.curvature: Floats = (measured.curvature * self.scale[:, None]).clip(-_CLIFF, _CLIFF)
        inside = np.minimum(_INSIDE, margin_widths(task) * self.scale[self.n_obj :] / 4)
        self.margins = (here.values * self.scale)[self.n_obj :] + inside
        self.linear_margins, self.linear_slopes = linear_margins(task, here.x)
        self.bounds = -here.x * here.known, (1 - here.x) * here.known
        self.slope = _usual(self.jacobian[: self.n_obj])
        self.heavy = here.heavy(self.n_obj)
        self.weights = self._multipliers()

    def evidence(self, group: Bools) -> Evidence:
        """For these variables (n_var,) alone."""
        known = np.array([past.known[group] for past in self.history])
        gradients = [((self.weights * self.scale) @ past.jacobian)[group] for past in self.history]
        slope = _usual(self.jacobian[: self.n_obj, group])
        return Evidence(
            _positive((self.weights @ self.curvature)[group], slope),
            _positive((self.weights @ abs(self.jacobian))[group], slope),
            np.diff([past.x[group] for past in self.history], axis=0),
            np.diff(gradients, axis=0) * (known[1:] & known[:-1]),
        )

    def step(self, hessian: Hessian) -> Floats:
        d, _ = self._solve(self.margins, hessian)
        if len(self.margins):  # once more, allowing for the constraints' curvature
            margins = self.margins + self.curvature[self.n_obj :] @ np.square(d) / 2
            d, _ = self._solve(margins, hessian)
        return d

    def aside(self, row: int, rng: Generator) -> Floats:
        """A Newton step, variable by variable, on a weighted sum of the objectives.

        Half of them hold the few heaviest variables still: the others' slopes are only true where these are.
        """
        weights = self.weights[: self.n_obj]
        if row >= 2 and row % 2 == 0:
            weights = rng.dirichlet(np.full(self.n_obj, 0.5))
        curvature = _positive(weights @ self.curvature[: self.n_obj], self.slope)
        d = -(weights @ self.jacobian[: self.n_obj]) / curvature
        if row % 4 in (0, 3):
            d[self.heavy] = 0
        return d if row < 2 else d * _length(rng.random(1))

    def _solve(self, margins: Floats, hessian: Hessian) -> tuple[Floats, Floats]:
        """The step, which also keeps the linear constraints, and the multipliers of the Jacobian's rows."""
        rows, margins = (
            np.vstack([self.jacobian, self.linear_slopes]),
            np.append(margins, self.linear_margins),
        )
        d, multipliers = newton.step(rows, self.pull, margins, hessian, *self.bounds)
        return d, multipliers[: len(self.jacobian)]

    def _multipliers(self) -> Floats:
        """The Lagrangian's weights. Those of the constraints and its curvature depend on each other."""
        weights = np.concatenate([0.9 * self.pull + 0.1 / self.n_obj, np.zeros(len(self.margins))])
        if len(self.margins):
            force, prices = np.linalg.norm(weights @ self.jacobian), weights[self.n_obj :]
            prices += force / len(prices)
            for _ in range(4):
                hessian = Hessian.plain(_positive(weights @ self.curvature, self.slope))
                _, found = self._solve(self.margins, hessian)
                prices += 0.7 * (np.minimum(found[self.n_obj :], 10 * force) - prices)
        return weights


def first(model: Model, n: int, rng: Generator) -> Floats:
    """(n, n_var) steps from the last probe: most down the anchor's line, and the rest to its sides."""
    x = model.history[-1].x
    evidence = model.evidence(np.ones(len(x), bool))
    steps = np.array([model.step(guess(evidence)) for guess in HESSIANS.values()])
    asides = n // 3 if model.n_obj > 1 else 2 * (n > 8)
    points = np.vstack(
        [_at_lengths(steps, n - asides, rng), *(model.aside(row, rng) for row in range(asides))]
    )
    points += x
    return points.clip(0, 1, out=points)


def of_group(model: Model, group: Bools, n: int, rng: Generator) -> Floats:
    """(n, variables of the group) steps from the last probe, as if there were no other variables."""
    evidence, gradient = model.evidence(group), model.weights @ model.jacobian[:, group]
    free = np.ones(len(gradient))
    steps = np.vstack([guess(evidence).divide(-gradient[None], free) for guess in HESSIANS.values()])
    return np.asarray((model.history[-1].x[group] + _at_lengths(steps, n, rng)).clip(0, 1))


def blends(best: Floats, n: int, rng: Generator) -> Floats:
    """(n, n_var) points around best[0], in the flat that the rows of `best` span."""
    others = best[1:] - best[0]
    mix = rng.standard_normal((n, len(others))) * (rng.random((n, len(others))) < 0.4)
    mix[np.arange(n), rng.integers(len(others), size=n)] = rng.standard_normal(n)
    mix *= 10 ** rng.uniform(-1, 0.2, (n, 1))
    points: Floats = (best[0] + mix @ others).clip(0, 1)
    return points


def _usual(slopes: Floats) -> float:
    return float(np.sqrt(np.square(slopes).mean())) or 1.0


def _positive(diagonal: Floats, slope: float) -> Floats:
    size = abs(diagonal)
    return np.maximum(size, 1e-3 * max(slope, float(np.median(size))))


def _at_lengths(steps: Floats, n: int, rng: Generator) -> Floats:
    """n rows: each of the steps as it is, and then at other lengths."""
    turn, kind = np.divmod(np.arange(n), len(steps))
    lengths = np.where(turn == 0, 1, _length((turn - rng.random(n)) / max(1, turn.max())))
    return np.asarray(lengths[:, None] * steps[kind])


def _length(quantiles: Floats) -> Floats:
    """Multiples of a step: mostly near 1, but from a few thousandths up to 8."""
    return np.exp(np.interp(quantiles, [0, 0.15, 0.35, 0.85, 1], np.log([0.003, 0.08, 0.35, 2, 8])))
