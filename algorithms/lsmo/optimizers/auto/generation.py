"""A generation: cheap ways to make children, sharing one batch by what each has lately gained."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Floats
from lsmo.operators.blocks import row_blocks
from lsmo.operators.differential import differential, distinct_pairs
from lsmo.operators.selection import best_first
from lsmo.operators.swarm import sde_fitness
from lsmo.operators.variation import distinct_rows, mate
from lsmo.optimizers.auto import walk
from lsmo.optimizers.auto.descent import DescentState
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.auto.repair import repaired
from lsmo.optimizers.base import Task
from lsmo.population import Population

_MEMORY = 0.8
"""What is left of an arm's past gains and costs after each generation."""
_EXPLORATION = 0.25
"""The part of a batch that the arms share evenly, whatever they have gained."""
_GENETIC = 0.6
"""Crossover and mutation pay late, by leaving local optima, so an ample budget reserves them this share."""


@dataclass
class Parents:
    """All that children are made from."""

    task: Task
    members: Population
    misses: Population
    descent: DescentState
    progress: FrontProgress

    @functools.cached_property
    def anchors(self) -> Population:
        return self.descent.anchors[distinct_rows(self.descent.anchors.x)]


def _genetic(parents: Parents, n: int, rng: Generator) -> Floats:
    """Crossover and mutation. Mates are chosen by crowding, or by a density that suits many objectives."""
    members = parents.members
    by_density = parents.task.n_obj > 3 and not members.violation.any()
    cost = -sde_fitness(members.f) if by_density else best_first(members.f, members.violation).argsort()
    return mate(members.x, cost, n, rng)


def _differential(parents: Parents, n: int, rng: Generator) -> Floats:
    """Differential evolution at random scales; half of the children lie on a line through two members."""
    x = parents.members.x
    plus, minus = distinct_pairs(np.full(n, len(x)), rng)
    bases = np.where(rng.random(n) < 0.5, plus, rng.integers(len(x), size=n))
    scales = rng.choice([-1, 1], (n, 1)) * 10 ** rng.uniform(-1.3, 0.2, (n, 1))
    return differential(x, bases, plus, minus, scales)


def _rays(parents: Parents, n: int, rng: Generator) -> Floats:
    """Directed sampling, as in LMOEA-DS: all variables move together, towards or from a corner."""
    x, corners = parents.members.x, rng.integers(2, size=(n, 1)).astype(float)
    children, reach = x[rng.integers(len(x), size=n)], rng.uniform(-0.1, 1.5, (n, 1))
    for rows in row_blocks(*children.shape):
        children[rows] = corners[rows] + (children[rows] - corners[rows]) * reach[rows]
    return children


def _spline(parents: Parents, n: int, rng: Generator) -> Floats:
    return walk.along_spline(parents.anchors.x, parents.progress.scaled(parents.anchors.f), n, rng)


def _chords(parents: Parents, n: int, rng: Generator) -> Floats:
    return walk.along_chords(parents.anchors.x, parents.task.n_obj, n, rng)


def _repair(parents: Parents, n: int, rng: Generator) -> Floats:
    misses, descent = parents.misses[np.arange(n) % len(parents.misses)], parents.descent
    return repaired(parents.task, misses, descent.history, descent.measured, rng)


def _can_walk(parents: Parents) -> bool:
    return len(parents.anchors) > 1


def _can_repair(parents: Parents) -> bool:
    return bool(len(parents.misses) and parents.descent.history)


@dataclass(frozen=True)
class Arm:
    doing: str
    children: Callable[[Parents, int, Generator], Floats]
    ready: Callable[[Parents], bool] = lambda _: True


ARMS = {
    "genetic": Arm("evolving by crossover and mutation", _genetic),
    "differential": Arm("evolving by differences between designs", _differential),
    "rays": Arm("sampling rays from the corners of the box", _rays),
    "spline": Arm("walking the front between the anchors", _spline, _can_walk),
    "chords": Arm("walking the front beyond the anchors", _chords, _can_walk),
    "repair": Arm("moving designs back inside the constraints", _repair, _can_repair),
}


@dataclass
class Bandit:
    """By arm: fading sums of its gains and its evaluations, and its rows in the last generation."""

    gains: dict[str, float] = field(default_factory=dict)
    costs: dict[str, float] = field(default_factory=dict)
    arms: list[str] = field(default_factory=list)
    counts: list[int] = field(default_factory=list)

    def breed(self, parents: Parents, n: int, ample: float, rng: Generator) -> Floats:
        """n children. `ample`, from 0 to 1, says how far the budget allows for slow methods."""
        self.arms = [name for name, arm in ARMS.items() if arm.ready(parents)]
        rates = np.array([self.gains.get(name, 0) / max(1, self.costs.get(name, 0)) for name in self.arms])
        shares = (1 - _EXPLORATION) * rates / (rates.sum() or 1) + _EXPLORATION / len(rates)
        shares *= (1 - _GENETIC * ample) / shares.sum()
        shares[0] += _GENETIC * ample
        ends = np.floor(shares.cumsum()[:-1] * n + rng.random()).astype(int)
        self.counts = np.diff([0, *ends, n]).tolist()
        orders = zip(self.arms, self.counts, strict=True)
        children = np.vstack([ARMS[name].children(parents, count, rng) for name, count in orders if count])
        return children.clip(0, 1, out=children)

    def pay(self, gains: Floats) -> None:
        """Credit each arm with the gains of its rows."""
        for name, earned in zip(self.arms, np.split(gains, np.cumsum(self.counts)[:-1]), strict=True):
            self.gains[name] = _MEMORY * self.gains.get(name, 0) + float(earned.sum())
            self.costs[name] = _MEMORY * self.costs.get(name, 0) + len(earned)

    def describe(self) -> str:
        return ARMS[self.arms[int(np.argmax(self.counts))]].doing if self.arms else "evolving"
