"""auto: converge a few designs properly, walk the front between them, and evolve where that pays more.

    initial   evaluate a uniform sample, with one point near the middle of the box
    run       descent steps (`descent`) and generations (`generation`) take turns. Generations go on
              while they advance the front (`progress`) faster, per evaluation, than the steps did

A generation also fills up any batch of the descent that would leave workers idle.
"""

import functools
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from lsmo import limits
from lsmo.arrays import Floats
from lsmo.operators.selection import nondominated, survive
from lsmo.optimizers.auto.descent import Descent, DescentState
from lsmo.optimizers.auto.generation import Bandit, Parents
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.optimizers.nsga3 import Nsga3, Nsga3State
from lsmo.population import Population

_AMPLE, _FEW = 300, 50
"""With so many evaluations for each of so few variables evolution can succeed alone, and so goes first."""

_HEAD_START = 0.3
"""The share of an ample budget that evolution has to itself."""

_LEAST_TURN, _AMPLE_TURN, _LONGEST_TURN = 0.05, 4.0, 8.0
"""Evolution's turn, in costs of the step before it: at least, more if the budget is ample, at most."""

_MISSES = 10
"""Older misses are kept until there are this many newer ones."""


class AutoOptions(Options):
    batch: int = Field(
        16, ge=2, le=limits.POPULATION, description="The least designs in a batch, up to the population."
    )


@dataclass
class Turns:
    """Who has been paying. Rates are gains per evaluation, smoothed.

    step_gain  of the step that is under way
    evolved    evaluations since the last step
    leading    the descent's rows, at the head of the open batch
    """

    descent_rate: float = 0.0
    evolution_rate: float = 0.0
    step_gain: float = 0.0
    evolved: int = 0
    leading: int = 0


@dataclass(kw_only=True)
class AutoState(State):
    progress: FrontProgress
    descent: DescentState
    misses: Population
    """Recent infeasible designs that would have advanced the front."""
    middle: Population
    """The sample's point near the middle, if the descent is yet to start from it."""
    ideal: Floats
    """NSGA-III's ideal point."""
    bandit: Bandit = field(default_factory=Bandit)
    turns: Turns = field(default_factory=Turns)


class Auto(Optimizer[AutoOptions, AutoState]):
    """The default: quasi-Newton steps, a walk along the front and evolution, each as far as it pays."""

    options_type = AutoOptions
    state_type = AutoState

    def start(self) -> AutoState:
        task = self.task
        return AutoState(
            members=task.empty(),
            progress=FrontProgress.empty(task.n_obj),
            descent=DescentState.empty(task),
            misses=task.empty(),
            middle=task.empty(),
            ideal=np.full(task.n_obj, np.inf),
        )

    def propose(self) -> Floats:
        state, task, size = self.state, self.task, self._batch_size()
        if state.phase == "initial":
            x = self.initial_sample(size)
            # Of all starts the middle is nearest to an unknown optimum. Exactly there, slopes may cancel.
            x[:1] = 0.5 + 0.1 * (x[:1] - 0.5)
            return x
        if not state.descent.busy and self._descent_is_due(size):
            affordable = min(task.budget - task.used - 3 * size, task.budget // 3)
            self._descent.begin(state.middle if len(state.middle) else state.members, affordable)
            state.middle = task.empty()
        if not state.descent.busy:
            state.turns.leading = 0
            return self._generation(size)
        x = self._descent.propose(size, self.most_rows)
        state.turns.leading = len(x)
        return np.vstack([x, self._generation(size - len(x))]) if len(x) < size else x

    def observe(self, batch: Population) -> None:
        state, leading = self.state, self.state.turns.leading
        gains = state.progress.enter(batch)
        if state.phase == "initial":
            self._select(batch)
            if len(batch) == self._batch_size() and batch.ok[0] and self._ample < 1:
                state.middle = batch[[0]]
            state.phase = "run" if len(state.members) else "initial"
            return
        worth_keeping = batch.ok
        if state.descent.probe is not None:
            # These are all but copies of one design, and would crowd out the rest.
            worth_keeping[:leading] = (gains[:leading] > 0) & state.descent.probe.wide
        if leading:
            self._credit_descent(batch[:leading], gains[:leading])
        if leading < len(batch):
            self._credit_evolution(gains[leading:])
        self._select(batch if worth_keeping.all() else batch[worth_keeping])

    def inject(self, designs: Population) -> None:
        self.state.middle = self.task.empty()
        self.state.progress.enter(designs)
        self._select(designs)

    def describe(self) -> str:
        if self.state.phase == "initial":
            return "sampling the box"
        return self._descent.describe() if self.state.descent.busy else self.state.bandit.describe()

    def _batch_size(self) -> int:
        """The population; less if the budget would then allow too few rounds."""
        options, task = self.options, self.task
        return min(options.population, max(options.batch, task.n_var // 8, task.budget // 200))

    def _descent_is_due(self, size: int) -> bool:
        task, turns, descent = self.task, self.state.turns, self.state.descent
        if task.budget - task.used < 4 * size + min(task.n_var, task.budget // 6):
            return False
        if not descent.history:
            return self._ample < 1 or task.progress > _HEAD_START
        if turns.evolved < (_LEAST_TURN + _AMPLE_TURN * self._ample**3) * descent.spent:
            return False
        return turns.evolution_rate < turns.descent_rate or turns.evolved > _LONGEST_TURN * descent.spent

    def _generation(self, n: int) -> Floats:
        state = self.state
        parents = Parents(self.task, state.members, state.misses, state.descent, state.progress)
        return state.bandit.breed(parents, n, self._ample, self.rng)

    def _credit_descent(self, batch: Population, gains: Floats) -> None:
        turns, descent = self.state.turns, self.state.descent
        self._descent.observe(batch)
        turns.step_gain += float(gains.sum())
        if not descent.busy:
            turns.descent_rate = (turns.descent_rate + turns.step_gain / descent.spent) / 2
            turns.step_gain, turns.evolved = 0.0, 0

    def _credit_evolution(self, gains: Floats) -> None:
        turns, descent = self.state.turns, self.state.descent
        self.state.bandit.pay(gains)
        turns.evolution_rate = (turns.evolution_rate + float(gains.mean())) / 2
        if not turns.leading:
            if descent.history and not turns.evolved:  # the first generation reaps what the step sowed
                turns.descent_rate += float(gains.sum()) / descent.spent / 2
            turns.evolved += len(gains)

    def _select(self, designs: Population) -> None:
        """NSGA-II's survival for two objectives, and NSGA-III's for more."""
        state, designs = self.state, designs if designs.ok.all() else designs[designs.ok]
        if not len(designs):
            return
        if self.task.n_con:
            infeasible = np.flatnonzero(designs.violation > 0)
            ahead = nondominated(np.vstack([state.progress.leaders, designs.f[infeasible]]))
            misses = designs[infeasible[ahead[len(state.progress.leaders) :]][: self.options.population]]
            state.misses = misses.join(state.misses[: max(0, _MISSES - len(misses))])
        if self.task.n_obj == 2:
            state.members = survive(state.members, designs, self.options.population)
        else:
            self._nsga3.state = part = Nsga3State(members=state.members, ideal=state.ideal)
            self._nsga3.inject(designs)
            state.members, state.ideal = part.members, part.ideal

    @property
    def _ample(self) -> float:
        """From 0 to 1, how far evolution can be relied on. With many variables no budget is enough."""
        n_var = self.task.n_var
        return min(1, self.task.budget / (_AMPLE * n_var), max(0.3, _FEW / n_var))

    @property
    def _descent(self) -> Descent:
        return Descent(self.task, self.state.descent, self.state.progress, self.rng)

    @functools.cached_property
    def _nsga3(self) -> Nsga3:
        return Nsga3(self.task, self.options, self.rng)
