"""A study that another program drives."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats
from lsmo.engine.space import Space
from lsmo.errors import StudyPaused
from lsmo.results.designs import Batch
from lsmo.results.values import ResultRules
from lsmo.study import Study


@dataclass(frozen=True)
class Candidate:
    """`id` is the design's id in the study, or None if the study does not wait for it."""

    id: int | None
    x: Floats


@dataclass(frozen=True)
class Result:
    """`values` is (n_values,). `failure` is the host's reason, if it says that the evaluation broke."""

    candidate: Candidate
    values: Floats
    failure: str = ""


class HostedStudy:
    """The host decides how many candidates are out at once, and when to stop.

    So the budget doubles whenever it is spent, and `parallel` is switched on once the host wants more than
    a batch has left. Until then, the run is exactly that of a `Study`. Where a study would pause because
    everything fails, this one goes on, and warns unless it is `quiet`.
    """

    def __init__(self, study: Study, *, quiet: bool = False) -> None:
        self.study = study
        self._space, self._rules = Space(study.spec), ResultRules(study.spec)
        self.in_parallel = False
        self._quiet = quiet
        self._rng = np.random.default_rng([study.spec.seed, 0, 1])

    def ask_within_batch(self, n: int | None) -> list[Candidate]:
        """Up to n of the candidates that `Study.ask` would give."""
        self.study.set_parallel(self.study.spec.parallel)
        return self._ask(n)

    def ask(self, n: int) -> list[Candidate]:
        """Exactly n candidates."""
        study = self.study
        chosen = [] if self.in_parallel else self.ask_within_batch(n)
        while missing := n - len(chosen):
            self.in_parallel = True
            out = len(study.pending())
            study.set_parallel(min(out + missing, limits.PARALLEL))
            if study.evaluations + out >= study.budget:
                self._extend()
            if not (more := self._ask(missing)):  # every possible design is tried, or too many are out
                unit = self._rng.random((missing, self._space.n_free))
                more = [Candidate(None, x) for x in self._space.decode(unit)]
            chosen += more
        return chosen

    def tell(self, results: Iterable[Result]) -> None:
        """Successes from elsewhere are a warm start. If one of them is refused, nothing is taken."""
        results = list(results)
        if added := [r for r in results if r.candidate.id is None and not self.failed(r.values)]:
            x, values = np.array([r.candidate.x for r in added]), np.array([r.values for r in added])
            self.study.add(x, **self._parts(values))
        own = [(r.candidate.id, r) for r in results if r.candidate.id is not None]
        if told := {id_: result.values for id_, result in own if not result.failure}:
            self.study.tell(list(told), **self._parts(np.array(list(told.values()))), strict=False)
        for id_, result in own:
            if result.failure:
                self.study.fail(id_, result.failure, retry=False)

    def give_up(self, candidate: Candidate) -> None:
        """Stop waiting for a candidate in whose place the host has evaluated another design."""
        if candidate.id is not None:
            self.study.fail(candidate.id, "another design was evaluated in its place", retry=False)

    def avoid_earlier_sample(self) -> None:
        """After a restart with the same seed, the first sample would be that of the earlier run."""
        self.study._run.carry_over([])

    def failed(self, values: Floats) -> bool:
        return bool(self._rules.failed(self._rules.cleaned(values[None]))[0])

    def breaks_a_constraint(self, values: Floats) -> bool:
        return bool(self._rules.violates(values[None])[0])

    def contains(self, x: Floats) -> bool:
        """Whether x (n_var,) is a design of this study."""
        return bool(self._space.contains(x[None])[0])

    def _ask(self, n: int | None) -> list[Candidate]:
        if self.study.done and n != 0:
            self._extend()
        batch = self._ask_despite_failures(n)
        return [Candidate(id_, x) for id_, x in zip(batch.ids.tolist(), batch.x, strict=True)]

    def _ask_despite_failures(self, n: int | None) -> Batch:
        try:
            return self.study.ask(n)
        except StudyPaused:
            status = self.study.status()
            if not status.needs_attention:
                raise
        if not self._quiet:
            warnings.warn(f"lsmo: {status.reason}", stacklevel=1)
        self.study.resume()
        return self.study.ask(n)

    def _extend(self) -> None:
        if room := limits.BUDGET - self.study.budget:
            self.study.extend(min(self.study.budget, room))

    def _parts(self, values: Floats) -> dict[str, Floats]:
        spec = self.study.spec
        f, g, outputs = np.hsplit(values, [spec.n_obj, spec.n_obj + spec.n_con])
        return {"f": f, "g": g, "outputs": outputs}
