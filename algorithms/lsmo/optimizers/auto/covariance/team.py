"""A small team of designs that climb to the front together: MO-CMA-ES (Igel, Hansen and Roth, 2007).

scatter  start from random designs, so that they can find different local optima
climb    each makes normal steps of its own length, and some are blended with each other. Those stay that add
         most hypervolume. A step's length grows if its child stays, and shrinks if not

The team grows as it goes. Unlike in the paper, all share one covariance, which then learns from every step.
When the steps have become tiny, a new team is scattered.
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.selection import ranks, split_at_front
from lsmo.operators.vectors import nonzero
from lsmo.optimizers.auto.covariance.strategy import MOST_FOR_FULL, FullShape
from lsmo.optimizers.auto.method import Context
from lsmo.optimizers.base import Task
from lsmo.population import Population

_FIRST_SIZE, _LARGEST_SIZE, _GROWTH = 12, 100, 50
"""The team gains a design after every `_GROWTH` evaluations per variable."""

_FIRST_STEP, _LEAST_STEP = 0.2, 1e-5
_SUCCESS = 0.18
"""The share of children that stay, at which a step's length holds steady."""

_BLENDS, _SHIFTS = 0.22, 0.03
"""The children that are also moved towards a neighbour, or by the difference between any two designs."""

_REFERENCE = 3.0
"""For the hypervolume, in sizes of the front: far enough out that its ends stay."""

_JOIN = 0.3
"""After this share of the budget, the best designs of the other methods compete for a place in the team."""


@dataclass
class TeamState:
    """designs  and `steps` (designs,) the length of each one's steps
    spent    by this team

    Of the round that is out: each child's parent, its draws z (n, ordered variables), and if it is `plain`.
    """

    designs: Population
    steps: Floats
    shape: FullShape
    spent: int = 0
    parents: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    z: Floats = field(default_factory=lambda: np.empty((0, 0)))
    plain: Bools = field(default_factory=lambda: np.empty(0, bool))

    @classmethod
    def empty(cls, task: Task) -> "TeamState":
        return cls(task.empty(), np.empty(0), FullShape.sphere(int((~task.unordered).sum())))


@dataclass
class Team:
    context: Context
    state: TeamState

    @staticmethod
    def suits(task: Task) -> bool:
        """With more objectives, hypervolume is too slow to compute."""
        return task.n_obj in (2, 3) and task.n_var <= MOST_FOR_FULL

    def propose(self) -> Floats:
        state, task, rng, n = self.state, self.context.task, self.context.rng, self.context.size
        if not len(state.designs):
            return rng.uniform(0.1, 0.9, (max(n, _FIRST_SIZE), task.n_var))
        x, ordered = state.designs.x[:, ~task.unordered], ~task.unordered
        state.parents = parents = np.resize(rng.permutation(len(x)), n)
        state.z = rng.standard_normal((n, x.shape[1]))
        kinds = rng.random((n, 1))
        state.plain = kinds[:, 0] >= _BLENDS + _SHIFTS
        blends = rng.normal(0.5, 0.35, (n, 1)) * (x[self._neighbours(parents)] - x[parents])
        shifts = x[rng.integers(len(x), size=n)] - x[rng.integers(len(x), size=n)]
        children = state.designs.x[parents]
        children[:, ordered] += state.steps[parents, None] * state.shape.stretch(state.z)
        children[:, ordered] += np.select([kinds < _BLENDS, kinds < _BLENDS + _SHIFTS], [blends, shifts])
        return children.clip(0, 1, out=children)

    def observe(self, results: Population) -> None:
        state, task = self.state, self.context.task
        state.spent += len(results)
        pool = state.designs.join(results)
        stay = self._survivors(pool)
        steps = np.full(len(pool), _FIRST_STEP)
        if len(state.designs):
            stayed = np.isin(len(state.designs) + np.arange(len(results)), stay)
            steps = self._adapt_steps(stayed, results.ok)
            self._adapt_shape(stayed, results)
        state.designs, state.steps = pool[stay], steps[stay]
        if task.progress > _JOIN and len(stay):
            self._invite()
        if len(stay) and np.median(state.steps) * state.shape.root.max() < _LEAST_STEP:
            state.designs, state.spent, state.shape = task.empty(), 0, FullShape.sphere(len(state.shape.root))

    def describe(self) -> str:
        return f"adapting a covariance, with {len(self.state.designs)} designs along the front"

    def _invite(self) -> None:
        """A member competes for a place, with the step length of the design that is nearest to it."""
        state, members = self.state, self.context.members
        guest = members[self.context.rng.integers(len(members), size=1)]
        if guest.tag[0] not in state.designs.tag:
            nearest = np.square(state.designs.x - guest.x).sum(axis=1).argmin()
            stay = self._survivors(pool := state.designs.join(guest))
            state.designs, state.steps = pool[stay], np.append(state.steps, state.steps[nearest])[stay]

    def _neighbours(self, parents: Ints) -> Ints:
        """(n,) for each parent, one of the four designs that are nearest on the front."""
        f = self.context.progress.scaled(self.state.designs.f).clip(max=1e6)
        order = np.square(f[parents, None] - f).sum(axis=2).argsort(axis=1, kind="stable")
        places = self.context.rng.integers(1, 5, len(parents)) % len(f)
        return np.asarray(order[np.arange(len(parents)), places])

    def _survivors(self, pool: Population) -> Ints:
        """By front; of the last front that fits in part, the design that adds least is dropped, in turn."""
        import moocore

        size = min(_LARGEST_SIZE, _FIRST_SIZE + self.state.spent // (_GROWTH * self.context.task.n_var))
        if pool.ok.sum() <= size:
            return np.flatnonzero(pool.ok)
        sure, last = split_at_front(ranks(pool.f, pool.violation), size)
        f = pool.f[last] - pool.f[last].min(axis=0)
        f /= nonzero(f.max(axis=0))
        while len(sure) + len(last) > size:
            kept = np.arange(len(last)) != moocore.hv_contributions(f, ref=_REFERENCE).argmin()
            last, f = last[kept], f[kept]
        return np.concatenate([sure, last])

    def _adapt_steps(self, stayed: Bools, ok: Bools) -> Floats:
        """The step lengths of the designs, and then of their children."""
        state = self.state
        rate = 1.5 / (1 - _SUCCESS) / (1 + state.z.shape[1] / 2)
        factors = np.exp(rate * (stayed - _SUCCESS) * (state.plain & ok))
        steps = np.concatenate([state.steps, state.steps[state.parents] * factors])
        np.multiply.at(steps, state.parents, factors)
        return steps.clip(max=1)

    def _adapt_shape(self, stayed: Bools, children: Population) -> None:
        """Towards the steps whose children stay, and away from the two that lost most for their length."""
        state, scaled = self.state, self.context.progress.scaled
        n, rates = state.z.shape[1], np.zeros(len(stayed))
        losses = (scaled(children.f) - scaled(state.designs.f[state.parents])).clip(min=0).sum(axis=1)
        losses *= (state.plain & ~stayed & children.measured) / state.steps[state.parents]
        worst = np.argsort(-losses, kind="stable")[: min(1 + len(stayed) // 12, np.count_nonzero(losses))]
        rates[stayed & state.plain], rates[worst] = 3 / (n**2 + 6), -2 / (n**2 + 6)
        # More than this at once would wipe out what it has learnt, or make a variance negative.
        rates /= max(1, 2 * rates.clip(min=0).sum(), -2 * n * rates.clip(max=0).sum())
        state.shape.pull(state.z, rates)
