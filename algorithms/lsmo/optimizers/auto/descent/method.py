"""Anchors: a few designs, each driven down its own line to the front. A step has these phases.

probe   finite differences at the anchor that promises most (`probe`)
step    quasi-Newton steps of several kinds and lengths, as one batch (`trials`)
groups  the same for each group of variables by itself, if there are `groups`
search  blends of the best of these, for as long as that pays

Far from the front, its ends are the easiest gain, and there the variables that serve the other objectives
have no slope. So the first anchor starts with its heaviest variables pinned, until the rest have settled.
A `shift` then moves them between two steps, to find out how the rest must follow (`valley`).
"""

import numpy as np

from lsmo.arrays import Bools, Floats
from lsmo.optimizers.auto.cells import coarse, snap
from lsmo.optimizers.auto.descent import steps, trials
from lsmo.optimizers.auto.descent.aim import Aim
from lsmo.optimizers.auto.descent.groups import groups
from lsmo.optimizers.auto.descent.probe import Probe
from lsmo.optimizers.auto.descent.repair import repaired
from lsmo.optimizers.auto.descent.state import DescentState
from lsmo.optimizers.auto.descent.valley import Valley, longest_shift
from lsmo.optimizers.auto.lines import LINES
from lsmo.optimizers.auto.method import Context
from lsmo.optimizers.auto.values import values_of
from lsmo.population import Population

_HISTORY, _HISTORY_VALUES = 20, 2**22
"""The most probes that are remembered, and the most slopes in all of them."""

_MOST_FITTED = 2**21
"""With linear constraints, slopes are fitted to where a probe's steps led, if that takes no more values."""

_BEST, _SEARCH_SHARE = 7, 0.25
"""The trials that a search blends, and the most of a step's cost that trials may take."""

_REPAIRS = 2
"""So many searches are made in any case while the best trial is infeasible."""

_PINNED_SHARE, _SETTLED, _PINNED_UNTIL = 0.05, 0.02, 0.6
"""Of the gradient's square, or the curvature; of the front's size, gained in a step; of the budget."""

_WIDE_UNTIL, _TIGHT = 0.15, 12
"""Wide probes pass over small dips in which fine ones would end, as in implicit filtering (Kelley, 2011). So
they go on until their gains fall to this share of the first, or less long on a tight budget."""

_PENALTY = 1e5
"""A rise of so many times an objective's size is a simulator's way to say that it failed."""

_REACH = 0.03
"""The front is taken to be no smaller than what so short a move in every variable can change."""


class Descent:
    def __init__(self, context: Context, state: DescentState) -> None:
        self.context, self.state = context, state
        self.task, self.progress, self.rng = context.task, context.progress, context.rng

    def propose(self) -> Floats:
        state, size = self.state, self.context.size
        if not state.busy:
            self._begin()
        if state.probe is not None:
            return state.probe.points(self.context.most_rows)
        if state.phase == "shift" and state.valley is not None:
            return state.valley.shifts(size)
        if state.phase == "step":
            pull, units = self._aim(state.current).tangent(state.best.f[0])
            return trials.first(self._model(pull, units), size, self.rng)
        if state.phase == "groups":
            return self._group_trials()
        x = trials.blends(np.vstack([state.best.x, *(past.x for past in state.history[-2:])]), size, self.rng)
        if len(broken := state.best[state.best.violation > 0][: size // 2]):
            x[: len(broken)] = repaired(self.task, broken, state.history, state.measured, self.rng)
        x[:, self.task.unordered] = state.best.x[0, self.task.unordered]
        return x

    def _model(self, pull: Floats, units: Floats) -> trials.Model:
        return trials.Model(self.task, self.state.history, self.state.measured, pull, units)

    def _groups(self) -> Bools:
        state = self.state
        if state.affects is None:
            return np.empty((0, self.task.n_var), bool)
        return groups(state.affects & state.history[-1].known & ~state.history[-1].heavy(self.task.n_obj))

    def _group_trials(self) -> Floats:
        """The best design so far, with other steps in the group whose turn it is."""
        state, every = self.state, self._groups()
        group, n = every[state.rounds - 1], max(2 * len(trials.HESSIANS), self.context.size // len(every))
        pull, units = self._aim(state.current).tangent(state.history[-1].values[: self.task.n_obj])
        x = np.tile(state.best.x[0], (n, 1))
        # Whichever objectives the group affects must have some weight.
        x[:, group] = trials.of_group(self._model((pull + 1 / len(pull)) / 2, units), group, n, self.rng)
        return x

    def _begin(self) -> None:
        state = self.state
        if len(state.pinned) and (self._has_settled() or self.task.progress > _PINNED_UNTIL):
            state.valley = state.valley or Valley.at(state.anchors.x[0], state.pinned)
            state.valley.settle(state.anchors.x[0])
            if not state.valley.known.all() and self.task.progress < _PINNED_UNTIL:
                state.phase = "shift"
                return
            state.pinned = state.pinned[:0]
        count, most = len(state.anchors), LINES if self.task.n_obj > 1 else 1
        if not count or (count < most and not len(state.pinned) and state.opening > state.promise.max()):
            state.promise, state.current = np.append(state.promise, -1.0), count
        else:
            state.current = int(state.promise.argmax())
        self._refresh(self.context.members)
        self._open_probe()

    def _has_settled(self) -> bool:
        """A wide probe that gains little does not show that a fine one would."""
        state = self.state
        fine = state.rates[0] * self.task.n_var if state.wide else 0
        return bool(max(state.promise[0], fine) < self._enough)

    @property
    def _enough(self) -> float:
        """The least gain for which the pinned anchor goes on. A tight budget cannot wait as long."""
        return max(_SETTLED, 2 * self.state.spent / self.task.budget)

    def _open_probe(self) -> None:
        state = self.state
        state.best = state.anchors[[state.current]]
        state.probe = self._plan(state.best)
        state.phase, state.wide, state.spent, state.rounds = "probe", state.probe.wide, 0, 0

    def observe(self, batch: Population) -> None:
        self.state.spent += len(batch)
        if self.state.probe is not None:
            self._read(self.state.probe, batch)
        elif self.state.phase == "shift":
            self._shift(batch)
        else:
            self._judge(batch)

    def describe(self) -> str:
        state = self.state
        doing = {
            "probe": "measuring slopes and curvatures" if state.wide else "measuring slopes",
            "step": "trying quasi-Newton steps",
            "shift": "following a narrow valley",
        }.get(state.phase, "refining the step")
        return f"{doing} at anchor {state.current + 1} of {len(state.anchors)}"

    def _plan(self, base: Population) -> Probe:
        """The kind of probe that has paid better; of some of the variables, if all would cost too much."""
        state, task, rng = self.state, self.task, self.rng
        affordable = min(task.budget - task.used - 3 * self.context.size, task.budget // 3)
        x = snap(base.x[0], task.levels)
        if not state.history:
            moves = steps.wide(x, task.levels, state.measured, 0.25)
        elif state.rates[1] > state.rates[0] and not task.n_var <= affordable < 2 * task.n_var:
            moves = steps.wide(x, task.levels, state.measured, 0.4 * 0.1 ** (rng.random() ** 2))
        else:
            moves = steps.fine(x, task.levels, state.measured, state.history[-1], rng)
        variables = np.sort(
            rng.permutation(np.flatnonzero(~task.unordered))[: max(1, affordable // len(moves))]
        )
        probe = Probe.around(x, self._values(base)[0], variables, moves[:, variables], task.levels, rng)
        if task.linear is not None and probe.left * task.n_var <= _MOST_FITTED:
            probe.reached = np.empty((0, task.n_var))
        return probe

    def _values(self, designs: Population) -> Floats:
        """As `values_of`, for a probe. A row without objectives, or with a huge penalty, counts as failed.

        If the anchor itself has no objectives, they count as flat, and the step only mends the constraints.
        """
        values, base = values_of(self.task, designs), self.state.best
        if not base.measured[0]:
            values[designs.ok, : self.task.n_obj] = 0
            return values
        penalised = (designs.f - base.f[0] > _PENALTY * (self.progress.span + abs(base.f[0]))).any(axis=1)
        values[penalised | ~designs.measured] = np.nan
        return values

    def _read(self, probe: Probe, batch: Population) -> None:
        state = self.state
        probe.record(
            snap(batch.x, self.task.levels) if probe.reached is not None else batch.x, self._values(batch)
        )
        if probe.left:
            return
        slopes = probe.slopes(state.measured)
        affects = probe.affects(state.measured.noise)[: self.task.n_obj]
        state.affects = affects if state.affects is None else affects | state.affects
        kept = max(2, min(_HISTORY, _HISTORY_VALUES // slopes.jacobian.size))
        state.history = [*state.history, slopes][-kept:]
        reach = _REACH * abs(slopes.jacobian[: self.task.n_obj]).sum(axis=1)
        if len(state.history) == 1:
            self.progress.least_span = reach
            if self.task.n_obj > 1:
                heavy = slopes.heavy(self.task.n_obj, _PINNED_SHARE)
                heavy |= state.measured.heavy(self.task.n_obj, _PINNED_SHARE)
                state.pinned = np.flatnonzero(heavy & ~coarse(self.task))
        self.progress.least_span = np.minimum(self.progress.least_span, reach)
        slopes.known[state.pinned] = False
        state.probe, state.phase = None, "step"

    def _shift(self, shifts: Population) -> None:
        """Move the first anchor as far along the valley as is tolerable, and descend from there."""
        state, scaled = self.state, self._aim(0).progress.scaled
        shifts = shifts[shifts.measured]
        if (allowed := shifts.violation <= state.anchors.violation[0]).any():
            shifts = shifts[allowed]
        if len(shifts):
            state.anchors = shifts[[longest_shift(scaled(shifts.f) / scaled(state.anchors.f[0]))]]
            state.promise[0] = -1
            self._open_probe()
        else:
            state.pinned, state.phase = state.pinned[:0], "idle"

    def _judge(self, batch: Population) -> None:
        state, aim = self.state, self._aim(self.state.current)
        anchor = state.anchors[[state.current]]
        origin, before = float(aim.merit(anchor)[0]), float(aim.merit(state.best).min())
        pool = state.best.join(batch[batch.ok])
        merit = aim.merit(pool)
        state.best, after = pool[merit.argsort(kind="stable")[:_BEST]], float(merit.min())
        state.rounds += 1
        # Go on while a round gains at least half as much, per evaluation, as the whole step has.
        paying = 2 * (before - after) / len(batch) > (origin - after) / state.spent
        searches = state.rounds - 1 - len(self._groups())
        affordable = (searches + 1) * self.context.size < _SEARCH_SHARE * state.spent
        to_repair = searches < _REPAIRS and state.best.violation[0] > 0
        if searches < 0:
            state.phase = "groups"
        elif to_repair or (affordable and (paying or not searches)):
            state.phase = "search"
        else:
            self._finish(aim.gain(anchor.f[0], state.best.f[0], origin, after))

    def _finish(self, gain: float) -> None:
        state = self.state
        promised = state.promise[state.current]
        if promised >= 0:  # a mean with the past, which counts for less after a sharp fall
            state.promise[state.current] = (gain + min(promised, 4 * gain + promised / 4)) / 2
        else:
            state.promise[state.current] = gain
            if state.current:
                state.opening = max(gain, state.opening / 2)
            elif state.valley is not None and gain < self._enough:
                state.valley.accept()
        if len(state.history) == 1:
            fine = np.clip(_TIGHT * self.task.n_var / self.task.budget, _WIDE_UNTIL, 1)
            state.rates[:] = fine * gain / state.spent, gain / state.spent
        state.rates[int(state.wide)] += 0.75 * (gain / state.spent - state.rates[int(state.wide)])
        self._refresh(state.best)
        state.phase = "idle"

    def _refresh(self, designs: Population) -> None:
        """Move each anchor to the best design on its line."""
        pool, count = self.state.anchors.join(designs), len(self.state.promise)
        self.state.anchors = pool[[int(self._aim(anchor).merit(pool).argmin()) for anchor in range(count)]]

    def _aim(self, anchor: int) -> Aim:
        return Aim.of(self.task, self.progress, self.state, anchor)
