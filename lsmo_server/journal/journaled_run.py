"""A run with leases, changed by events alone. A live call and a replay take the same path here."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, assert_never

import numpy as np

from lsmo.arrays import Ints
from lsmo.checkpoint import container
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.engine import corrections, views
from lsmo.engine.history import BatchRecord, History
from lsmo.engine.run import Run
from lsmo.engine.steps import Step
from lsmo.results.status import Receipt, Status
from lsmo_server import limits
from lsmo_server.journal import attempts, events
from lsmo_server.journal.activity import Activity
from lsmo_server.journal.leases import Lease, Leases
from lsmo_server.store.changes import AttemptRun

_NONE = np.empty(0, np.int64)


@dataclass
class ServiceState:
    """What the service knows about a study, beyond its run."""

    leases: Leases = field(default_factory=Leases)
    activity: Activity = field(default_factory=Activity)
    expired: int = 0
    answered: dict[str, Ints] = field(default_factory=dict)
    """The ids that each recent request was answered with, so that a repeat gets the same."""
    carried: int = 0
    left: dict[str, int] = field(default_factory=dict)
    """If the study is a fork: the results that it took over, and those that it left for each reason."""

    def __post_init__(self) -> None:
        self._ids_answered = sum(map(len, self.answered.values()))

    def remember(self, request: str, ids: Ints) -> None:
        self.answered[request] = ids
        self._ids_answered += len(ids)
        while len(self.answered) > limits.REQUESTS_REMEMBERED or self._ids_answered > limits.IDS_REMEMBERED:
            self._ids_answered -= len(self.answered.pop(next(iter(self.answered))))


class JournaledRun:
    def __init__(self, run: Run, service_state: ServiceState) -> None:
        self.run = run
        self.service_state = service_state
        self.on_attempts: Callable[[list[AttemptRun]], None] | None = None
        self._event_time: float | None = None
        self._step: Step | None = None
        run.clock = lambda: self._event_time or time.time()

    @classmethod
    def from_snapshot(cls, snapshot: bytes, history: History) -> tuple[JournaledRun, int]:
        """The run, and the number of the last journal entry that it has seen."""
        tree: Any = container.loads(snapshot)
        return cls(Run.from_tree(tree, history), from_tree(ServiceState, tree["service_state"])), tree["seq"]

    def snapshot(self, seq: int) -> bytes:
        return container.dumps(
            self.run.to_tree() | {"service_state": to_tree(self.service_state), "seq": seq}
        )

    def step(self) -> Step:
        """The step that is under way. A journal of format 1 does not say when one began."""
        if self._step is None:
            self._step = Step()
            self.run.prepare(self._step)
        return self._step

    def open(self, record: BatchRecord, now: float, *, proposed: bool = True) -> None:
        """Apply an `Opened` event, whose record comes from the optimizer or from the store."""
        self._event_time = now
        try:
            self.run.open(record, self.step(), proposed=proposed)
        finally:
            self._event_time = self._step = None

    def apply(self, line: events.JournalEntry) -> Receipt:
        """Apply any other event. If that raises an `InvalidInput`, nothing has changed."""
        self._event_time, before = line.time, self.run.evaluations
        try:
            receipt = self._dispatch(line)
        finally:
            self._event_time = None
        service_state = self.service_state
        service_state.activity.heard(line.worker, line.time, self.run.evaluations - before)
        if isinstance(line.event, events.Leased | events.Told | events.Failed):
            service_state.activity.sample(line.time, self.run.evaluations)
        if line.request and not isinstance(line.event, events.Leased):
            service_state.remember(line.request, receipt.accepted)
        return receipt

    def _dispatch(self, line: events.JournalEntry) -> Receipt:
        run, service_state, event = self.run, self.service_state, line.event
        accepted: Ints = _NONE
        match event:
            case events.Prepared(wanted, extra):
                self._step = Step(wanted, extra)
                run.prepare(self._step)
            case events.Leased(ids, seconds, fixed):
                run.hand_out(ids)
                lease = Lease(
                    ids.tolist(), line.worker, seconds, line.time + seconds, fixed, started=line.time
                )
                service_state.leases.grant(line.request, lease)
            case events.Told(ids, values, strict):
                return self._resolved(line, run.tell(ids, values, strict=strict, worker=line.worker))
            case events.Failed(ids, reason, retry):
                return self._resolved(line, run.fail(ids, reason, retry, line.worker))
            case events.Released(ids, expired):
                self._note_attempts(line, np.intersect1d(ids, run.state.open.pending()))
                run.release(ids)
                (service_state.leases.lapse if expired else service_state.leases.end)(ids.tolist())
                service_state.expired += len(ids) * expired
            case events.Added(x, values):
                accepted = run.add(x, values)
            case events.Amended(ids, values):
                return corrections.amend(run, ids, values)
            case events.Retracted(ids, reason):
                return corrections.retract(run, ids, reason)
            case events.ParallelSet(parallel):
                run.set_parallel(parallel)
            case events.Extended(evaluations):
                if run.ended:
                    service_state.activity.forget_rate()
                run.extend(evaluations)
            case events.Paused(reason, by_itself):
                run.pause(reason, by_itself=by_itself)
            case events.Resumed():
                service_state.activity.forget_rate()
                run.resume()
            case events.Opened():
                raise TypeError("a batch is opened with its record")
            case _:
                assert_never(event)
        return Receipt(accepted, _NONE)

    def _note_attempts(self, line: events.JournalEntry, ids: Ints) -> None:
        if self.on_attempts and len(ids):
            self.on_attempts(attempts.ended_by(line, ids, self.run, self.service_state.leases))

    def _resolved(self, line: events.JournalEntry, receipt: Receipt) -> Receipt:
        self._note_attempts(line, receipt.accepted)
        self.service_state.leases.end(receipt.accepted.tolist())
        return receipt

    def summary(self) -> bytes | None:
        """The status to list while the study is closed; None if a time limit may end it meanwhile."""
        status = replace(self.status(), failures=[], workers=[], rate=0.0)
        return container.dumps(to_tree(status)) if status.done or not self.run.spec.stop.seconds else None

    def status(self) -> Status:
        status, now, service_state = views.status(self.run), time.time(), self.service_state
        state = self.run.state
        return replace(
            status,
            added=state.next_id - state.spent - sum(map(len, (*state.queue, *state.open.records()))),
            corrections=len(state.corrections),
            expired=service_state.expired,
            rate=service_state.activity.rate(now, status.evaluations) if status.state == "running" else 0.0,
            workers=service_state.activity.report(now, service_state.leases.held_by_worker()),
        )
