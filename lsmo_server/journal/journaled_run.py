"""A run with leases, changed by events alone. A live call and a replay take the same path here."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, assert_never

import numpy as np

from lsmo.arrays import Ints
from lsmo.checkpoint import container
from lsmo.checkpoint.trees import find_all, from_tree, to_tree
from lsmo.engine import corrections, views
from lsmo.engine.history import BatchRecord, History
from lsmo.engine.run import Run
from lsmo.engine.steps import Step
from lsmo.results.status import Receipt, Status
from lsmo_server import limits
from lsmo_server.journal import attempts, events
from lsmo_server.journal.activity import Activity
from lsmo_server.journal.former_holders import FormerHolders
from lsmo_server.journal.leases import Lease, Leases
from lsmo_server.journal.slot_use import BREAK_SECONDS, SlotUse
from lsmo_server.store.changes import AttemptRun

_NONE = np.empty(0, np.int64)
_BASE_BYTES = 2**17
_POPULATION_COPIES = 4
"""What a study is taken to need before its optimizer has filled its arrays."""


@dataclass
class ServiceState:
    """What the service knows about a study, beyond its run."""

    leases: Leases = field(default_factory=Leases)
    activity: Activity = field(default_factory=Activity)
    former_holders: FormerHolders = field(default_factory=FormerHolders)
    slot_use: SlotUse = field(default_factory=SlotUse)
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

    def open(self, record: BatchRecord, line: events.JournalEntry, *, proposed: bool = True) -> None:
        """Apply an `Opened` event, whose record comes from the optimizer or from the store."""
        self.service_state.slot_use = self.service_state.slot_use.advanced(line, self.run)
        self._event_time = line.time
        try:
            self.run.open(record, self.step(), proposed=proposed)
        finally:
            self._event_time = self._step = None

    def apply(self, line: events.JournalEntry) -> Receipt:
        """Apply any other event. If that raises an `InvalidInput`, nothing has changed."""
        service_state, run = self.service_state, self.run
        slot_use = service_state.slot_use.advanced(line, run)
        self._event_time, before = line.time, run.evaluations
        try:
            receipt = self._dispatch(line)
        finally:
            self._event_time = None
        finished = run.evaluations - before
        if finished or not isinstance(line.event, events.Told):  # a repeated tell is not in the journal
            service_state.slot_use = slot_use
            slot_use.note(line.event, finished, run.state.parallel or run.state.parallelism)
        service_state.activity.heard(line.worker, line.time, finished)
        if isinstance(line.event, events.Leased | events.Told | events.Failed):
            service_state.activity.sample(line.time, run.evaluations)
            service_state.activity.last_work = line.time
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
            case events.Leased(ids, seconds, fixed, own_slots):
                run.hand_out(ids)
                lease = Lease(ids.tolist(), line.worker, seconds, line.time + seconds, fixed)
                lease.started, lease.slots = line.time, own_slots
                service_state.leases.grant(line.request, lease)
            case events.Told(ids, values, strict):
                return self._resolved(line, run.tell(ids, values, strict=strict, worker=line.worker))
            case events.Failed(ids, reason, retry):
                return self._resolved(line, run.fail(ids, reason, retry, line.worker))
            case events.Released():
                self._release(line, event)
            case events.Returned(ids):
                for id_ in ids.tolist():
                    service_state.former_holders.returned(id_, line.worker)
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

    def _release(self, line: events.JournalEntry, event: events.Released) -> None:
        state, out = self.service_state, np.intersect1d(event.ids, self.run.state.open.pending())
        self._note_attempts(line, out)
        self._note_holders(out, expired=event.expired, vanished=event.vanished)
        self.run.release(event.ids)
        (state.leases.lapse if event.expired else state.leases.end)(event.ids.tolist())
        state.expired += len(event.ids) * event.expired
        if len(out) and not event.expired:
            state.activity.last_work = 0.0

    def _resolved(self, line: events.JournalEntry, receipt: Receipt) -> Receipt:
        ids = finished = receipt.accepted
        self._note_attempts(line, ids)
        if isinstance(line.event, events.Failed):
            offered_again = self.run.state.open.unresolved(ids)
            self._note_holders(ids[offered_again])
            finished = ids[~offered_again]
        self.service_state.former_holders.forget(finished.tolist())
        self.service_state.leases.end(ids.tolist())
        return receipt

    def _note_holders(self, ids: Ints, *, expired: bool = False, vanished: bool = False) -> None:
        state = self.service_state
        for id_ in ids.tolist():
            if lease := state.leases.of(id_):
                state.former_holders.note(id_, lease.worker, expired=expired, vanished=vanished)

    def summary(self) -> bytes | None:
        """What `summarised` lists while no process has the study; None if a time limit may end it."""
        status = replace(self.status(served=False), failures=[], workers=[], rate=0.0)
        if self.run.spec.stop.seconds and not status.done:
            return None
        fixed = (lease.expires for lease in self.service_state.leases.running() if lease.fixed)
        return container.dumps(to_tree(status) | {"held_until": max(fixed, default=0.0)})

    def status(self, *, served: bool, asked: bool = False) -> Status:
        """It is `served` if a process has it open for workers, and `asked` if one of them waits for work."""
        status, now, state = views.status(self.run), time.time(), self.service_state
        running = status.state == "running"
        idle = running and not (asked or self._is_worked_on(now, served))
        use = state.slot_use
        return replace(
            status,
            expired=state.expired,
            rate=state.activity.rate(now, status.evaluations) if running and not idle else 0.0,
            workers=state.activity.report(now, state.leases.held_by_worker()),
            idle=idle,
            slots=use.slots,
            busy=use.busy,
            waits_for_batches=use.waits_for_batches and not status.parallel,
        )

    def _is_worked_on(self, now: float, served: bool) -> bool:
        # Renewals are not stored. The serving process ends a lease that has had none.
        state = self.service_state
        if any(lease.expires > now if lease.fixed else served for lease in state.leases.running()):
            return True
        return served and (self._step is not None or now - state.activity.last_work < BREAK_SECONDS)

    def reopen(self, *, serving: bool) -> None:
        """Call it when a process takes the study up. The time without one counts against nothing."""
        state, self._step = self.service_state, None
        if serving:
            state.leases.forgive_downtime(time.time())
        for lease in state.leases.running():
            lease.excused = True
        state.activity.forget_rate()

    def size(self) -> int:
        """About the bytes that it needs in memory. Do not call it during a step."""
        run = self.run
        arrays = sum(array.nbytes for array in find_all(np.ndarray, [run.state, run.driver.to_tree()]))
        return _BASE_BYTES + max(
            arrays, _POPULATION_COPIES * 8 * run.state.parallelism * run.convert.task.n_var
        )


def summarised(summary: bytes) -> Status:
    tree = container.loads(summary)
    held_until = tree.pop("held_until", math.inf if tree["pending"] else 0.0)  # format 1 lacks it
    status = from_tree(Status, tree)
    return replace(status, idle=status.state == "running" and held_until <= time.time())
