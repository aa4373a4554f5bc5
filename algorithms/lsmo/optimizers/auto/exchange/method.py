"""Walks through discrete designs, along the front and out to one of its ends.

begin    near the best design so far; later walks near a corner of the box, at any good design, or at the
         end of the front with a few variables far from their values
measure  try single moves, and note what each does to every objective and constraint (`table`)
plan     exchange moves that save against moves that make room at the constraints (`plans`)
move     go to the best design of the round, even if it is worse or slightly infeasible

One round does the last three, for a weighted sum of the objectives. Whenever that sum stops falling, the
weights lean further to one objective. No design is evaluated twice, so a walk cannot turn in circles: it is a
tabu search (Glover, 1989).
"""

from dataclasses import dataclass, field

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.optimizers.auto.cells import coarse, snap
from lsmo.optimizers.auto.exchange.plans import Moves, plan
from lsmo.optimizers.auto.exchange.table import MoveTable
from lsmo.optimizers.auto.method import Context
from lsmo.optimizers.auto.rounds import NOT_EVALUATED
from lsmo.optimizers.auto.values import linear_margins, values_of
from lsmo.population import Population

_MOST_MARGINS = 1024
_PLANS = 12

_STALE = 6
"""The age at which a promising move is measured again. Others wait up to ten times as long."""

_BEGINNINGS = ("best", "corner", "any", "jump", "jump")
_JUMPS, _JUMPING, _JUMP_LENGTH = 4, 8, 0.2
"""The starts that are tried, the variables that jump in each, and the deviation of a jump."""

_BINDING, _FREE_COST = 0.2, 4
"""A round in which fewer designs are infeasible counts so many times. So most rounds go to the ends where
constraints bind, which the other methods find hardest."""

_FIRST_WEIGHT, _LEAN, _LEAST_WEIGHT = 0.25, 3, 0.005
"""The weight of the other objectives, the factor by which it falls, and where it goes to 0."""

_OVERTAKEN = 0.005
"""When its weights change, a walk goes over to another method's design that is better by this much."""

_PATIENCE, _PACE = 3, 0.1
"""A sum has stopped falling if so many rounds gain less than this share of the front's size per budget."""

_FINAL_PATIENCE, _FINAL_PACE = 8, 0.005
"""The same at the end of the front."""


@dataclass
class Walk:
    """design    where it stands: one row
    weights   (n_obj,) of the objectives as shares of the front's size
    penalty   the weight of the violation, which rises while the walk is infeasible
    least     the feasible objectives of least weighted sum, found at evaluation `since`, `idle` rounds ago
    measured  the single moves at the head of the round that is out
    """

    design: Population
    weights: Floats
    table: MoveTable
    penalty: float = 1.0
    least: Floats | None = None
    since: int = 0
    idle: int = 0
    measured: Ints = field(default_factory=lambda: np.empty(0, np.int64))

    @property
    def at_end(self) -> bool:
        return bool(np.count_nonzero(self.weights) == 1)


@dataclass
class ExchangeState:
    """The walks towards the best value of objective `end`: the present one, and all that are `finished`.

    They have `spent` so many evaluations, counted as `_FREE_COST` says.
    """

    end: int
    walk: Walk | None = None
    finished: int = 0
    spent: int = 0


@dataclass
class Exchange:
    context: Context
    state: ExchangeState

    def propose(self) -> Floats:
        if (walk := self.state.walk) is None:
            return self._starts()
        plans, net_costs = self._plans(walk)
        walk.measured = self._to_measure(walk, net_costs)
        chosen = np.vstack([walk.measured[:, None] == np.arange(len(net_costs)), plans])
        return walk.table.designs(self.context.task, self._x(walk.design), chosen[: self.context.most_rows])

    def observe(self, results: Population) -> None:
        state = self.state
        binding = np.count_nonzero(results.violation[results.ok]) > _BINDING * results.ok.sum()
        state.spent += len(results) * (1 if binding else _FREE_COST)
        if (walk := state.walk) is None:
            self._begin(results[results.measured])
            return
        self._record(walk, results[: len(walk.measured)])
        walk.idle += 1
        if results.measured.any():
            self._move(walk, results[results.measured])
        if walk.idle >= _PATIENCE and not walk.at_end:
            self._lean(walk)
        elif walk.idle >= _FINAL_PATIENCE:
            state.walk, state.finished = None, state.finished + 1

    def describe(self) -> str:
        return f"exchanging discrete values, towards the best of objective {self.state.end + 1}"

    def _starts(self) -> Floats:
        """Designs a few moves from where the next walk should begin, whose neighbours have not been tried."""
        task, members, rng = self.context.task, self.context.members, self.context.rng
        x = members.x[self._best(members, self._first_weights())]
        if self._beginning == "jump":
            shape = (_JUMPS, task.n_var)
            landed = np.where(task.unordered, rng.random(shape), rng.normal(x, _JUMP_LENGTH, shape))
            jumping = coarse(task) & (rng.random(shape) < min(0.5, _JUMPING / coarse(task).sum()))
            return np.where(jumping, landed.clip(0, 1), x)
        if self._beginning == "corner":
            ordered = coarse(task) & ~task.unordered
            x = np.where(ordered, (x - members.x.mean(axis=0)) @ ordered > 0, x)
        elif self._beginning == "any":
            x = members.x[rng.integers(len(members))]
        table, x = MoveTable.blank(task, 0, rng), snap(x, task.levels)
        possible = np.isfinite(table.targets(task, x))
        draws = rng.random((self.context.size, len(possible)))
        return table.designs(task, x, possible & (draws < min(0.5, 4 / possible.sum())))

    def _begin(self, starts: Population) -> None:
        if not len(starts):
            self.state.finished += 1
            return
        design = starts[[self._best(starts, weights := self._first_weights())]]
        table = MoveTable.blank(self.context.task, self._values(design).shape[1], self.context.rng)
        self.state.walk = Walk(design, weights, table)

    @property
    def _beginning(self) -> str:
        return _BEGINNINGS[self.state.finished % len(_BEGINNINGS)]

    def _first_weights(self) -> Floats:
        others = 0.0 if self._beginning in ("corner", "jump") else _FIRST_WEIGHT
        return np.where(np.arange(self.context.task.n_obj) == self.state.end, 1.0, others)

    def _best(self, designs: Population, weights: Floats) -> int:
        return int(np.lexsort((designs.f @ self._scaled(weights), designs.violation))[0])

    def _lean(self, walk: Walk) -> None:
        walk.weights = np.where(walk.weights > _LEAN * _LEAST_WEIGHT, walk.weights / _LEAN, 0)
        walk.weights[self.state.end], walk.least, walk.idle = 1, None, 0
        members = self.context.members
        best = members[[self._best(members, walk.weights)]]
        if best.violation[0] == 0 and (walk.design.f - best.f)[0] @ self._scaled(walk.weights) > _OVERTAKEN:
            self._go(walk, best)

    def _go(self, walk: Walk, design: Population) -> None:
        walk.table.follow(self.context.task, self._x(walk.design), self._x(design))
        walk.design = design

    def _move(self, walk: Walk, results: Population) -> None:
        task, weights = self.context.task, self._scaled(walk.weights)
        sums, feasible = results.f @ weights, results.violation == 0
        if feasible.any():
            least = results.f[np.where(feasible, sums, np.inf).argmin()]
            pace = (_FINAL_PACE if walk.at_end else _PACE) * (task.used - walk.since) / task.budget
            if walk.least is None or (walk.least - least) @ weights > pace:
                walk.least, walk.since, walk.idle = least, task.used, 0
        best = int((sums + walk.penalty * results.violation).argmin())
        if not feasible[best]:
            walk.penalty = min(2 * walk.penalty, 1e12)
        elif sums.min() < sums[best]:
            walk.penalty = max(walk.penalty / 2, 1e-12)
        self._go(walk, results[[best]])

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
                effects[:, : task.n_obj] @ self._scaled(walk.weights),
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
        table.ages[moves[singles.tag != NOT_EVALUATED]] = 0

    def _scaled(self, weights: Floats) -> Floats:
        return weights / self.context.progress.span

    def _x(self, design: Population) -> Floats:
        return snap(design.x[0], self.context.task.levels)

    def _values(self, designs: Population) -> Floats:
        return values_of(self.context.task, designs, _MOST_MARGINS)
