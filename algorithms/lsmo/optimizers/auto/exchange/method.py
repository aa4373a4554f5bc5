"""Walks through discrete designs, each towards the best for one weighted sum of the objectives.

measure  try single moves, and note what each does to every objective and constraint (`table`)
plan     exchange moves that save against moves that make room at the constraints (`plans`)
move     go to the best design of the round, even if it is worse or slightly infeasible

One round does all three. No design is evaluated twice, so a walk cannot turn in circles: it is a tabu search
(Glover, 1989). Every other walk makes for an end of the front.
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.auto.cells import snap
from lsmo.optimizers.auto.exchange.plans import Moves, plan
from lsmo.optimizers.auto.exchange.table import MoveTable
from lsmo.optimizers.auto.method import Context
from lsmo.optimizers.auto.values import linear_margins, values_of
from lsmo.population import Population

_MOST_MARGINS = 1024
_PLANS = 12
_STALE = 6
"""The age at which a promising move is measured again. Others wait up to ten times as long."""
_PATIENCE, _WORTH_HAVING = 8, 1e-4
"""A walk ends after so many rounds without a gain that is worth having."""


@dataclass
class Walk:
    """design    where it stands: one row, with each discrete variable in the middle of its cell
    weights   (n_obj,) of the objectives, and `penalty` that of the violation
    least     the least weighted sum of a feasible design so far, and `idle` the rounds since it fell
    measured  the single moves at the head of the round that is out
    """

    design: Population
    weights: Floats
    table: MoveTable
    penalty: float = 1.0
    least: float | None = None
    idle: int = 0
    rounds: int = 0
    measured: Ints = field(default_factory=lambda: np.empty(0, np.int64))


@dataclass
class ExchangeState:
    """`ends` are the tags of the best designs of the latest walks. No walk starts from one of them."""

    walk: Walk | None = None
    walks: int = 0
    ends: list[int] = field(default_factory=list)


@dataclass
class Exchange:
    context: Context
    state: ExchangeState

    def propose(self) -> Floats:
        state, task = self.state, self.context.task
        if state.walk is None or state.walk.idle >= _PATIENCE:
            state.walk = self._begin()
        walk, x = state.walk, self._x(state.walk.design)
        plans, net_costs = self._plans(walk)
        walk.measured = self._to_measure(walk, net_costs)
        singles = walk.measured[:, None] == np.arange(len(net_costs))
        return walk.table.designs(task, x, np.vstack([singles, plans])[: self.context.most_rows])

    def observe(self, results: Population) -> None:
        walk, task = self.state.walk, self.context.task
        assert walk is not None
        self._record(walk, results[: len(walk.measured)])
        walk.idle += 1
        walk.rounds += 1
        if not len(results := results[results.ok]):
            return
        sums = results.f @ walk.weights
        feasible = results.violation == 0
        if feasible.any():
            least = float(sums[feasible].min())
            if walk.least is None or least < walk.least - _WORTH_HAVING:
                walk.least, walk.idle = least, 0
        if walk.rounds == 1:
            return
        best = int((sums + walk.penalty * results.violation).argmin())
        if not feasible[best]:
            walk.penalty = min(2 * walk.penalty, 1e12)
        elif sums.min() < sums[best]:
            walk.penalty = max(walk.penalty / 2, 1e-12)
        walk.table.follow(task, self._x(walk.design), self._x(results[[best]]))
        walk.design = results[[best]]

    def describe(self) -> str:
        return f"exchanging discrete values, in walk {self.state.walks}"

    def _begin(self) -> Walk:
        context, state = self.context, self.state
        task, members, rng = context.task, context.members, context.rng
        if state.walk is not None:
            state.ends = [*state.ends, int(members.tag[self._best(state.walk.weights)])][-32:]
        weights = 10 ** rng.uniform(-1.5, 0, task.n_obj)
        if state.walks % 2 == 0:
            weights = np.where(np.arange(task.n_obj) == state.walks // 2 % task.n_obj, 1, 1e-4)
        weights = weights / weights.sum() / context.progress.span
        start = self._best(weights)
        if members.tag[start] in state.ends:
            start = int(rng.integers(len(members)))
        state.walks += 1
        design = members[[start]]
        return Walk(design, weights, MoveTable.blank(task, self._values(design).shape[1], rng))

    def _plans(self, walk: Walk) -> tuple[Bools, Floats]:
        """(n, moves) the moves of each plan, and (moves,) each move's net cost."""
        task, table, x = self.context.task, walk.table, self._x(walk.design)
        targets = table.targets(task, x)
        known = np.flatnonzero(np.isfinite(targets) & np.isfinite(table.effects[:, 0]))
        count = _PLANS if len(known) else 0
        plans, net_costs = np.zeros((count, len(targets)), bool), np.zeros(len(targets))
        if count:
            variables, effects = table.variables[known], table.effects[known]
            margins, slopes = linear_margins(task, x)
            moves = Moves(
                variables,
                effects[:, : task.n_obj] @ walk.weights,
                np.hstack(
                    [effects[:, task.n_obj :], (slopes[:, variables] * (targets[known] - x[variables])).T]
                ),
                np.append(self._values(walk.design)[0, task.n_obj :], margins - 1e-9),
            )
            plans[:, known], net_costs[known] = plan(moves, count, self.context.rng)
        return plans, net_costs

    def _to_measure(self, walk: Walk, net_costs: Floats) -> Ints:
        """The moves that were never tried, and those that have gone stale, the promising ones first."""
        context, table = self.context, walk.table
        possible = np.flatnonzero(np.isfinite(table.targets(context.task, self._x(walk.design))))
        promise = 0.1 + np.exp(-net_costs[possible].clip(min=0) / 0.15)
        urgency = table.ages[possible] * promise * context.rng.uniform(0.5, 1, len(possible))
        count = max(context.size - _PLANS, _PLANS, np.count_nonzero(urgency > _STALE))
        return possible[np.argsort(-urgency, kind="stable")[: min(count, context.most_rows)]]

    def _record(self, walk: Walk, singles: Population) -> None:
        task, table, moves = self.context.task, walk.table, walk.measured
        # A move that a linear constraint has changed into another says nothing about itself.
        moved = snap(singles.x, task.levels) != self._x(walk.design)
        true = (
            singles.measured & (moved.sum(axis=1) == 1) & moved[np.arange(len(moves)), table.variables[moves]]
        )
        table.effects[moves[true]] = self._values(singles[true]) - self._values(walk.design)
        table.ages[moves] = 0

    def _best(self, weights: Floats) -> int:
        members = self.context.members
        return int(np.lexsort((members.f @ weights, members.violation))[0])

    def _x(self, design: Population) -> Floats:
        return snap(design.x[0], self.context.task.levels)

    def _values(self, designs: Population) -> Floats:
        return values_of(self.context.task, designs, _MOST_MARGINS)
