"""What every optimizer is: options, a declared state, and `propose` / `observe` in turn."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np
from numpy.random import Generator
from pydantic import Field

from lsmo import limits
from lsmo._support.validation import Model
from lsmo.arrays import Bools, Floats, Ints
from lsmo.operators.selection import best_first, survive
from lsmo.operators.variation import mate
from lsmo.operators.vectors import lattice
from lsmo.population import Population

_BATCH_VALUES = 2**23


@dataclass(frozen=True, eq=False)
class LinearConstraints:
    """`lower <= matrix @ x <= upper` in the unit box: matrix (k, n_var), lower and upper (k,).

    This is exact for continuous variables on a linear scale, and a guide for others: see `Task.repair`.
    """

    matrix: Floats
    lower: Floats
    upper: Floats


def _unchanged(x: Floats) -> Floats:
    return x


@dataclass
class Task:
    """All that an optimizer is told about the problem. The study keeps it current for each proposal.

    levels   (n_var,)  0 for a continuous variable; else how many values share its unit interval
    g_lower  (n_con,)  the constraints' bounds, infinite where there is none; bounded objectives come last
    g_upper  (n_con,)
    used     evaluations spent, counting the batch that is being observed and any others that are open
    budget   grows when the study is extended
    signs    (n_obj,)  -1 where the user maximises, else 1; only for options and text in the user's terms
    widths   (n_var,)  a continuous variable's range in the user's units, else 1; only for such options too

    unordered  (n_var,) the discrete variables whose values have no order
    catalogues the values of each ordered catalogue in the user's units, cell by cell, by its column
    linear     the constraints that are known in advance, if there are any
    repair     gives the points that would be evaluated in place of these, so as to meet those constraints.
               The study applies it to every proposal, and `observe` gets the repaired points
    next_tag   the tag that the first row of the coming proposal will have; the other rows count up from it

    parallel      how many evaluations are kept under way; None if the study works in whole batches
    wanted        the free slots that wait for the coming proposal
    pending       (n, n_var) the candidates that have no result yet, and `pending_tags` (n,) their tags
    recent        for `propose_extra`: the results that it has not been given yet, without failures
    """

    n_var: int
    n_obj: int
    levels: Ints
    g_lower: Floats
    g_upper: Floats
    budget: int
    used: int = 0
    signs: Floats | float = 1.0
    unordered: Bools = field(default_factory=lambda: np.empty(0, bool))
    catalogues: dict[int, Floats] = field(default_factory=dict)
    linear: LinearConstraints | None = None
    repair: Callable[[Floats], Floats] = _unchanged
    next_tag: int = 0
    parallel: int | None = None
    wanted: int = 1
    widths: Floats | float = 1.0

    def __post_init__(self) -> None:
        if not len(self.unordered):
            self.unordered = np.zeros(self.n_var, bool)
        self.pending: Floats = np.empty((0, self.n_var))
        self.pending_tags: Ints = np.empty(0, np.int64)
        self.recent = self.empty()

    @property
    def n_con(self) -> int:
        return len(self.g_lower)

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, in [0, 1]."""
        return min(1.0, self.used / self.budget)

    @property
    def max_rows(self) -> int:
        """The rows that fit in 64 MiB. See `Optimizer.most_rows`."""
        return max(1, _BATCH_VALUES // self.n_var)

    def margins(self, g: Floats) -> Floats:
        """(n, n_bounds) by how much each row passes each finite bound: feasible where all are <= 0.

        A margin is relative to its bound, unless that is 0, so that unlike units weigh alike.
        """
        bounds = np.concatenate([-self.g_lower, self.g_upper])
        finite = np.isfinite(bounds)
        bounds = bounds[finite]
        margins: Floats = (np.hstack([-g, g])[:, finite] - bounds) / np.where(bounds == 0, 1, abs(bounds))
        return margins

    def empty(self) -> Population:
        return Population.empty(self.n_var, self.n_obj, self.n_con)


class Options(Model):
    """The options that every algorithm takes. Give each new one a default, bounds and a description."""

    population: int = Field(100, ge=2, le=limits.POPULATION, description="Designs kept per generation.")

    def check(self, n_var: int, n_obj: int) -> None:
        """Raise `SpecError` or `LimitExceeded` if these options do not suit a problem of this size."""

    def check_installed(self) -> None:
        """Raise `MissingExtra` if these options need a package that is not installed."""


@dataclass(kw_only=True)
class State:
    """An optimizer's whole position. `lsmo.checkpoint.trees` saves it from the fields' annotations.

    A field that is added after a release needs a default, so that older checkpoints still open.
    """

    members: Population
    phase: str = "initial"


OptionsT = TypeVar("OptionsT", bound=Options)
StateT = TypeVar("StateT", bound=State)


class Optimizer(ABC, Generic[OptionsT, StateT]):
    """A state machine that proposes a batch in the unit box and then observes it.

    The object may be rebuilt from `state` and `rng` between any two calls, so nothing else may
    change: other attributes are for constants, derived from the task and options without the rng.
    The first line of a subclass's docstring is its summary in `lsmo algorithms`.
    """

    options_type: ClassVar[type[Options]]
    state_type: ClassVar[type[State]]
    single_objective: ClassVar[bool] = False
    """Whether it also works with just one objective."""
    knows_choices: ClassVar[bool] = False
    """Whether it looks at `Task.unordered`. If not, the study arranges that their order cannot matter."""
    wants_failures: ClassVar[bool] = False
    """Whether `inject` is to get failed rows too."""

    def __init__(self, task: Task, options: OptionsT, rng: Generator, state: StateT | None = None) -> None:
        self.task = task
        self.options = options
        self.rng = rng
        self.state = self.start() if state is None else state

    @abstractmethod
    def start(self) -> StateT:
        """The state before the first evaluation."""

    @abstractmethod
    def propose(self) -> Floats:
        """The next batch, (n, n_var) in [0, 1]. Nobody may write into it afterwards.

        It may be empty now and then, and it may pass the budget: the study cuts it.
        """

    @abstractmethod
    def observe(self, batch: Population) -> None:
        """Take the results of the last proposal: every row, in order.

        Any or all of them may have failed. Rows that the budget cut off look like failures, and so do
        those that `can_go_on` without.
        """

    def inject(self, designs: Population) -> None:
        """Take evaluated designs that it did not propose; never between `propose` and `observe`.

        Override this if the state has arrays that are aligned with the members.
        """
        self.state.members = survive(self.state.members, designs, self.options.population)

    def can_go_on(self, finished: Bools) -> bool:
        """With `parallel`: whether to `observe` the last proposal now, when only these rows have finished.

        The others then look like failures, with their tags in `task.pending_tags`, and their results come
        later through `inject`. This must not change the state or draw from the rng.
        """
        return False

    def propose_extra(self, n: int) -> Floats:
        """With `parallel`: 1 to n points for the slots that the last proposal leaves free.

        It is called between `propose` and `observe`, and the results come later through `inject`. By default
        they are children of the best designs so far, so that the free slots run a steady-state NSGA-II.
        """
        parents = survive(self.state.members, self.task.recent, self.options.population)
        if len(parents := parents[parents.ok]) < 2:
            return self.rng.random((n, self.task.n_var))
        return mate(parents.x, best_first(parents.f, parents.violation).argsort(), n, self.rng)

    def population(self) -> Population:
        """The algorithm's own answer so far. It must not change the state or draw from the rng."""
        return self.state.members

    def describe(self) -> str:
        """What the optimizer is doing, in a few words for `status`."""
        return self.state.phase

    def initial_sample(self, size: int) -> Floats:
        """Uniform points that bring the members, who may come from a warm start, up to `size`."""
        return self.rng.random((max(0, size - len(self.state.members)), self.task.n_var))

    @property
    def most_rows(self) -> int:
        """The most designs in one batch or one part of the state. Split a batch that would be larger."""
        return max(self.options.population, self.task.max_rows)

    @functools.cached_property
    def weights(self) -> Floats:
        """(count, n_obj) the largest lattice of reference vectors for the population."""
        return lattice(self.options.population, self.task.n_obj)


AnyOptimizer = Optimizer[Any, Any]
