"""auto: six methods share the budget, each by how much it has lately improved the front.

    model       Gaussian processes choose the designs, when evaluations are few
    descent     quasi-Newton steps from finite differences, for smooth problems of any size
    covariance  CMA-ES, for rugged, noisy and ill-conditioned problems
    exchange    local search in catalogues and choices, along the constraints
    scan        one variable's whole range, for results with several dips along it
    evolution   children of the best designs, which also fill in the front

Each has a module of that name. After a first sample, each batch goes to the methods that are furthest behind
their `shares`, whose base `weights` depend on the study. All of them start from the same best designs, and no
design is `tried` twice. A method's proposal is a round (`rounds`). With `parallel`, the other methods keep
the slots busy while one waits for its round.
"""

import functools
from dataclasses import replace

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.selection import nondominated, survive
from lsmo.optimizers.auto.covariance import Restarts, Team, TeamState
from lsmo.optimizers.auto.descent import Descent
from lsmo.optimizers.auto.evolution import ARMS, Evolution, Parents
from lsmo.optimizers.auto.exchange import Exchange, ExchangeState
from lsmo.optimizers.auto.method import Context, Method
from lsmo.optimizers.auto.model import Model, ModelState
from lsmo.optimizers.auto.options import AutoOptions
from lsmo.optimizers.auto.rounds import Round
from lsmo.optimizers.auto.scan import Scan
from lsmo.optimizers.auto.sizes import Sizes
from lsmo.optimizers.auto.state import AutoState
from lsmo.optimizers.auto.weights import ampleness, base_weights
from lsmo.optimizers.base import Optimizer
from lsmo.optimizers.nsga3 import Nsga3, Nsga3State
from lsmo.population import Population

_STRAGGLERS = 0.35
"""A method goes on without this share of its round."""

_MISSES = 10
"""Older misses are kept until there are this many newer ones."""


class Auto(Optimizer[AutoOptions, AutoState]):
    """The default: a model, quasi-Newton steps, CMA-ES, discrete search and evolution, as each pays."""

    options_type = AutoOptions
    state_type = AutoState
    single_objective = knows_choices = wants_failures = True

    def start(self) -> AutoState:
        return AutoState.empty(self.task)

    def propose(self) -> Floats:
        state, task = self.state, self.task
        state.tried.add(task, task.pending)
        self._close_rounds()
        self._keep_model()
        if state.phase == "initial" and self._has_sampled():
            state.phase = "run"
        if not state.tried.has_all(task):
            x = self._sample() if state.phase == "initial" else self._take_turns()
            if len(x):
                return x
        state.doing = "repeating designs, since no untried one is left"
        x = self.rng.random((self._sizes.batch, task.n_var))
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
        if self.state.tried.add(self.task, designs.x).any():  # a warm start, and not a late result
            self.state.middle = self.task.empty()
        self._take(designs)

    def describe(self) -> str:
        return self.state.doing

    # Proposing

    def _close_rounds(self) -> None:
        """Give each method the results of its round, if enough of them are in."""
        state, still_open = self.state, []
        for round_ in state.rounds:
            out = len(round_.rows_among(self.task.pending_tags))
            if round_.awaited and out <= _STRAGGLERS * round_.size:
                self._method(round_.method, round_.end).observe(round_.hand_over(self.task))
            if out:
                still_open.append(round_)
        state.rounds = still_open

    def _has_sampled(self) -> bool:
        """Whether a warm start is as large as the sample, or enough of the sample's results are in."""
        have, size = len(self.state.members), min(self._sizes.sample, self.options.population)
        sampled = "sample" in self.state.methods.costs
        return have >= size or (sampled and have >= (size / 2 if self.state.rounds else 1))

    def _sample(self) -> Floats:
        state, task = self.state, self.task
        size = task.wanted if state.rounds else self._sizes.sample - len(state.members)
        if state.model is not None:
            return self._send("sample", {"": self._model(state.model).propose(size, task.pending)})
        x, first = self.rng.random((size, task.n_var)), not state.tried.blocks
        if (
            first
        ):  # of all starts the middle is nearest to an unknown optimum; exactly there, slopes may cancel
            x[0] = 0.5 + 0.1 * (x[0] - 0.5)
        return self._send("sample", {"middle": x[:1], "": x[1:]} if first else {"": x})

    def _take_turns(self) -> Floats:
        """Rounds of the methods that are furthest behind their shares, until the batch is large enough."""
        state, sizes = self.state, self._sizes
        weights = base_weights(self.task, state, sizes.round)
        turns: list[tuple[Floats, str]] = []
        while (rows := sum(len(x) for x, _ in turns)) < sizes.batch:
            waiting = {round_.method for round_ in state.rounds if round_.awaited}
            if self._free_ends():  # walks to different ends can go side by side
                waiting.discard("exchange")
            queue = ["descent"] * state.descent.busy + state.methods.queue(
                weights
            )  # a step is not left half done
            if queue[0] in waiting and rows >= sizes.least:
                break
            name, opened = next(name for name in queue if name not in waiting), len(state.rounds)
            turns.append(self._turn(name, sizes.batch - rows))
            state.methods.spend(name, sum(len(round_.sent) for round_ in state.rounds[opened:]), weights)
            if not state.rounds[-1].awaited:  # it could have filled the batch, if there were untried designs
                break
        x, state.doing = max(turns, key=lambda turn: len(turn[0]))
        return np.vstack([x for x, _ in turns]) if len(turns) > 1 else x

    def _turn(self, name: str, room: int) -> tuple[Floats, str]:
        """The rows that a method sends, and what it is doing. Evolution and the model fill the `room`."""
        state, task = self.state, self.task
        if name == "evolution":
            parents = Parents(self._context(), state.misses, state.descent, state.front)
            children = Evolution(parents, state.arms, ampleness(task)).propose(room)
            return self._send(name, children), ARMS[max(children, key=lambda arm: len(children[arm]))].doing
        if name == "model" and state.model is not None:
            x = self._model(state.model).propose(room, task.pending)
            return self._send(name, {"": x}), "choosing designs by a model"
        end = self._free_ends()[0] if name == "exchange" else 0
        method = self._method(name, end)
        x, arm = task.repair(method.propose()), ""
        if name == "descent" and (probe := state.descent.probe) is not None:
            state.middle, arm = task.empty(), "wide probe" if probe.wide else "fine probe"
        new = state.tried.add(task, x)
        state.rounds.append(Round(name, new, awaited=True, arm=arm, end=end))
        return x if new.all() else x[new], method.describe()

    def _send(self, name: str, by_arm: dict[str, Floats]) -> Floats:
        """Open rounds that nobody waits for, with untried designs in place of any repeats."""
        x = np.require(self.task.repair(np.vstack(list(by_arm.values()))), requirements="W")
        new = self.state.tried.replace_repeats(self.task, x, self.rng)
        parts = np.split(new, np.cumsum([len(rows) for rows in by_arm.values()])[:-1])
        self.state.rounds += [Round(name, sent, arm=arm) for arm, sent in zip(by_arm, parts, strict=True)]
        return x if new.all() else x[new]

    # Taking results

    def _take(self, results: Population) -> None:
        """Give each result to its round and to the model, credit its method, and keep the best."""
        state = self.state
        if not len(results):
            return
        rounds = [(round_, rows) for round_ in state.rounds if len(rows := round_.rows_among(results.tag))]
        arms = np.full(len(results), "", object)
        for round_, rows in rounds:
            round_.record(results, rows)
            arms[rows] = round_.arm
        if state.phase == "initial" and ampleness(self.task) < 1:
            state.middle = state.middle.join(results[(arms == "middle") & results.ok])
        self._keep_model()
        if state.model is not None:
            self._model(state.model).learn(results)

        gains = state.progress.enter(results)
        # A probe's designs are all but copies of one, and would crowd out the rest.
        worth_keeping = results.ok & (arms != "fine probe") & ((arms != "wide probe") | (gains > 0))
        kept = results if worth_keeping.all() else results[worth_keeping]
        if state.front is not None:
            had_front, areas = len(state.front.f) > 1, state.front.enter(kept, state.progress)
            if had_front:
                gains[worth_keeping] = areas
        self._credit(rounds, gains)
        if len(kept):
            self._select(kept)

    def _credit(self, rounds: list[tuple[Round, Ints]], gains: Floats) -> None:
        """Past gains fade within a few generations; those of methods, which come in steps, later."""
        state, task, sizes = self.state, self.task, self._sizes
        half_life = 3 * max(sizes.generation, sizes.round)
        state.methods.fade(len(gains) / max(half_life, task.n_var, ampleness(task) * task.budget / 40))
        for round_, rows in rounds:
            gain = float(gains[rows].sum())
            state.methods.credit(round_.method, gain, len(rows))
            if round_.method == "evolution":
                state.arms.fade(len(rows) / max(half_life, 100))
                state.arms.credit(round_.arm, gain, len(rows))

    def _select(self, designs: Population) -> None:
        """NSGA-II's survival for up to two objectives, and NSGA-III's for more."""
        state = self.state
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

    def _method(self, name: str, end: int) -> Method:
        state, context = self.state, self._context()
        if name == "descent":
            return Descent(replace(context, members=state.middle or state.members), state.descent)
        if name == "exchange":
            return Exchange(context, state.exchanges[end])
        if name == "scan":
            return Scan(context, state.scan)
        if not Team.suits(self.task):
            return Restarts(context, state.restarts)
        state.team = state.team or TeamState.empty(self.task)
        return Team(context, state.team)

    def _free_ends(self) -> list[int]:
        """The ends of the front whose walks wait for no results, those that have spent least first."""
        state = self.state
        state.exchanges = state.exchanges or [ExchangeState(end) for end in range(self.task.n_obj)]
        taken = {round_.end for round_ in state.rounds if round_.awaited and round_.method == "exchange"}
        return [own.end for own in sorted(state.exchanges, key=lambda own: own.spent) if own.end not in taken]

    def _keep_model(self) -> None:
        """Start the model, or drop it once the budget has been extended past what it suits."""
        state = self.state
        if not self.options.has_model(self.task):
            state.model = None
        elif state.model is None:
            state.model = ModelState.empty(self.task)
            if len(state.members):
                self._model(state.model).learn(state.members)

    def _model(self, state: ModelState) -> Model:
        return Model(self.task, state, self.rng)

    def _context(self) -> Context:
        state = self.state
        return Context(self.task, state.members, state.progress, self._sizes.round, self.most_rows, self.rng)

    @property
    def _sizes(self) -> Sizes:
        return Sizes.of(self.task, self.options)

    @functools.cached_property
    def _nsga3(self) -> Nsga3:
        return Nsga3(self.task, self.options, self.rng)
