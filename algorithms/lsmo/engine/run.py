"""A study's moving parts: batches are opened, filled with results, and closed.

`Study` puts the user's calls on top of this, and the service its journal and leases. Arguments
arrive here checked. Every change but `propose` is quick, and depends on nothing but the state,
its arguments and the clock, so a journal of the changes replays the run.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.engine.archive import Archive
from lsmo.engine.conversion import Converter
from lsmo.engine.driver import Driver
from lsmo.engine.history import BatchRecord, History, results_of
from lsmo.engine.open_batch import FREE, OpenBatch
from lsmo.engine.state import RunState
from lsmo.errors import CheckpointError, LimitExceeded, ResultConflict, UnknownCandidate
from lsmo.population import Population
from lsmo.results.convergence import Plateau
from lsmo.results.designs import Batch
from lsmo.results.status import Failure, Receipt
from lsmo.spec import Spec

NOT_FINITE = "the result was NaN or infinite"

_FAILURES_KEPT = 20
_PAUSE_BATCHES, _PAUSE_CANDIDATES = 3, 30
"""A study pauses after this many batches in a row, with this many candidates, without one success."""


class Run:
    def __init__(self, spec: Spec, history: History, saved: Any = None) -> None:
        self.spec = spec
        self.history = history
        self.clock: Callable[[], float] = time.time
        self.on_failures: Callable[[list[Failure]], None] | None = None
        self.convert = Converter(spec)
        population = spec.algorithm_options().population
        if saved is None:
            self.state = RunState(spec.budget, Archive.sized(population, spec.n_var), parallelism=population)
        else:
            self.state = from_tree(RunState, saved["run"])
        self._update_task()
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
        return self.state.spent + (self.state.batch.resolved if self.state.batch else 0)

    @property
    def ended(self) -> str:
        """Why the run is over, if it is."""
        state, stop = self.state, self.spec.stop
        if self.evaluations >= state.budget:
            return "the budget is spent"
        if stop.seconds and self.clock() >= self.closing_time:
            return f"the time limit of {stop.seconds:g} s has passed"
        if stop.patience and state.plateau.has_lasted(stop.patience, state.spent):
            return f"the front has not improved for {stop.patience:,} evaluations"
        return ""

    @property
    def closing_time(self) -> float:
        """When the time limit passes, by the clock."""
        seconds, started = self.spec.stop.seconds, self.state.started
        return math.inf if seconds is None or started is None else started + seconds

    @property
    def needs_batch(self) -> bool:
        return self.state.batch is None and not self.ended and not self.state.paused

    @property
    def open_record(self) -> BatchRecord | None:
        return self.state.batch.record if self.state.batch else None

    def has_closed(self, record: BatchRecord) -> bool:
        state = self.state
        unfinished = [*state.queue, state.batch.record] if state.batch else state.queue
        return record.first_id < state.next_id and all(
            record.first_id != other.first_id for other in unfinished
        )

    # Opening a batch, and handing it out

    def propose(self) -> BatchRecord:
        """The next batch: added designs, or else the optimizer's. This is the one slow call.

        It changes the optimizer alone. Pass its result to `open` before any other change.
        """
        if self.state.queue:
            return self.state.queue[0]
        self._update_task()
        x = self.driver.propose()
        return BatchRecord(self.state.next_id, self.blank_values(len(x)), x)

    def _update_task(self) -> None:
        self.convert.task.budget, self.convert.task.used = self.state.budget, self.state.spent

    def open(self, record: BatchRecord, *, proposed: bool = True) -> None:
        """Start evaluating `record`. If it is not `proposed`, its results will count as a warm start."""
        state = self.state
        if record.given:
            state.queue.pop(0)
        elif state.exact and proposed:
            members = self.driver.population(self.driver.inbox, used=state.spent, budget=state.budget).tag
            state.exact = [added for added in state.exact if np.isin(added.ids, members).any()]
        state.next_id = max(state.next_id, record.end_id)
        state.batch = batch = OpenBatch.open(
            record, proposed and not record.given, state.budget - state.spent
        )
        state.parallelism = batch.limit
        if state.started is None:
            state.started = self.clock()
        if self.spec.deterministic:
            record.digests = self.convert.digests(record)
            earlier = self.history.recall(record.digests, record.first_id)
            values = results_of(self.history, np.array(list(earlier.values()), np.int64))
            batch.find_repeats({digest: values[id_] for digest, id_ in earlier.items()})
            self._settle()

    def available(self) -> Ints:
        """The ids that can be handed out now."""
        batch = self.state.batch
        if batch is None or self.ended or self.state.paused:
            return np.empty(0, np.int64)
        return batch.available() + batch.record.first_id

    def hand_out(self, ids: Ints) -> None:
        if batch := self.state.batch:
            batch.hand_out(ids - batch.record.first_id)

    def candidates(self, ids: Ints) -> Batch:
        """These candidates of the open batch."""
        return self.convert.batch(self.open_record, ids)

    def release(self, ids: Ints) -> None:
        """Offer these candidates again, at no cost. Those that are not pending are passed over."""
        if batch := self.state.batch:
            batch.marks[ids[batch.unresolved(ids)] - batch.record.first_id] = FREE

    # Results

    def tell(self, ids: Ints, values: Floats, *, strict: bool = True, worker: str = "") -> Receipt:
        batch, finite = self.state.batch, np.isfinite(values)
        if batch and (rows := batch.span_out(ids)) and finite.all():  # a short cut: nothing to sort out
            batch.resolve(rows, values)
            self._settle()
            return Receipt(ids, ids[:0], ids[:0])
        broken = np.logical_not(finite.all(axis=1))
        if broken.any():
            values = np.where(broken[:, None], np.nan, values)
        fresh = self._fresh(ids)
        conflicting = np.zeros(len(ids), bool)
        if not fresh.all():
            earlier = self.results(ids[~fresh]) | dict(zip(ids[fresh].tolist(), values[fresh], strict=True))
            for at in np.flatnonzero(~fresh):
                # A result too old for the history to have is acknowledged unseen.
                before = earlier.get(int(ids[at]), values[at])
                conflicting[at] = not np.array_equal(before, values[at], equal_nan=True)
                if conflicting[at] and strict:
                    was = "failed for good" if np.isnan(before[0]) else f"the result {_brief(before)}"
                    raise ResultConflict(
                        f"candidate {ids[at]} already has {was}, so {_brief(values[at])} is refused"
                    )
        if batch and fresh.any():
            batch.resolve(ids[fresh] - batch.record.first_id, values[fresh])
            self._note([Failure(id_, NOT_FINITE, True, worker) for id_ in ids[fresh & broken].tolist()])
            self._settle()
        return Receipt(ids[fresh], ids[~(fresh | conflicting)], ids[conflicting])

    def fail(self, ids: Ints, reason: str, retry: bool, worker: str = "") -> Receipt:
        fresh = self._fresh(ids)
        if (batch := self.state.batch) and fresh.any():
            rows = ids[fresh] - batch.record.first_id
            batch.attempts[rows] += 1
            final = batch.attempts[rows] > (self.spec.retries if retry else 0)
            batch.marks[rows] = FREE
            batch.resolve(rows[final], np.nan)
            outcomes = zip(ids[fresh].tolist(), final.tolist(), strict=True)
            self._note([Failure(id_, reason, last, worker) for id_, last in outcomes])
            self._settle()
        return Receipt(ids[fresh], ids[~fresh])

    def results(self, ids: Ints) -> dict[int, Floats]:
        """The values of those `ids` that are resolved, unless the history has forgotten them."""
        if (batch := self.state.batch) is None:
            return results_of(self.history, ids)
        record, resolved = batch.record, ids[batch.has_result(ids)]
        in_batch = dict(zip(resolved.tolist(), record.values[resolved - record.first_id], strict=True))
        return in_batch | results_of(self.history, ids[~record.holds(ids)])

    def blank_values(self, n: int) -> Floats:
        return np.full((n, self.spec.n_obj + self.spec.n_con), np.nan)

    def _fresh(self, ids: Ints) -> Bools:
        """Which ids wait for a result, each counted once. One that was never handed out is an error."""
        state, batch = self.state, self.state.batch
        fresh = batch.unresolved(ids) if batch else np.zeros(len(ids), bool)
        if not fresh.all():
            unknown = (ids < 0) | (ids >= state.next_id)
            for record in state.queue:
                unknown |= record.holds(ids)
            if batch:
                unknown |= batch.record.holds(ids) & ~(fresh | batch.has_result(ids))
            if unknown.any():
                raise UnknownCandidate(f"unknown id {ids[unknown][0]}: this study has not handed it out")
        if not (ids[1:] > ids[:-1]).all():
            first = np.zeros(len(ids), bool)
            first[np.unique(ids, return_index=True)[1]] = True
            fresh &= first
        return fresh

    def _note(self, failures: list[Failure]) -> None:
        if failures:
            final = sum(failure.final for failure in failures)
            self.state.failed += final
            self.state.retried += len(failures) - final
            self.state.failures = (self.state.failures + failures)[-_FAILURES_KEPT:]
            if self.on_failures:
                self.on_failures(failures)

    # Closing a batch

    def _settle(self) -> None:
        state, batch = self.state, self.state.batch
        if batch is None:
            return
        if batch.sources is not None:
            repeats = batch.answer_repeats()
            state.reused += len(repeats)
            state.failed += int(np.isnan(batch.record.values[repeats, 0]).sum())
        if batch.complete:
            state.batch = None
            state.spent += len(batch.record)
            self._watch(self._file(batch.record, batch.proposed))

    def _file(self, record: BatchRecord, proposed: bool) -> Population:
        """Give a finished batch to the history, the archive and the optimizer's inbox."""
        results = self.convert.scored(record, record.values)
        self.history.append(record)
        if len((entries := self.convert.entries(record, results)).ids):
            self.state.archive.add(entries)
        if proposed:
            self.driver.inbox.answer = results
        else:
            self.driver.inbox.designs.append(results)
        if record.given:
            self.state.exact.append(record)
        return results

    def _watch(self, results: Population) -> None:
        """Follow the run's progress, and pause it if everything fails."""
        state = self.state
        if state.trace.due(state.spent):
            state.trace.sample(state.spent, self._closed_front())
        state.plateau.batches += 1
        self._renew_patience(results)
        if results.ok.any():
            state.batches_all_failed = state.candidates_all_failed = 0
            return
        state.batches_all_failed += 1
        state.candidates_all_failed += len(results)
        if state.batches_all_failed >= _PAUSE_BATCHES and state.candidates_all_failed >= _PAUSE_CANDIDATES:
            last = " ".join(state.failures[-1].reason.split()) or "no reason was given"
            self.pause(
                f"the last {state.candidates_all_failed} candidates all failed ({last})", by_itself=True
            )

    def _renew_patience(self, results: Population) -> None:
        state, stop = self.state, self.spec.stop
        if stop.patience and state.plateau.is_beaten(results.f[results.violation == 0], stop.tolerance):
            state.plateau = Plateau(self._closed_front(), state.spent)

    def _closed_front(self) -> Floats:
        return self.state.archive.objectives(np.empty((0, self.spec.n_obj)))

    # The user's changes of course

    def add(self, x: Floats, values: Floats) -> Ints:
        """Take designs from elsewhere; those without values are queued. Returns their ids."""
        snapped = self.convert.space.snap(x)
        ids = np.empty(len(x), np.int64)
        evaluated = ~np.isnan(values[:, 0])
        for rows in (evaluated, ~evaluated):
            if not rows.any():
                continue
            record = BatchRecord(self.state.next_id, values[rows], x[rows], given=True)
            ids[rows], self.state.next_id = record.ids, record.end_id
            if rows is evaluated:
                record.digests = self.convert.digests(record) if self.spec.deterministic else None
                results = self._file(record, proposed=False)
                if not self.ended:
                    self._renew_patience(results)
            else:
                record.x = snapped[rows]
                self.state.queue.append(record)
        return ids

    def extend(self, n: int) -> None:
        state = self.state
        if state.budget + n > limits.BUDGET:
            raise LimitExceeded(f"the budget would pass the limit of {limits.BUDGET:,}")
        state.budget += n
        state.plateau = Plateau(state.plateau.front, state.spent)
        if state.started is not None:
            state.started = self.clock()
        if batch := state.batch:
            batch.limit = state.parallelism = min(len(batch.record), state.budget - state.spent)
            self._settle()

    def pause(self, reason: str, *, by_itself: bool = False) -> None:
        self.state.paused, self.state.needs_attention = reason, by_itself

    def resume(self) -> None:
        self.pause("")
        self.state.batches_all_failed = self.state.candidates_all_failed = 0


def _brief(values: Floats) -> str:
    return f"[{', '.join(map(repr, values[:6].tolist()))}{', ...' if len(values) > 6 else ''}]"
