"""A study that this process owns: many callers at once, each answered after its change is on disk."""

import contextlib
import logging
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.arrays import Ints
from lsmo.engine import views
from lsmo.engine.steps import Step
from lsmo.errors import InvalidInput, OptimizerError, Unavailable, UnknownCandidate
from lsmo.results.status import Progress, Receipt, Status
from lsmo.study.arguments import as_reason
from lsmo_server.journal import events, recovery
from lsmo_server.journal.journaled_run import JournaledRun
from lsmo_server.journal.writer import Journal
from lsmo_server.store import Entry, Store
from lsmo_server.study import holding
from lsmo_server.study.asks import AskReply, AskRequest, Asks
from lsmo_server.study.readers import Reader
from lsmo_server.waiting import Cancellation, Monitor

log = logging.getLogger(__name__)

_LONG_STEP_SECONDS = 1.0
_BESIDE_A_STEP = holding.Report | events.Paused | events.Resumed
"""The changes that the optimizer does not read. Every other waits for its step to end."""


class OwnedStudy(Reader):
    """One lock guards the study. The optimizer's step and the commits, which are slow, run outside it.

    If a commit fails, memory is ahead of the store. The object then refuses every call, and the
    service makes a new one from the store.
    """

    def __init__(self, store: Store, entry: Entry, *, serving: bool) -> None:
        super().__init__(store, entry)
        self._lock = Monitor()
        self._asks = Asks()
        self._stepping, self._step_seconds = False, 0.0
        self._awaiting = 0
        """The calls that wait for a step to end. No other step begins before they have had their turn."""
        state = recovery.recover(store, entry)
        self._journaled = state.journaled
        self._journal = Journal(store, entry, state, self._lock, idle=lambda: not self._stepping)
        self._opened_at = state.seq
        self._spec = state.journaled.run.spec
        self.n_var = self._spec.n_var
        state.journaled.reopen(serving=serving)
        self._measure(state.journaled)
        if state.diverged:
            self._journal.snapshot()

    @property
    def usable(self) -> bool:
        return not self._journal.broken

    @property
    def busy(self) -> bool:
        """Whether a call is waiting here, or a worker is expected back."""
        with self._lock:
            now, leases = time.time(), self._journaled.service_state.leases.running()
            expected = any(not lease.fixed and lease.expires > now for lease in leases)
            return self._stepping or self._lock.waiters > 0 or expected

    def status(self) -> Status:
        with self._current() as journaled:
            return journaled.status(served=True, asked=bool(self._asks))

    # Handing out

    def ask(
        self, wanted: AskRequest, cancellation: Cancellation | None = None, told: events.Told | None = None
    ) -> AskReply:
        """Take the results in `told`, if any, and then lease candidates."""
        run = self._journaled.run
        with self._changing():
            receipt = self._report(told, "", wanted.worker) if told else None
            try:
                with self._asks.under_way(wanted):
                    ids = self._lease(wanted, cancellation or Cancellation(), has_results=bool(told))
            finally:
                self._wake_next()
            self._journaled.service_state.activity.heard(wanted.worker, time.time())
            sources, left, progress = run.state.open.rows(ids), len(run.available()), views.progress(run)
        return AskReply(run.convert.batch(ids, sources), left, progress, receipt)

    def _lease(self, wanted: AskRequest, cancellation: Cancellation, has_results: bool) -> Ints:
        """The candidates for this request, once there are some; or none, if there is no use in waiting."""
        deadline = time.monotonic() + wanted.wait_seconds
        run, leases = self._journaled.run, self._journaled.service_state.leases
        while not cancellation.cancelled:
            self._require_usable()
            self._expire()
            if lease := leases.by_request.get(wanted.request):
                self._note_return(np.array(lease.ids), wanted.worker)
                return self._prolong(wanted.request)
            if step := self._next_step():
                if self._journal.snapshot_due:
                    with self._lock.released():
                        self._journal.snapshot_if_due()
                else:
                    self._step(step)
            elif len(ids := self._offer(wanted)):
                self._grant(wanted, ids)
                return ids
            elif run.ended or run.state.needs_attention or (patience := deadline - time.monotonic()) <= 0:
                break
            elif has_results:  # which should not stay in memory through a long wait
                has_results = False
                self._commit_now()
            else:
                next_change = min(leases.safe_until, run.closing_time) - time.time()
                self._lock.wait(min(patience, next_change), cancellation.wakeup)
        return np.empty(0, np.int64)

    def _next_step(self) -> Step | None:
        if self._stepping or self._awaiting:
            return None
        # Suspects are on offer, but perhaps not to these workers.
        suspects = self._journaled.service_state.former_holders.suspects
        return self._journaled.run.next_step(self._asks.demand + len(suspects))

    def _offer(self, wanted: AskRequest) -> Ints:
        state, available = self._journaled.service_state, self._journaled.run.available()
        if not state.former_holders.suspects:
            return available[: wanted.most]
        return state.former_holders.allowed(available, state.leases.held_by(wanted.worker), wanted.most)

    def _grant(self, wanted: AskRequest, ids: Ints) -> None:
        leases = self._journaled.service_state.leases
        all_slots = self._asks.slots(leases, wanted, len(ids))
        leased = events.Leased(ids, wanted.lease_seconds, wanted.fixed_lease, wanted.slots, all_slots)
        self._apply(leased, wanted.request, wanted.worker)
        if self._asks.has_repeat_of(wanted):
            self._lock.notify_all()

    def _wake_next(self) -> None:
        """Wake one waiting Ask if there is work for it. When that leaves, it wakes the next."""
        if not self._asks or not self.usable:
            return
        run = self._journaled.run
        if run.ended or run.state.needs_attention:
            self._lock.notify_all()
        elif len(run.available()) or self._next_step():
            (self._lock.notify_all if self._awaiting else self._lock.notify_first)()

    # Changes

    def change(self, event: events.Event, request: str = "", worker: str = "") -> tuple[Receipt, Progress]:
        """Apply an event once, however often its request is repeated."""
        with self._changing():
            if not isinstance(event, _BESIDE_A_STEP):
                self._await_optimizer()
            if (accepted := self._journaled.service_state.answered.get(request)) is not None:
                receipt = Receipt(accepted, np.setdiff1d(getattr(event, "ids", accepted), accepted))
            elif isinstance(event, holding.Report):
                receipt = self._report(event, request, worker)
            else:
                started = time.time()
                try:
                    receipt = self._apply(event, request, worker)
                finally:  # a correction reads the whole history, with the lock held
                    self._journaled.service_state.leases.postpone(time.time() - started)
                if isinstance(event, events.Added):
                    self._measure(self._journaled, at_once=len(event.x) > 100)
            return receipt, views.progress(self._journaled.run)

    def _report(self, report: holding.Report, request: str, worker: str) -> Receipt:
        superseded = holding.superseded(self._journaled.service_state, report, worker)
        returned = holding.returned(self._journaled.service_state, report.ids, worker)
        if not (returned or superseded.any()):
            return self._apply(report, request, worker)
        receipt = self._apply(holding.part_of(report, ~superseded), request, worker)
        if returned:
            self._note_return(returned.ids, worker)
        return replace(receipt, ignored=report.ids[superseded])

    def _note_return(self, ids: Ints, worker: str) -> None:
        if returned := holding.returned(self._journaled.service_state, ids, worker):
            self._apply(returned, worker=worker)

    def renew(self, ids: Ints, worker: str) -> list[int]:
        """Returns the ids that are no longer the worker's."""
        with self._changing():
            service_state = self._journaled.service_state
            service_state.activity.heard(worker, time.time())
            self._note_return(ids, worker)
            requests = {id_: service_state.leases.request_of(id_, worker) for id_ in ids.tolist()}
            for request in {request for request in requests.values() if request is not None}:
                self._prolong(request)
            return [id_ for id_, request in requests.items() if request is None]

    def expire_leases(self) -> None:
        """Calls do this in passing. Without any, a reader of the store would never see a lease end."""
        if self._journaled.service_state.leases.safe_until <= time.time():
            with self._changing():
                self._expire()

    def close(self, why: str) -> None:
        with self._lock:
            if self.usable:
                self._expire()  # or opening the study again would forgive these leases
        self._journal.close(why)

    def abandon(self, why: str) -> None:
        """Take no more calls. When this returns, the object has stopped writing."""
        self._journal.abandon(why)
        self._journal.settle()

    @contextlib.contextmanager
    def _current(self, *, with_optimizer: bool = False) -> Iterator[JournaledRun]:
        with self._lock:
            self._require_usable()
            if with_optimizer:
                self._await_optimizer()
            seq = self._journal.seq
            if self._expire():
                seq = self._journal.seq
            yield self._journaled
        self._journal.commit(seq)  # so that no reader sees a result that a crash would take back

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        """Hold the lock; afterwards commit, even if nothing changed, all that the answer rests on."""
        try:
            with self._lock:
                self._require_usable()
                yield
                seq = self._journal.seq
        except UnknownCandidate:
            # The id may be from a server that has taken the study over, without this one knowing yet.
            self.store.require_owner(self.entry)
            raise
        self._journal.commit(seq)

    def _prolong(self, request: str) -> Ints:
        lease = self._journaled.service_state.leases.by_request[request]
        ids = np.array(lease.ids, np.int64)
        if lease.lapsed or lease.fixed:
            self._apply(events.Leased(ids, lease.seconds, lease.fixed, lease.slots), request, lease.worker)
        else:  # a restart starts its period afresh anyway, so this need not be stored
            lease.expires, lease.excused = time.time() + lease.seconds, False
        return ids

    def _apply(self, event: events.Event, request: str = "", worker: str = "") -> Receipt:
        line, state = events.JournalEntry(event, time.time(), request, worker), self._journaled.service_state
        line.after_break = self._journal.seq == self._opened_at
        first_expiry, had_suspects = state.leases.safe_until, bool(state.former_holders.suspects)
        try:
            receipt = self._journaled.apply(line)
            if not isinstance(event, events.Told) or 0 < len(receipt.accepted) == len(event.ids):
                self._journal.record(line)
            elif len(receipt.accepted):
                self._journal.record(replace(line, event=_accepted_part(event, receipt.accepted)))
        except InvalidInput:
            raise
        except BaseException:
            self._journal.abandon("a change was interrupted")
            raise
        if had_suspects or state.leases.safe_until < first_expiry or isinstance(event, events.Extended):
            self._lock.notify_all()  # not every Ask may take a suspect; or they must wake sooner than planned
        elif not isinstance(event, events.Leased | events.Prepared):
            self._wake_next()
        return receipt

    def _expire(self) -> bool:
        """End the leases that have run out. Returns whether that has failed a candidate."""
        state, event = self._journaled.service_state, None
        if overdue := state.leases.overdue(time.time()):
            log.warning("leases expired", extra={"study": self.entry.name, "candidates": len(overdue)})
            for event in holding.expiries(state, overdue):
                self._apply(event)
            self._lock.notify_all()
        return isinstance(event, events.Failed)

    # The optimizer's step

    def _step(self, step: Step) -> None:
        """Open the next batch. The lock is let go while the optimizer works."""
        run, started = self._journaled.run, time.monotonic()
        self._apply(events.Prepared(step.wanted, step.extra))
        self._stepping = True
        try:
            self._wake_next()  # for what is on offer already
            with self._lock.released():
                if self._step_seconds > _LONG_STEP_SECONDS:  # so that readers of the store see it under way
                    self._journal.commit(self._journal.seq)
                record = run.propose(step)
            self._step_seconds = time.monotonic() - started
            line = events.JournalEntry(
                events.Opened(record.first_id, record.given, run.driver.phase), time.time()
            )
            self._require_usable()
            self._journaled.open(record, line)
            self._journal.record(line)
            if not record.given and record.x is not None:
                self._journal.record_step(record.first_id, record.x, self._step_seconds)
            self._measure(self._journaled)
        except OptimizerError as error:
            self._pause_for(error)
            raise Unavailable(str(error)) from error
        except BaseException:
            self._journal.abandon("a step was interrupted")
            raise
        finally:
            self._stepping = False
            if self._awaiting or self._journaled.service_state.former_holders.suspects:
                self._lock.notify_all()
        if not run.state.open.free:  # the record answered the whole batch, and may answer many more
            self._commit_now()

    def _commit_now(self) -> None:
        with self._lock.released():
            self._journal.commit(self._journal.seq)

    def _pause_for(self, error: OptimizerError) -> None:
        """Pause the study in the store, and drop it from memory, where its optimizer is half-changed."""
        log.error("the optimizer failed", exc_info=error, extra={"study": self.entry.name})
        self._apply(events.Paused(as_reason(error), by_itself=True))
        with self._lock.released():
            self._journal.close(str(error))

    def _await_optimizer(self) -> None:
        if not self._stepping:
            return
        self._awaiting += 1
        try:
            while self._stepping:
                self._lock.wait()
                self._require_usable()
        finally:
            self._awaiting -= 1
            self._lock.notify_all()

    def _require_usable(self) -> None:
        if self._journal.broken:
            raise Unavailable(self._journal.broken)


def _accepted_part(told: events.Told, accepted: Ints) -> events.Told:
    ids, first = np.unique(told.ids, return_index=True)
    return holding.part_of(told, first[np.searchsorted(ids, accepted)])
