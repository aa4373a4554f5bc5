"""All that children are made from."""

import functools
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.operators.variation import distinct_rows
from lsmo.optimizers.auto.dense_front import DenseFront
from lsmo.optimizers.auto.descent import DescentState
from lsmo.optimizers.auto.method import Context
from lsmo.population import Population

_ENDS = 0.1
"""The share of `pick` that goes to the ends of the front."""


@dataclass
class Parents:
    """`misses` are recent infeasible designs that would have advanced the front."""

    context: Context
    misses: Population
    descent: DescentState
    front: DenseFront | None

    @functools.cached_property
    def anchors(self) -> Population:
        return self.descent.anchors[distinct_rows(self.descent.anchors.x)]

    @property
    def x(self) -> Floats:
        """(k, n_var) the designs that `pick` and `near` count: the dense front's, or else the members'."""
        return self._dense.x if self._dense else self.context.members.x

    def pick(self, n: int) -> Ints:
        """(n,) designs, preferring those that stand out from their neighbours, and the ends of the front."""
        context, rng = self.context, self.context.rng
        if self._dense:
            worth = np.sqrt(self._dense.worth(context.progress)) + 1e-30
            picks, ends = rng.choice(len(worth), n, p=worth / worth.sum()), np.array([0, len(worth) - 1])
        else:
            members = context.members
            picks = rng.integers(len(members), size=n)
            ends = np.array([np.lexsort((column, members.violation))[0] for column in members.f.T])
        return np.where(rng.random(n) < max(_ENDS, 0.5 * (len(ends) == 1)), rng.choice(ends, n), picks)

    def near(self, rows: Ints) -> Ints:
        """(n,) for each design another on the front, at a log-uniform number of places from it."""
        count, rng = len(self.x), self.context.rng
        places = (max(1, count / 2) ** rng.random(len(rows))).astype(np.int64)
        if self._dense:
            places *= rng.choice([-1, 1], len(rows))
            return np.where((rows + places >= 0) & (rows + places < count), rows + places, rows - places)
        scaled = self.context.progress.scaled(self.context.members.f).clip(max=1e6)
        distances = np.square(scaled).sum(axis=1) - 2 * scaled[rows] @ scaled.T
        return np.asarray(distances.argsort(axis=1, kind="stable")[np.arange(len(rows)), places % count])

    @property
    def _dense(self) -> DenseFront | None:
        return self.front if self.front and len(self.front.f) >= 8 else None
