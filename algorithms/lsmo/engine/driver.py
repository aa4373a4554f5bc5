"""Keeps an optimizer's calls in the order that it was promised."""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.checkpoint.trees import find_all, from_tree, to_tree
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

    def then(self, later: Inbox) -> Inbox:
        return Inbox(later.answer if self.answer is None else self.answer, self.designs + later.designs)

    def deliver(self, optimizer: AnyOptimizer) -> None:
        if self.answer is not None:
            optimizer.observe(self.answer)
        for designs in self.designs:
            wanted = designs if optimizer.wants_failures or designs.ok.all() else designs[designs.ok]
            if len(wanted):
                optimizer.inject(wanted)


class Driver:
    """Results wait in the inbox until the next batch is needed, so that `tell` is never slow.

    A step may run beside other calls, so it first moves the inbox to `taken`, which they leave alone.
    """

    def __init__(self, spec: Spec, task: Task, saved: Any = None) -> None:
        kind, options = optimizer_class(spec.algorithm), spec.algorithm_options()
        self._name = spec.algorithm
        self._fault = ""
        self.task = task
        # A saved study can be read on a machine that lacks what its algorithm needs to go on.
        self._installed = saved is None
        if saved is None:
            options.check_installed()
            self.inbox, self.taken = Inbox(), Inbox()
            self._optimizer = kind(task, options, np.random.default_rng(spec.seed))
        else:
            self.inbox = from_tree(Inbox, saved["inbox"])
            self.taken = from_tree(Inbox, saved.get("taken", {}))
            rng = from_tree(np.random.Generator, saved["rng"])
            self._optimizer = kind(task, options, rng, from_tree(kind.state_type, saved["state"]))
        self.phase = self._optimizer.describe()

    def to_tree(self) -> Any:
        self._require_whole()
        return to_tree(
            {
                "inbox": self.inbox,
                "taken": self.taken,
                "rng": self._optimizer.rng,
                "state": self._optimizer.state,
            }
        )

    @property
    def waiting(self) -> Inbox:
        """All that the optimizer has yet to see."""
        return self.taken.then(self.inbox)

    def take_inbox(self) -> None:
        self.taken, self.inbox = self.waiting, Inbox()

    def empty_inbox(self) -> None:
        self.taken, self.inbox = Inbox(), Inbox()

    def can_go_on(self, finished: Bools) -> bool:
        return not self._fault and self._optimizer.can_go_on(finished)

    def reseed(self, seed: list[int]) -> None:
        self._optimizer.rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state

    def restart(self, designs: list[Population]) -> None:
        """Forget everything but the rng, and take these designs as a warm start."""
        old = self._optimizer
        self._optimizer = type(old)(self.task, old.options, old.rng)
        self.taken, self.inbox = Inbox(), Inbox(designs=designs)

    def propose(self, extra: int = 0) -> Floats:
        """The next batch, after what was `taken`; or else up to `extra` points. Read-only, and not empty."""
        self._require_whole()
        if not self._installed:
            self._optimizer.options.check_installed()
            self._installed = True
        self._fault = "it was interrupted"
        try:
            x = self._checked(self._optimizer.propose_extra(extra) if extra else self._next_batch())
            self.phase = self._optimizer.describe()
        except Exception as error:
            self._fault = f"{type(error).__name__}: {error}"
            raise OptimizerError(f"{self._name} failed: {self._fault}") from error
        self._fault = ""
        return x

    def _next_batch(self) -> Floats:
        self.taken.deliver(self._optimizer)
        self.taken = Inbox()
        for _ in range(_EMPTY_PROPOSALS):
            if len(x := self._optimizer.propose()):
                return x
            self._optimizer.observe(self.task.empty())
        raise ValueError("it keeps proposing nothing")

    def _checked(self, x: Floats) -> Floats:
        if x.shape[1:] != (self.task.n_var,) or not (x.min() >= 0 and x.max() <= 1):
            raise ValueError("it proposed a point outside the box")
        x = np.ascontiguousarray(self.task.repair(np.asarray(x, np.float64)))
        x.flags.writeable = False
        return x

    def population(self, inbox: Inbox, task: Task) -> Population:
        """The population as it would be after `inbox`, given this task. The optimizer does not move."""
        self._require_whole()
        optimizer = self._optimizer
        if inbox.answer is not None or inbox.designs:
            rng, state = copy.deepcopy((optimizer.rng, optimizer.state))
            optimizer = type(optimizer)(task, optimizer.options, rng, state)
            inbox.deliver(optimizer)
        members = optimizer.population()
        return members[members.ok]

    def tags(self) -> Ints:
        """Those of every design that the optimizer holds anywhere, or has yet to see."""
        held = find_all(Population, [self._optimizer.state, self.waiting])
        return np.concatenate([designs.tag for designs in held])

    def populations(self) -> list[Population]:
        """The members, and all that waits in the inbox."""
        waiting = self.waiting
        answers = [] if waiting.answer is None else [waiting.answer]
        return [self._optimizer.state.members, *answers, *waiting.designs]

    def _require_whole(self) -> None:
        if self._fault:
            raise OptimizerError(
                f"{self._name} stopped in the middle of a step ({self._fault}); "
                "the front and the history are intact, but load the last checkpoint to go on"
            )
