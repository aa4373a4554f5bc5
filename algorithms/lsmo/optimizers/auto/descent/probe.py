"""Finite differences: the slopes of every objective and constraint, from one batch of coordinate steps.

A fine probe takes one step in each variable, as short as the noise allows. A wide probe takes two long
ones. It costs twice as much, but also gives curvatures, and sees past noise, plateaus and ripples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.values import values_of
from lsmo.optimizers.base import Task

NOISE_POINTS = 6
"""The points on a short line through the base, whose scatter about a parabola is the noise."""

_LINE = 1e-4
"""How far the noise points' line reaches in each variable, at most."""
_HEAVY = 20
"""A heavy variable's squared slope is so many times the mean, or its curvature half as many times."""


@dataclass
class Linearisation:
    """At x (n_var,): values (k,), their jacobian (k, n_var), and which variables' slopes are `known`."""

    x: Floats
    values: Floats
    jacobian: Floats
    known: Bools

    def heavy(self, n_obj: int, share: float = 0.0) -> Bools:
        """(n_var,) the few variables that move an objective far more than the rest do.

        With `share`, only those that also make up so much of its gradient's square.
        """
        squares, heavy = np.square(self.jacobian[:n_obj]), np.zeros(len(self.x), bool)
        for _ in range(2):  # the heaviest of all can hide the next
            least = max(_HEAVY / len(self.x), share) * squares.sum(axis=1, where=~heavy, keepdims=True)
            heavy |= (squares > least).any(axis=0)
        return heavy


@dataclass
class CurvatureAndNoise:
    """What the probes have found out: curvature (k, n_var) along each variable, and noise (k,)."""

    curvature: Floats
    noise: Floats

    @classmethod
    def flat(cls, task: Task) -> "CurvatureAndNoise":
        k = values_of(task, task.empty()).shape[1]
        return cls(np.zeros((k, task.n_var)), np.zeros(k))

    def heavy(self, n_obj: int, share: float) -> Bools:
        """(n_var,) the few variables that make up this share of an objective's curvature, and far more than
        the rest. A heavy variable's slope can happen to be small."""
        bends = abs(self.curvature[:n_obj])
        least = max(_HEAVY / 2 / bends.shape[1], share) * bends.sum(axis=1, keepdims=True)
        return np.asarray((bends > least).any(axis=0))


@dataclass
class Probe:
    """The steps from x, and their results so far. The noise points come first.

    variables  (n,)     those that are probed
    steps      (1 or 2, n)
    line       (n_var,) the noise points' direction
    results    (rows so far, k)
    reached    (rows so far, n_var) where the steps really led, if linear constraints can turn them aside
    """

    x: Floats
    values: Floats
    variables: Ints
    steps: Floats
    line: Floats
    results: Floats
    reached: Floats | None = None

    @classmethod
    def around(
        cls, x: Floats, values: Floats, variables: Ints, steps: Floats, levels: Ints, rng: Generator
    ) -> "Probe":
        sides = np.where(x < rng.uniform(0.01, 0.99, len(x)), 1, -1)
        line = _LINE * rng.uniform(0.5, 1, len(x)) * sides * (levels == 0)
        return cls(x, values, variables, steps, line, np.empty((0, len(values))))

    @property
    def wide(self) -> bool:
        return len(self.steps) == 2

    @property
    def left(self) -> int:
        return NOISE_POINTS + self.steps.size - len(self.results)

    def points(self, most: int) -> Floats:
        """The next rows to evaluate."""
        rows = len(self.results) + np.arange(min(most, self.left))
        points = np.tile(self.x, (len(rows), 1))
        heard = np.count_nonzero(rows < NOISE_POINTS)
        points[:heard] += np.outer(_places()[1 + rows[:heard]], self.line)
        moves = rows[heard:] - NOISE_POINTS
        at = np.arange(heard, len(rows)), self.variables[moves % max(1, len(self.variables))]
        points[at] = (points[at] + self.steps.ravel()[moves]).clip(0, 1)
        return points

    def record(self, x: Floats, values: Floats) -> None:
        self.results = np.vstack([self.results, values])
        if self.reached is not None:
            self.reached = np.vstack([self.reached, x])

    def slopes(self, measured: CurvatureAndNoise) -> Linearisation:
        """Read the finished probe, and bring `measured` up to date."""
        base = self._denoised_base(measured)
        rises = self.results[NOISE_POINTS:].reshape(*self.steps.shape, len(base)) - base
        secants = rises / self.steps[:, :, None]
        if self.wide:
            apart = (self.steps[0] - self.steps[1])[:, None]
            bends = 2 * (secants[0] - secants[1]) / np.where(apart == 0, np.nan, apart)
            bent = np.isfinite(bends[:, 0])
            if bent.any() and not measured.curvature.any():  # a guess for those that were not reached
                measured.curvature[:] = np.median(bends[bent], axis=0)[:, None]
            measured.curvature[:, self.variables[bent]] = bends[bent].T
        secants -= self.steps[:, :, None] / 2 * measured.curvature[:, self.variables].T
        slopes = np.where(np.isnan(secants[0]), secants[-1], secants[0])
        worked = np.isfinite(slopes[:, 0])
        jacobian, known = np.zeros(measured.curvature.shape), np.zeros(len(self.x), bool)
        jacobian[:, self.variables[worked]] = slopes[worked].T
        known[self.variables[worked]] = True
        if self.reached is not None and worked.any():
            rows = NOISE_POINTS + np.flatnonzero(np.isfinite(self.results[NOISE_POINTS:, 0]))
            moves = self.reached[rows] - self.x
            jacobian[:] = _fitted(
                moves, self.results[rows] - base - np.square(moves) @ measured.curvature.T / 2
            )
        return Linearisation(self.x, base, jacobian, known)

    def affects(self, noise: Floats) -> Bools:
        """(k, n_var) the values that each variable's steps have changed by clearly more than the noise."""
        rises = self.results[NOISE_POINTS:].reshape(*self.steps.shape, len(noise)) - self.values
        affects = np.zeros((len(noise), len(self.x)), bool)
        affects[:, self.variables] = (abs(rises) > 10 * noise + 1e-12 * abs(self.values)).any(axis=0).T
        return affects

    def _denoised_base(self, measured: CurvatureAndNoise) -> Floats:
        """Estimate the noise (after Moré and Wild, 2011), and return the base's values without it."""
        heard = np.vstack([self.values, self.results[:NOISE_POINTS]]) - self.values
        ok = np.isfinite(heard[:, 0])
        if ok.sum() < 5:
            return self.values
        powers = np.vander(_places()[ok], 3)
        fit = np.linalg.lstsq(powers, heard[ok], rcond=None)[0]
        scatter = np.linalg.norm(heard[ok] - powers @ fit, axis=0) / np.sqrt(ok.sum() - 3)
        # Where nothing moved, values come in steps, and the least step that was seen stands for the noise.
        gaps = np.diff(np.sort(self.results, axis=0), axis=0)
        least = np.where(gaps > 0, gaps, np.inf).min(axis=0, initial=np.inf)
        measured.noise = np.where(scatter > 0, scatter, np.where(least < np.inf, least / 3, 0))
        base: Floats = self.values + fit[-1]
        return base


def _fitted(moves: Floats, rises: Floats) -> Floats:
    """(k, n_var) the least slopes that explain the rises (n, k) along the moves (n, n_var)."""
    from scipy.sparse.linalg import lsqr

    lengths = nonzero(np.linalg.norm(moves, axis=1, keepdims=True))
    directions, secants = moves / lengths, rises / lengths
    sizes = nonzero(abs(secants).max(axis=0))
    slopes = [
        lsqr(directions, column, damp=1e-4, atol=1e-8, iter_lim=40)[0] for column in (secants / sizes).T
    ]
    return np.asarray(slopes * sizes[:, None])


def _places() -> Floats:
    """Where the base and the noise points lie on their line: unevenly, or rounding errors could line up."""
    return np.linspace(0, 1, NOISE_POINTS + 1) ** 1.3
