"""The ask/tell loop, in this process."""

from __future__ import annotations

import os
import warnings
from typing import Any

from numpy.typing import ArrayLike

from lsmo import limits
from lsmo._support.interrupts import Uninterrupted
from lsmo.arrays import Ints
from lsmo.checkpoint import container
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.engine import corrections, integrity, views
from lsmo.engine.history import MemoryHistory
from lsmo.engine.run import Run
from lsmo.errors import CheckpointError, InvalidInput, StudyPaused
from lsmo.results.choosing import Bounds, Weights
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Batch, Design, Designs
from lsmo.results.status import Correction, Receipt, Status
from lsmo.spec import Spec
from lsmo.study.arguments import as_count, as_ids, as_parallel, as_reason, as_spec
from lsmo.study.fork import Carried, Fork
from lsmo.study.values import as_values, as_warm_start


class Study:
    """Hands out candidates and takes their results back.

        study = Study(spec)
        while not study.done:
            batch = study.ask()
            study.tell(batch.ids, simulate(batch.x))
        front = study.front()

    A call that raises an error about its arguments changes nothing. Use a study from one thread at a
    time; the service is for many.
    """

    carried: Carried | None = None
    """If `fork` has just made this study: how many results it carried over, and why it left any."""

    def __init__(self, spec: Spec) -> None:
        spec = as_spec(spec)
        self._history = MemoryHistory.for_spec(spec)
        self._run = Run(spec, self._history)

    @property
    def spec(self) -> Spec:
        """The spec that the study was created with. `budget` is the budget as it is now."""
        return self._run.spec

    @property
    def budget(self) -> int:
        return self._run.state.budget

    @property
    def evaluations(self) -> int:
        """Resolved candidates, failed ones included."""
        return self._run.evaluations

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or a stopping rule has ended the study."""
        return bool(self._run.ended)

    def ask(self, n: int | None = None) -> Batch:
        """Up to n candidates that are not yet handed out; all of them by default.

        With `parallel`, it gives as many as there are free slots, whatever is still out.
        The batch is empty if all are out, or the study is done. A paused study raises `StudyPaused`.
        """
        run = self._run
        n = None if n is None else as_count(n, "n", least=0)
        while step := run.next_step(limits.PARALLEL if n is None else n):
            with Uninterrupted():
                run.prepare(step)
                run.open(run.propose(step), step)
        if run.state.paused and not run.ended:
            raise StudyPaused(f"the study is paused: {run.state.paused}; call resume() to go on")
        batch = run.candidates(run.available()[:n])
        run.hand_out(batch.ids)  # last, so that Ctrl-C leaves no candidate out that nobody has
        return batch

    def tell(
        self, ids: ArrayLike, f: Any, g: Any = None, *, strict: bool = True, outputs: Any = None
    ) -> Receipt:
        """Report objectives `f` (n, n_obj) and constraints `g` (n, n_con): any subset, in any order.

        `f` may instead hold every value by name: a dict of columns, a list of dicts, or a frame. Rows that
        carry an `id` are matched by it.

        A row with a NaN or an infinity is a failure without retry, unless it breaks a constraint, which makes
        it infeasible. Outputs may be NaN. A repeated result is acknowledged and counted once. A second and
        different one raises `ResultConflict`, or, unless `strict`, is listed in the receipt.
        """
        checked = as_ids(ids)
        values = as_values(self.spec, checked, f, g, outputs)
        with Uninterrupted():
            return self._run.tell(checked, values, strict=strict)

    def tell_and_ask(
        self,
        ids: ArrayLike,
        f: Any,
        g: Any = None,
        *,
        n: int | None = None,
        strict: bool = True,
        outputs: Any = None,
    ) -> Batch:
        """`tell`, then `ask(n)`. It is here so that a loop can move to a server, where it saves a call."""
        n = None if n is None else as_count(n, "n", least=0)
        self.tell(ids, f, g, strict=strict, outputs=outputs)
        return self.ask(n)

    def fail(self, ids: ArrayLike, reason: str = "", retry: bool = True) -> Receipt:
        """Report that evaluations broke. With `retry`, each is offered again, up to `spec.retries` times."""
        with Uninterrupted():
            return self._run.fail(as_ids(ids), as_reason(reason), bool(retry))

    def release(self, ids: ArrayLike) -> None:
        """Hand candidates back unevaluated. They are offered again, and it costs nothing."""
        self._run.release(as_ids(ids))

    def pending(self) -> Batch:
        """The candidates that are handed out and not yet resolved."""
        return views.pending(self._run)

    def add(self, x: Any, f: Any = None, g: Any = None, *, outputs: Any = None) -> Ints:
        """Warm start from designs `x` (n, n_var), at any time. Returns their ids.

        Designs with results cost no budget. Those without (no `f`, or a row of NaN) are handed out
        as the next batch. Designs and results can be given by name, as in `tell`.
        """
        with Uninterrupted():
            return self._run.add(*as_warm_start(self.spec, x, f, g, outputs))

    def amend(self, ids: ArrayLike, f: Any, g: Any = None, *, outputs: Any = None) -> Receipt:
        """Correct results, which are given as in `tell`. An output that is left out keeps its value.

        The front is brought up to date, and the search starts afresh from the corrected history. If a design
        would return to the front whose variables `spec.keep` did not keep, the call is refused.
        """
        checked = as_ids(ids)
        values = as_values(self.spec, checked, f, g, outputs)
        with Uninterrupted():
            return corrections.amend(self._run, checked, values)

    def retract(self, ids: ArrayLike, reason: str = "") -> Receipt:
        """Turn results into failures. Otherwise it is like `amend`."""
        with Uninterrupted():
            return corrections.retract(self._run, as_ids(ids), as_reason(reason))

    def corrections(self, id: int | None = None) -> list[Correction]:
        """What `amend` and `retract` have changed, oldest first; of one design, if `id` is given."""
        return views.corrections(self._run, None if id is None else as_count(id, "id", least=0))

    def fork(self, spec: Spec) -> Study:
        """A new study of `spec` that starts from this one's results, which cost it no budget.

        Its `carried` says how many there were, and why any were left. This study stays as it is.
        """
        study = Study(spec)
        fork, best = Fork(self.spec, study.spec), (self.front(), self.population())
        study._run.carry_over(fork.additions(views.history(self._run), best, self._history.forgotten))
        study.carried = fork.carried
        return study

    def set_parallel(self, n: int | None) -> None:
        """Keep n evaluations under way from now on; with None, go back to whole batches."""
        with Uninterrupted():
            self._run.set_parallel(as_parallel(n))

    def extend(self, n: int) -> None:
        """Allow n more evaluations, also after the end. The stopping rules start afresh."""
        with Uninterrupted():
            self._run.extend(as_count(n, "n"))

    def pause(self, reason: str = "") -> None:
        """Hand out nothing until `resume`. Results are still taken."""
        self._run.pause(as_reason(reason) or "by request")

    def resume(self) -> None:
        self._run.resume()

    def front(self, size: int | None = None, *, x: bool = True) -> Designs:
        """The feasible, non-dominated results of the whole run; with `size`, a well-spread subset."""
        return views.front(self._run, None if size is None else as_count(size, "size"), with_x=x)

    def best(self, weights: Weights | None = None, *, bounds: Bounds | None = None) -> Design:
        """The best feasible design if there is one objective, and else a compromise: see `Designs.best`."""
        return self.front().best(weights, bounds=bounds)

    def population(self) -> Designs:
        """The algorithm's own current population, which may hold dominated and infeasible designs."""
        return views.population(self._run)

    def design(self, id: int) -> Design:
        """The one result with this id."""
        return views.design(self._run, as_count(id, "id", least=0))[0]

    def history(self, *, x: bool = True) -> Designs:
        """Every stored evaluation, in the order of their ids. `spec.keep` says how much is stored."""
        if self._history.forgotten:
            warnings.warn(
                f"the first {self._history.forgotten:,} results are no longer in memory; "
                'a spec with keep="all" keeps every one',
                stacklevel=2,
            )
        return Designs.concatenate(self.spec, views.history(self._run, with_x=x))

    def convergence(self) -> Convergence:
        """How the front has improved over the run."""
        return views.convergence(self._run)

    def importance(self) -> dict[str, dict[str, float]]:
        """For each objective, each variable's share of its variation, estimated from the stored results."""
        from lsmo.results.importance import importance

        return importance(self.spec, views.history(self._run))

    def status(self) -> Status:
        return views.status(self._run)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. It is possible between any two calls."""
        container.save(path, self._run.to_tree() | {"history": to_tree(self._history)})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Study:
        """Open a checkpoint. Pending candidates are offered again, and their ids can still be told."""
        tree = container.load(path)
        study = cls.__new__(cls)
        try:
            study._run, study._history = restore(tree)
        except InvalidInput as error:
            raise CheckpointError(f"cannot read the checkpoint {path}: {error}") from error
        return study

    def __repr__(self) -> str:
        name = f" {self.spec.name!r}" if self.spec.name else ""
        return f"<Study{name}: {self.spec.algorithm}, {self.evaluations:,} of {self.budget:,} evaluations>"


def restore(tree: Any) -> tuple[Run, MemoryHistory]:
    """The run and the history in a checkpoint's tree."""
    if not isinstance(tree, dict) or "history" not in tree:
        raise CheckpointError("it does not hold a study")
    history = from_tree(MemoryHistory, tree["history"])
    run = Run.from_tree(tree, history)
    integrity.check(run, history)
    for batch in run.state.open:
        batch.offer_again()
    return run, history
