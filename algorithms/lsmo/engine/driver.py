"""Keeps an optimizer's calls in the order that it was promised."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.errors import OptimizerError
from lsmo.optimizers import optimizer_class
from lsmo.optimizers.base import AnyOptimizer, Task
from lsmo.population import Population
from lsmo.spec import Spec

_EMPTY_PROPOSALS = 1_000


@dataclass
class Inbox:
    """What the optimizer has yet to see: its own batch's results, and designs from elsewhere."""

    answer: Population | None = None
    designs: list[Population] = field(default_factory=list)

    def deliver(self, optimizer: AnyOptimizer) -> None:
        if self.answer is not None:
            optimizer.observe(self.answer)
        for designs in self.designs:
            if designs.ok.any():
                optimizer.inject(designs[designs.ok])


class Driver:
    """Results wait in the inbox until the next batch is needed, so that `tell` is never slow."""

    def __init__(self, spec: Spec, task: Task, saved: Any = None) -> None:
        kind, options = optimizer_class(spec.algorithm), spec.algorithm_options()
        self._name = spec.algorithm
        self._fault = ""
        self.task = task
        # A saved study can be read on a machine that lacks what its algorithm needs to go on.
        self._installed = saved is None
        if saved is None:
            options.check_installed()
            self.inbox = Inbox()
            self._optimizer = kind(task, options, np.random.default_rng(spec.seed))
        else:
            self.inbox = from_tree(Inbox, saved["inbox"])
            rng = from_tree(np.random.Generator, saved["rng"])
            self._optimizer = kind(task, options, rng, from_tree(kind.state_type, saved["state"]))
        self.phase = self._optimizer.describe()

    def to_tree(self) -> Any:
        self._require_whole()
        return to_tree({"inbox": self.inbox, "rng": self._optimizer.rng, "state": self._optimizer.state})

    def propose(self) -> Floats:
        """Deliver the inbox, and return the next batch: read-only, and not empty."""
        self._require_whole()
        if not self._installed:
            self._optimizer.options.check_installed()
            self._installed = True
        self._fault = "it was interrupted"
        try:
            self.inbox.deliver(self._optimizer)
            self.inbox = Inbox()
            x = self._next_batch()
            self.phase = self._optimizer.describe()
        except Exception as error:
            self._fault = f"{type(error).__name__}: {error}"
            raise OptimizerError(f"{self._name} failed: {self._fault}") from error
        self._fault = ""
        return x

    def _next_batch(self) -> Floats:
        for _ in range(_EMPTY_PROPOSALS):
            x = np.ascontiguousarray(self._optimizer.propose(), np.float64)
            if len(x):
                if x.shape[1:] != (self.task.n_var,) or not (x.min() >= 0 and x.max() <= 1):
                    raise ValueError("it proposed a point outside the box")
                x.flags.writeable = False
                return x
            self._optimizer.observe(self.task.empty())
        raise ValueError("it keeps proposing nothing")

    def population(self, inbox: Inbox, *, used: int, budget: int) -> Population:
        """The population as it would be after `inbox`. The optimizer itself does not move."""
        self._require_whole()
        optimizer = self._optimizer
        if inbox.answer is not None or inbox.designs:
            rng, state = copy.deepcopy((optimizer.rng, optimizer.state))
            task = replace(self.task, used=used, budget=budget)
            optimizer = type(optimizer)(task, optimizer.options, rng, state)
            inbox.deliver(optimizer)
        members = optimizer.population()
        return members[members.ok]

    def populations(self) -> list[Population]:
        """The members, and all that waits in the inbox."""
        answers = [] if self.inbox.answer is None else [self.inbox.answer]
        return [self._optimizer.state.members, *answers, *self.inbox.designs]

    def _require_whole(self) -> None:
        if self._fault:
            raise OptimizerError(
                f"{self._name} stopped in the middle of a step ({self._fault}); "
                "the front and the history are intact, but load the last checkpoint to go on"
            )
