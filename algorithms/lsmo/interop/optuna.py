"""lsmo's search as an Optuna sampler.

study = optuna.create_study(sampler=LsmoSampler())
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from lsmo.errors import require_extra
from lsmo.interop._hosted import Candidate, HostedStudy, Result
from lsmo.optimizers import DEFAULT
from lsmo.spec import Spec
from lsmo.study import Study
from lsmo.study.arguments import as_count

require_extra("optuna", "optuna", "lsmo.interop.optuna")

import optuna  # noqa: E402
from optuna.distributions import BaseDistribution  # noqa: E402
from optuna.samplers import BaseSampler, RandomSampler  # noqa: E402
from optuna.samplers._base import _process_constraints_after_trial  # noqa: E402
from optuna.trial import FrozenTrial, TrialState  # noqa: E402

from lsmo.interop._distributions import Problem, SearchSpace, shared  # noqa: E402

__all__ = ["LsmoSampler"]

_FIRST_BUDGET = 100
"""The trials that are planned for at first, if no budget is given."""

_FEW_TRIALS = 4
"""With no more finished trials than this, the algorithm draws its own first sample before it sees them."""

_PART = 500
"""Trials that a study gets in one call, which is within its limit for any number of variables."""


class LsmoSampler(BaseSampler):  # type: ignore[misc]
    """Searches the parameters that every complete trial has, with any lsmo algorithm.

    budget               the trials that you plan in all, by which `auto` chooses its methods. By default it
                         plans for 100, and for twice as many whenever those are spent
    algorithm, options   as in a spec
    constraints_func     as for Optuna's samplers. Constraints from `trial.set_constraint` need no argument
    independent_sampler  for the first trial, and for parameters that only some trials have; by default random

    All that it needs is in the Optuna study, so a new sampler carries on from a stored one.
    """

    def __init__(
        self,
        *,
        budget: int | None = None,
        seed: int | None = None,
        algorithm: str = DEFAULT,
        options: Mapping[str, Any] | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
        independent_sampler: BaseSampler | None = None,
        warn_independent_sampling: bool = True,
    ) -> None:
        self._budget = None if budget is None else as_count(budget, "budget")
        self._seed = None if seed is None else as_count(seed, "seed", least=0)
        self._settings = {"algorithm": algorithm.lower(), "options": dict(options or {})}
        # A mistake must show now, and not after the first trial.
        Spec.box(0, 1, budget=1).model_copy(update=self._settings).algorithm_options()
        self._constraints_func = constraints_func
        self._independent = independent_sampler or RandomSampler(self._seed and self._seed % 2**32)
        self._warns = warn_independent_sampling
        self._trials = _Trials(identity=None)
        self._search: _Search | None = None
        self._lock = threading.Lock()

    def infer_relative_search_space(self, study: optuna.Study, trial: FrozenTrial) -> SearchSpace:
        with self._lock:
            self._read_trials(study)
            if self._trials.space is None:
                self._trials.too_early.add(trial.number)
            return {name: kind for name, kind in (self._trials.space or {}).items() if not kind.single()}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: SearchSpace
    ) -> dict[str, Any]:
        with self._lock:
            if not search_space:
                return {}
            problem = Problem(search_space, study.directions, list(self._trials.constraints))
            if self._search is None or self._search.problem != problem:
                self._search = _Search(problem, self._spec(problem, trial))
            return self._search.suggest(trial.number, self._trials.finished)

    def sample_independent(
        self, study: optuna.Study, trial: FrozenTrial, param_name: str, param_distribution: BaseDistribution
    ) -> Any:
        with self._lock:
            trials = self._trials
            if self._warns and trial.number not in trials.too_early and param_name not in trials.warned:
                trials.warned.add(param_name)
                warnings.warn(
                    f"the parameter {param_name!r} is not the same in every trial, so lsmo leaves it to "
                    f"{self._independent}; warn_independent_sampling=False silences this",
                    stacklevel=2,
                )
            return self._independent.sample_independent(study, trial, param_name, param_distribution)

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        self._independent.before_trial(study, trial)

    def after_trial(
        self, study: optuna.Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None:
            _process_constraints_after_trial(self._constraints_func, study, trial, state)
        self._independent.after_trial(study, trial, state, values)

    def reseed_rng(self) -> None:
        """Optuna calls this in each thread. They share one search, which hands no design out twice."""
        with self._lock:
            self._seed = None
            self._independent.reseed_rng()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    def _read_trials(self, study: optuna.Study) -> None:
        trials = study._get_trials(deepcopy=False)  # under Hyperband, `get_trials` shows only one bracket
        identity = (study.study_name, trials[0].datetime_start if trials else None)
        if identity != self._trials.identity or len(trials) < self._trials.count:
            self._trials, self._search = _Trials(identity), None
        self._trials.update(trials)

    def _spec(self, problem: Problem, trial: FrozenTrial) -> Spec:
        budget = self._budget or _FIRST_BUDGET
        while budget <= len(self._trials.finished):
            budget *= 2
        # With the trial's number in the seed, no other process or later run repeats these designs.
        seed = np.random.default_rng(None if self._seed is None else [self._seed, trial.number]).integers(
            2**63
        )
        return problem.spec(self._settings | {"budget": budget, "seed": seed})


class _Trials:
    """What the sampler has read of one Optuna study.

    finished     in the order in which they were read
    space        the parameters of every complete trial; None until there is one
    constraints  the names of all constraints, as keys
    too_early    the trials that began before the space was known, and so sample everything independently
    warned       the parameters that have been warned of
    """

    def __init__(self, identity: object) -> None:
        self.identity = identity
        self.finished: list[FrozenTrial] = []
        self.space: SearchSpace | None = None
        self.constraints: dict[str, None] = {}
        self.too_early: set[int] = set()
        self.warned: set[str] = set()
        self._unfinished: list[int] = []
        self.count = 0

    def update(self, trials: list[FrozenTrial]) -> None:
        unread, self._unfinished = [*self._unfinished, *range(self.count, len(trials))], []
        self.count = len(trials)
        for at in unread:
            if not (trial := trials[at]).state.is_finished():
                self._unfinished.append(at)
                continue
            self.finished.append(trial)
            self.constraints |= dict.fromkeys(trial.constraints)
            if trial.state == TrialState.COMPLETE:
                space = trial.distributions
                self.space = dict(space) if self.space is None else shared(self.space, space)


class _Search:
    """An lsmo study that follows the trials, for as long as the problem stays the same."""

    def __init__(self, problem: Problem, spec: Spec) -> None:
        self.problem = problem
        self._hosted = HostedStudy(Study(spec), quiet=True)  # a long row of pruned trials is no fault
        self._out: dict[int, Candidate] = {}
        """By the number of their trial."""
        self._read = 0

    def suggest(self, number: int, finished: list[FrozenTrial]) -> dict[str, Any]:
        if self._out or self._read or len(finished) > _FEW_TRIALS:
            for start in range(self._read, len(finished), _PART):
                self._learn(finished[start : start + _PART])
            self._read = len(finished)
        (self._out[number],) = self._hosted.ask(1)
        return self.problem.params(self._out[number].x)

    def _learn(self, trials: list[FrozenTrial]) -> None:
        problem, hosted, results = self.problem, self._hosted, []
        for trial in trials:
            x, values = problem.x(trial.params), problem.values(trial)
            if (candidate := self._out.pop(trial.number, None)) is not None:
                # A trial may end before it has asked for every parameter.
                if ((x == problem.x(problem.params(candidate.x))) | np.isnan(x)).all():
                    results.append(Result(candidate, values))
                    continue
                hosted.give_up(candidate)
            if hosted.contains(x):
                results.append(Result(Candidate(None, x), values))
        hosted.tell(results)
