"""auto: five methods share the budget, each by how much it has lately improved the front.

    model       Gaussian processes choose the designs, when evaluations are few
    descent     quasi-Newton steps from finite differences, for smooth problems of any size
    covariance  CMA-ES with restarts, for rugged, noisy and ill-conditioned problems
    exchange    local search in catalogues and choices, along the constraints
    evolution   children of the best designs, which also fill in the front

Each has a package of that name. After a first sample, each batch goes to the methods that are furthest behind
their `shares`, whose base `weights` depend on the study. All of them start from the same best designs, and no
design is `tried` twice. A method's proposal is a round (`rounds`). With `parallel`, the other methods keep
the slots busy while one waits for its round.
"""

import functools
from dataclasses import dataclass, field, replace

import numpy as np
from pydantic import Field

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.selection import nondominated, survive
from lsmo.optimizers.auto.covariance import Covariance, CovarianceState
from lsmo.optimizers.auto.dense_front import DenseFront
from lsmo.optimizers.auto.descent import Descent, DescentState
from lsmo.optimizers.auto.evolution import ARMS, Evolution
from lsmo.optimizers.auto.evolution.parents import Parents
from lsmo.optimizers.auto.exchange import Exchange, ExchangeState
from lsmo.optimizers.auto.method import Context, Method
from lsmo.optimizers.auto.model import Model, ModelState
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.auto.rounds import Round
from lsmo.optimizers.auto.shares import Shares
from lsmo.optimizers.auto.tried import Tried
from lsmo.optimizers.auto.weights import ampleness, base_weights
from lsmo.optimizers.base import Optimizer, Options, State
from lsmo.optimizers.nsga3 import Nsga3, Nsga3State
from lsmo.population import Population

_MISSES = 10
"""Older misses are kept until there are this many newer ones."""

_STRAGGLERS = 0.15
"""A method goes on without this share of its round."""

_MODEL_BATCH = 4
"""The least designs in a batch while there is a model, unless the user has set `batch`."""

_HALF_LIFE, _LEAST_HALF_LIFE = 3, 100
"""Gains count for half after so many generations, but no fewer than so many evaluations."""


class AutoOptions(Options):
    batch: int = Field(
        16,
        ge=2,
        le=limits.POPULATION,
        description=f"The least designs in a batch, up to the population; {_MODEL_BATCH} for the model.",
    )
    model: bool | None = Field(
        None, description="Whether Gaussian processes help to choose designs; if not set, on a small budget."
    )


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
    front: DenseFront | None = None
    model: ModelState | None = None
    covariance: CovarianceState = field(default_factory=CovarianceState)
    exchange: ExchangeState = field(default_factory=ExchangeState)
    methods: Shares = field(default_factory=Shares)
    arms: Shares = field(default_factory=Shares)
    rounds: list[Round] = field(default_factory=list)
    tried: Tried = field(default_factory=Tried)
    doing: str = "sampling the box"


class Auto(Optimizer[AutoOptions, AutoState]):
    """The default: a model, quasi-Newton steps, CMA-ES, discrete search and evolution, as each pays."""

    options_type = AutoOptions
    state_type = AutoState
    single_objective = knows_choices = wants_failures = True

    def start(self) -> AutoState:
        task = self.task
        return AutoState(
            members=task.empty(),
            progress=FrontProgress.empty(task.n_obj),
            descent=DescentState.empty(task),
            misses=task.empty(),
            middle=task.empty(),
            ideal=np.full(task.n_obj, np.inf),
            front=DenseFront.empty(task),
        )

    def propose(self) -> Floats:
        state, task = self.state, self.task
        state.tried.add(task, task.pending)
        self._close_rounds()
        if not state.tried.has_all(task):
            x = self._sample() if state.phase == "initial" else self._take_turns()
            if len(x) or (state.phase == "initial" and len(state.members)):
                return x
        state.doing = "repeating designs, since no untried one is left"
        x = self.rng.random((self._batch_size, task.n_var))
        state.rounds.append(Round("sample", np.ones(len(x), bool)))
        return x

    def can_go_on(self, finished: Bools) -> bool:
        return True

    def observe(self, batch: Population) -> None:
        state, row = self.state, 0
        for round_ in state.rounds:
            if round_.first_tag is None and round_.size:
                round_.first_tag = int(batch.tag[row])
                row += round_.size
        if not state.tried.blocks:  # a study from format 1, which kept no such record
            state.tried.add(self.task, np.vstack([state.members.x, batch.x]))
        unfinished = np.isin(batch.tag, self.task.pending_tags) & ~batch.ok
        self._take(batch[~unfinished] if unfinished.any() else batch)

    def inject(self, designs: Population) -> None:
        if self.state.tried.add(self.task, designs.x).any():
            self.state.middle = self.task.empty()
        self._take(designs, starting=False)

    def describe(self) -> str:
        return self.state.doing

    # Proposing

    def _sample(self) -> Floats:
        state, task, model = self.state, self.task, self._model()
        size = max(self._sample_size, task.parallel or 0) - len(state.members)
        if state.rounds:
            size = task.wanted
        if model is not None and size > 0:
            x = model.propose(size, task.pending)
        else:
            x = self.rng.random((max(0, size), task.n_var))
            if not state.tried.blocks:
                # Of all starts the middle is nearest to an unknown optimum. Exactly there, slopes may cancel.
                x[:1] = 0.5 + 0.1 * (x[:1] - 0.5)
        return self._send("sample", x, arm="first" * (not state.tried.blocks and model is None))

    def _take_turns(self) -> Floats:
        """Rounds of the methods that are furthest behind their shares, until the batch is large enough."""
        state, weights = self.state, self._weights()
        parts: list[Floats] = []
        doing, most = state.doing, 0
        while (rows := sum(map(len, parts))) < self._batch_size:
            waiting = {round_.method for round_ in state.rounds if round_.awaited}
            queue = ["descent"] * state.descent.busy + state.methods.queue(weights)
            if queue[0] in waiting and rows >= self._least_batch_size:
                break
            name = next(name for name in queue if name not in waiting)
            x, proposed, description = self._turn(name, self._batch_size - rows)
            state.methods.spend(name, proposed, weights)
            parts.append(x)
            if len(x) > most:
                doing, most = description, len(x)
            if name in ("model", "evolution"):
                break
        state.doing = doing
        return np.vstack(parts) if len(parts) > 1 else parts[0]

    def _turn(self, name: str, room: int) -> tuple[Floats, int, str]:
        """The rows that a method sends, how many it proposed, and what it is doing."""
        state, task = self.state, self.task
        if name == "evolution":
            parents = Parents(self._context(), state.misses, state.descent, state.front)
            children = Evolution(parents, state.arms, ampleness(task)).propose(room)
            x = np.vstack([self._send(name, x, arm) for arm, x in children.items()])
            return x, room, ARMS[max(children, key=lambda arm: len(children[arm]))].doing
        if name == "model" and (model := self._model()) is not None:
            return self._send(name, model.propose(room, task.pending)), room, "choosing designs by a model"
        method = self._method(name)
        x, arm = task.repair(method.propose()), ""
        if name == "descent":
            state.middle, probe = task.empty(), state.descent.probe
            arm = "" if probe is None else "wide probe" if probe.wide else "fine probe"
        new = state.tried.add(task, x)
        state.rounds.append(Round(name, new, awaited=True, arm=arm))
        return x if new.all() else x[new], len(x), method.describe()

    def _send(self, name: str, x: Floats, arm: str = "") -> Floats:
        """Open a round that nobody waits for, with untried designs in place of any repeats."""
        x = np.require(self.task.repair(x), requirements="W")
        new = self.state.tried.replace_repeats(self.task, x, self.rng)
        self.state.rounds.append(Round(name, new, arm=arm))
        return x if new.all() else x[new]

    def _close_rounds(self) -> None:
        state, still_open = self.state, []
        for round_ in state.rounds:
            out = len(round_.rows_among(self.task.pending_tags))
            if round_.awaited and out <= _STRAGGLERS * round_.size:
                self._method(round_.method).observe(round_.hand_over(self.task))
            if out:
                still_open.append(round_)
        state.rounds = still_open

    # Taking results

    def _take(self, results: Population, starting: bool = True) -> None:
        """Give each result to its round, credit its method, and keep the best."""
        state = self.state
        rounds = [(round_, rows) for round_ in state.rounds if len(rows := round_.rows_among(results.tag))]
        # A probe's designs are all but copies of one, and would crowd out the rest.
        fine, wide = np.zeros((2, len(results)), bool)
        for round_, rows in rounds:
            fine[rows], wide[rows] = round_.arm == "fine probe", round_.arm == "wide probe"
        gains = state.progress.enter(results)
        worth_keeping = results.ok & ~fine & (~wide | (gains > 0))
        kept = results if worth_keeping.all() else results[worth_keeping]
        if state.front is not None:
            had_front = len(state.front.f) > 1
            areas = state.front.enter(kept, state.progress)
            if had_front:
                gains[worth_keeping] = areas
        self._credit(rounds, gains)
        for round_, rows in rounds:
            round_.record(results, rows)
            if round_.arm == "first" and ampleness(self.task) < 1 and state.phase == "initial":
                state.middle = state.middle.join(results[(results.tag == round_.first_tag) & results.ok])
        if (model := self._model()) is not None and len(results):
            model.learn(results)
        self._select(kept)
        sampling = len(self.task.pending) and 2 * len(state.members) < self._sample_size
        if state.phase == "initial" and len(state.members) and not sampling and (starting or rounds):
            state.phase = "run"

    def _credit(self, rounds: list[tuple[Round, Ints]], gains: Floats) -> None:
        state, half_life = self.state, _HALF_LIFE * self._generation_size
        state.methods.fade(len(gains) / max(half_life, self.task.n_var, 3 * self._round_size))
        for round_, rows in rounds:
            gain = float(gains[rows].sum())
            state.methods.credit(round_.method, gain, len(rows))
            if round_.method == "evolution":
                state.arms.fade(len(rows) / max(half_life, _LEAST_HALF_LIFE))
                state.arms.credit(round_.arm, gain, len(rows))

    def _select(self, designs: Population) -> None:
        """NSGA-II's survival for up to two objectives, and NSGA-III's for more."""
        state = self.state
        if not len(designs):
            return
        if self.task.n_con:
            infeasible = np.flatnonzero((designs.violation > 0) & designs.measured)
            ahead = nondominated(np.vstack([state.progress.leaders, designs.f[infeasible]]))
            misses = designs[infeasible[ahead[len(state.progress.leaders) :]][: self.options.population]]
            state.misses = misses.join(state.misses[: max(0, _MISSES - len(misses))])
        if self.task.n_obj <= 2:
            state.members = survive(state.members, designs, self.options.population)
        else:
            self._nsga3.state = part = Nsga3State(members=state.members, ideal=state.ideal)
            self._nsga3.inject(designs)
            state.members, state.ideal = part.members, part.ideal

    # The methods

    def _method(self, name: str) -> Method:
        state, context = self.state, self._context()
        if name == "descent":
            return Descent(
                replace(context, members=state.middle) if len(state.middle) else context, state.descent
            )
        return (
            Covariance(context, state.covariance)
            if name == "covariance"
            else Exchange(context, state.exchange)
        )

    def _model(self) -> Model | None:
        state, task = self.state, self.task
        if not self._has_model:
            state.model = None
            return None
        if state.model is None:
            state.model = ModelState.empty(task)
            if len(state.members):
                Model(task, state.model, self.rng).learn(state.members)
        return Model(task, state.model, self.rng)

    def _context(self) -> Context:
        state = self.state
        return Context(self.task, state.members, state.progress, self._round_size, self.most_rows, self.rng)

    def _weights(self) -> dict[str, float]:
        model = self._model()
        weights = base_weights(self.task, self._round_size, None if model is None else model.state.seen)
        if not self.state.members.measured.any():
            weights.pop("exchange", None)
        return weights

    @functools.cached_property
    def _nsga3(self) -> Nsga3:
        return Nsga3(self.task, self.options, self.rng)

    # Sizes

    @property
    def _has_model(self) -> bool:
        return Model.affordable(self.task) if self.options.model is None else self.options.model

    @property
    def _least_batch_size(self) -> int:
        options, task = self.options, self.task
        if task.parallel:
            return max(1, task.wanted)
        small = self._has_model and "batch" not in options.model_fields_set
        return min(options.population, _MODEL_BATCH if small else options.batch)

    @property
    def _generation_size(self) -> int:
        """The population; less if the budget would then allow too few generations."""
        least = _MODEL_BATCH if self.task.parallel else self._least_batch_size
        return min(self.options.population, max(least, self.task.n_var // 8, self.task.budget // 200))

    @property
    def _batch_size(self) -> int:
        task = self.task
        return max(self._least_batch_size, task.parallel // 8) if task.parallel else self._generation_size

    @property
    def _round_size(self) -> int:
        """Descent and CMA-ES need more rounds than evolution, so theirs are smaller."""
        options, task = self.options, self.task
        size = max(options.batch, task.n_var // 8, task.budget // (60 * task.n_var), task.parallel or 0)
        return min(options.population, size)

    @property
    def _sample_size(self) -> int:
        return max(self._generation_size, Model.first_sample_size(self.task) * self._has_model)
