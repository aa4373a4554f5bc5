"""A study's moving parts: batches are opened, filled with results, and closed.

`Study` puts the user's calls on top of this, and the service its journal and leases. Arguments
arrive here checked. Every change but `propose` is quick, and depends on nothing but the state,
its arguments and the clock, so a journal of the changes replays the run.
"""

from __future__ import annotations

import math
import time
from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats, Ints
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.engine import lookup, receipts, repeats, steps, stopping
from lsmo.engine.archive import Archive
from lsmo.engine.conversion import Converter
from lsmo.engine.driver import Driver
from lsmo.engine.history import BatchRecord, History
from lsmo.engine.open_batch import OpenBatch
from lsmo.engine.state import RunState
from lsmo.engine.steps import Step
from lsmo.errors import CheckpointError, InvalidInput, LimitExceeded, SpecError
from lsmo.population import Population
from lsmo.results.convergence import TRACE_POINTS, Plateau
from lsmo.results.designs import Batch
from lsmo.results.status import Failure, Receipt
from lsmo.spec import Spec

NOT_FINITE = "the result was NaN or infinite"

_FAILURES_KEPT = 20


class Run:
    def __init__(self, spec: Spec, history: History, saved: Any = None) -> None:
        self.spec = spec
        self.history = history
        self.clock: Callable[[], float] = time.time
        self.on_failures: Callable[[list[Failure]], None] | None = None
        self.convert = Converter(spec)
        population = spec.algorithm_options().population
        if saved is None:
            self.state = RunState(
                spec.budget,
                Archive.sized(population, spec.n_var),
                parallelism=population,
                parallel=spec.parallel,
                start_due=self._start() is not None,
            )
        else:
            self.state = from_tree(RunState, saved["run"])
        self.convert.task.budget, self.convert.task.used = self.state.budget, self.state.spent
        self.convert.task.parallel = self.state.parallel
        self.driver = Driver(spec, self.convert.task, None if saved is None else saved["optimizer"])

    @classmethod
    def from_tree(cls, tree: Any, history: History) -> Run:
        try:
            return cls(Spec.from_json(tree["spec"]), history, tree)
        except (TypeError, LookupError, ArithmeticError, AttributeError) as error:
            raise CheckpointError("it does not hold a study") from error

    def to_tree(self) -> dict[str, Any]:
        """Everything but the history. The tree shares the run's arrays, so write it out at once."""
        return {"spec": self.spec.to_json(), "run": to_tree(self.state), "optimizer": self.driver.to_tree()}

    # Where the run stands

    @property
    def evaluations(self) -> int:
        return self.state.spent + self.state.open.resolved

    @property
    def ended(self) -> str:
        """Why the run is over, if it is."""
        state, stop = self.state, self.spec.stop
        if self.evaluations >= state.budget:
            return "the budget is spent"
        if repeats.has_tried_all(state, self.convert) and not state.open:
            return f"all {self.convert.space.n_designs:,} possible designs have been evaluated"
        if stop.seconds and self.clock() >= self.closing_time:
            return f"the time limit of {stop.seconds:g} s has passed"
        if stopping.is_out_of_patience(state, self.convert):
            return f"the front has not improved for {stop.patience:,} evaluations"
        return ""

    @property
    def closing_time(self) -> float:
        """When the time limit passes, by the clock."""
        seconds, started = self.spec.stop.seconds, self.state.started
        return math.inf if seconds is None or started is None else started + seconds

    # Opening a batch: `prepare`, `propose` and `open`, in turn

    def next_step(self, wanted: int) -> Step | None:
        """The step that must come before `wanted` candidates can be handed out, if any."""
        state = self.state
        if state.open and not (state.parallel or state.first_batch_due):
            return None
        if not self._budget_left or self.ended or state.paused or repeats.has_tried_all(state, self.convert):
            return None
        missing = min(wanted, state.parallel - state.open.out) - state.open.free if state.parallel else 1
        return steps.choose(state, self.driver, min(missing, self._budget_left)) if missing > 0 else None

    def prepare(self, step: Step) -> None:
        self._queue_start()
        if not self.state.queue:
            steps.prepare(self.state, self.driver, self.convert, step)

    def propose(self, step: Step) -> BatchRecord:
        """The next batch: added designs, or else the optimizer's. This is the one slow call.

        It changes the optimizer alone. Until its result is passed to `open`, candidates may be handed out,
        told, failed and released, but there must be no other change.
        """
        if self.state.queue:
            return self.state.queue[0]
        x = self.driver.propose(step.wanted if step.extra else 0)
        return BatchRecord(self.state.next_id, self.blank_values(len(x)), x)

    def open(self, record: BatchRecord, step: Step, *, proposed: bool = True) -> None:
        """Start evaluating `record`. If it is not `proposed`, its results will count as a warm start."""
        state, proposed = self.state, proposed and not (record.given or step.extra)
        if record.given:
            state.queue.pop(0)
        else:
            state.first_batch_due = False
        if proposed and state.exact:
            self._keep_exact_members()
        if step.extra and (own := state.open.proposed):
            own.extras += len(record)
        batch = OpenBatch.open(record, proposed, self._budget_left)
        batch.extra = step.extra
        if self.spec.deterministic:
            repeats.register(state, self.convert, record)
            repeats.mark(state, self.history, batch)
        state.open.batches.append(batch)
        state.next_id, state.parallelism = max(state.next_id, record.end_id), batch.limit
        if state.started is None:
            state.started = self.clock()
        self._settle([batch])

    @property
    def _budget_left(self) -> int:
        """The evaluations that belong to no batch yet."""
        return self.state.budget - self.state.spent - self.state.open.within_budget

    def _keep_exact_members(self) -> None:
        tags = np.unique(self.driver.tags()).tolist()
        self.state.exact = [
            record if len(record) == 1 else record.part(tag - record.first_id, tag - record.first_id + 1)
            for record in self.state.exact
            for tag in tags[bisect_left(tags, record.first_id) : bisect_left(tags, record.end_id)]
        ]

    def _start(self) -> Floats | None:
        """(1, n_var) the spec's start design."""
        try:
            return None if (x := self.spec.start_design) is None else self.convert.space.snap(x[None])
        except InvalidInput as error:
            raise SpecError(f"start: {str(error).removeprefix('design 1: ')}") from None

    def _queue_start(self) -> None:
        state = self.state
        if state.start_due:
            state.queue.append(BatchRecord(state.next_id, self.blank_values(1), self._start(), given=True))
            state.next_id += 1
            state.start_due, state.first_batch_due = False, True

    # Handing candidates out

    def available(self) -> Ints:
        """The ids that can be handed out now."""
        state = self.state
        ids = state.open.available()
        if self.ended or state.paused:
            return ids[:0]
        return ids[: max(0, state.parallel - state.open.out)] if state.parallel else ids

    def hand_out(self, ids: Ints) -> None:
        for batch, rows in self.state.open.rows(ids):
            batch.hand_out(rows)

    def candidates(self, ids: Ints) -> Batch:
        """The open candidates with these ascending ids."""
        return self.convert.batch(ids, self.state.open.rows(ids))

    def release(self, ids: Ints) -> None:
        """Offer these candidates again, at no cost. Those that are not pending are passed over."""
        for batch, rows in self.state.open.rows(ids[self.state.open.unresolved(ids)]):
            batch.take_back(rows)

    # Results

    def tell(self, ids: Ints, values: Floats, *, strict: bool = True, worker: str = "") -> Receipt:
        batch = self.state.open.holding(int(ids[0])) if len(ids) else None
        if batch and (span := batch.span_out(ids)) and np.isfinite(values).all():  # nothing to sort out
            batch.resolve(span, values)
            self._settle([batch], succeeded=True)
            return Receipt(ids, ids[:0], ids[:0])
        values, fresh = self.convert.rules.cleaned(values), receipts.fresh(self.state, ids)
        results, earlier = values[:, : self.convert.rules.n_results], self.results(ids[~fresh])
        conflicting = receipts.conflicts(ids, results, fresh, earlier, strict=strict)
        touched = list(self.state.open.split(ids[fresh]))
        for batch, held in touched:
            batch.resolve(ids[fresh][held] - batch.record.first_id, values[fresh][held])
        broken = fresh & self.convert.rules.failed(values)
        self.note([Failure(id_, NOT_FINITE, True, worker) for id_ in ids[broken].tolist()])
        self._settle([batch for batch, _ in touched], succeeded=bool((fresh & ~broken).any()))
        return Receipt(ids[fresh], ids[~(fresh | conflicting)], ids[conflicting])

    def fail(self, ids: Ints, reason: str, retry: bool, worker: str = "") -> Receipt:
        fresh = receipts.fresh(self.state, ids)
        touched = self.state.open.rows(ids[fresh])
        for batch, rows in touched:
            batch.attempts[rows] += 1
            final = batch.attempts[rows] > (self.spec.retries if retry else 0)
            batch.take_back(rows)
            batch.resolve(rows[final], np.nan)
            outcomes = zip((rows + batch.record.first_id).tolist(), final.tolist(), strict=True)
            self.note([Failure(id_, reason, last, worker) for id_, last in outcomes])
        self._settle([batch for batch, _ in touched])
        return Receipt(ids[fresh], ids[~fresh])

    def results(self, ids: Ints) -> dict[int, Floats]:
        return lookup.results(self.state, self.history, ids)

    def blank_values(self, n: int) -> Floats:
        return np.full((n, self.spec.n_values), np.nan)

    def note(self, failures: list[Failure]) -> None:
        if failures:
            final = sum(failure.final for failure in failures)
            self.state.failed += final
            self.state.retried += len(failures) - final
            self.state.failures = (self.state.failures + failures)[-_FAILURES_KEPT:]
            if self.on_failures:
                self.on_failures(failures)

    # Closing a batch

    def _settle(self, changed: list[OpenBatch], *, succeeded: bool = False) -> None:
        state = self.state
        if succeeded and state.parallel:  # its batch may close much later than those of quick failures
            stopping.forget_failures(state)
        if self.spec.deterministic:
            changed = repeats.answer(state, self.convert, changed)
        if any(batch.complete for batch in changed):
            for batch in list(state.open):
                if batch.complete:
                    self._close(batch)
                elif not state.parallel:  # so that the order of results cannot change the run
                    break

    def _close(self, batch: OpenBatch) -> None:
        state, given_up = self.state, stopping.is_out_of_patience(self.state, self.convert)
        state.open.batches = [other for other in state.open if other is not batch]
        state.spent += len(batch.record)
        results = self._file(batch.record)
        if batch.proposed:
            self.driver.inbox.answer = results
        else:
            self.driver.inbox.designs.append(
                results if batch.delivered is None else results[~batch.delivered]
            )
        if state.trace.due(state.spent):
            state.trace.sample(state.spent, state.archive.sample(TRACE_POINTS))
        state.plateau.batches += not batch.extra
        if not given_up:  # a study that is done stays so, whatever comes in late
            stopping.renew_patience(state, self.convert, results)
        if reason := stopping.count_failures(state, results):
            self.pause(reason, by_itself=True)

    def _file(self, record: BatchRecord) -> Population:
        """Give a finished batch to the history and the archive. Returns it as the optimizer sees it."""
        state, results = self.state, self.convert.scored(record, record.values)
        self.history.append(record)
        if len((entries := self.convert.entries(record, record.values, results)).ids):
            state.archive.add(entries)
        if record.given:
            state.exact.append(record)
        return results

    # The user's changes of course. `corrections` has two more.

    def add(self, x: Floats, values: Floats) -> Ints:
        """Take designs from elsewhere; those without values are queued. Returns their ids.

        The run keeps the arrays, so nothing may write into them afterwards.
        """
        state, snapped = self.state, self.convert.space.snap(x)
        if state.start_due and (snapped == self._start()).all(axis=1).any():
            state.start_due = False
        evaluated, ids = ~self.convert.rules.failed(values), np.empty(len(x), np.int64)
        queued, snapped = snapped[~evaluated], snapped[:0].copy()
        if evaluated.any():
            record = BatchRecord(state.next_id, values[evaluated], x[evaluated] if len(queued) else x, True)
            ids[evaluated], state.next_id = record.ids, record.end_id
            if self.spec.deterministic:
                repeats.register(state, self.convert, record)
            self.driver.inbox.designs.append(results := self._file(record))
            if not self.ended:
                stopping.renew_patience(state, self.convert, results)
        if len(queued):
            self._queue_start()
            state.queue.append(record := BatchRecord(state.next_id, values[~evaluated], queued, given=True))
            ids[~evaluated], state.next_id = record.ids, record.end_id
        return ids

    def carry_over(self, additions: Iterable[tuple[Floats, Floats]]) -> None:
        """Start a fork. With the original's seed, its first sample would otherwise be the original's."""
        for x, values in additions:
            self.add(x, values)
        self.driver.reseed([self.spec.seed, 1 + self.state.next_id])

    def extend(self, n: int) -> None:
        state = self.state
        if state.budget + n > limits.BUDGET:
            raise LimitExceeded(f"the budget would pass the limit of {limits.BUDGET:,}")
        state.budget += n
        state.plateau = Plateau(state.plateau.front, state.spent)
        if state.started is not None:
            state.started = self.clock()
        for batch in state.open:
            batch.allow(self._budget_left)
            state.parallelism = batch.limit
        self._settle(state.open.batches)

    def set_parallel(self, n: int | None) -> None:
        self.state.parallel = n
        self._settle(self.state.open.batches)

    def pause(self, reason: str, *, by_itself: bool = False) -> None:
        self.state.paused, self.state.needs_attention = reason, by_itself

    def resume(self) -> None:
        self.pause("")
        stopping.forget_failures(self.state)
