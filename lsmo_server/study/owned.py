"""A study that this process owns: many callers at once, each answered after its change is on disk."""

import contextlib
import logging
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsmo.arrays import Ints
from lsmo.engine import views
from lsmo.engine.steps import Step
from lsmo.errors import InvalidInput, OptimizerError, Unavailable, UnknownCandidate
from lsmo.results.designs import Batch
from lsmo.results.status import Progress, Receipt
from lsmo.study.arguments import as_reason
from lsmo_server.journal import events, recovery
from lsmo_server.journal.journaled_run import JournaledRun
from lsmo_server.journal.writer import Journal
from lsmo_server.store import Entry, Store
from lsmo_server.study.readers import Reader
from lsmo_server.waiting import Cancellation, Monitor

log = logging.getLogger(__name__)

_BESIDE_A_STEP = events.Told | events.Failed | events.Released | events.Paused | events.Resumed
"""The changes that the optimizer does not read. Every other waits for its step to end."""


@dataclass(frozen=True)
class AskRequest:
    """What an Ask wants."""

    request: str
    worker: str
    most: int
    wait_seconds: float
    lease_seconds: float
    fixed_lease: bool = False


@dataclass(frozen=True)
class AskReply:
    """What an Ask gets."""

    batch: Batch
    left: int
    """The candidates that are still available."""
    progress: Progress
    receipt: Receipt | None
    """For the results that came with the request."""


class OwnedStudy(Reader):
    """One lock guards the study. The optimizer's step and the commits, which are slow, run outside it.

    If a commit fails, memory is ahead of the store. The object then refuses every call, and the
    service makes a new one from the store.
    """

    def __init__(self, store: Store, entry: Entry, *, serving: bool) -> None:
        super().__init__(store, entry)
        self._lock = Monitor()
        self._stepping = False
        state = recovery.recover(store, entry)
        self._journaled = state.journaled
        self._journal = Journal(store, entry, state, self._lock, idle=lambda: not self._stepping)
        self._spec = state.journaled.run.spec
        self.n_var = self._spec.n_var
        if serving:
            state.journaled.service_state.leases.forgive_downtime(time.time())
        state.journaled.service_state.activity.forget_rate()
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

    def ask(
        self, wanted: AskRequest, cancellation: Cancellation | None = None, told: events.Told | None = None
    ) -> AskReply:
        """Take the results in `told`, if any, and then lease candidates."""
        run = self._journaled.run
        with self._changing():
            receipt = self._apply(told, worker=wanted.worker) if told else None
            if told and not len(run.available()) and (self._stepping or not run.next_step(1)):
                self._commit_now()  # the wait may be long
            ids = self._lease(wanted, cancellation or Cancellation())
            self._journaled.service_state.activity.heard(wanted.worker, time.time())
            sources, left, progress = run.state.open.rows(ids), len(run.available()), views.progress(run)
        return AskReply(run.convert.batch(ids, sources), left, progress, receipt)

    def _lease(self, wanted: AskRequest, cancellation: Cancellation) -> Ints:
        """The candidates for this request, once there are some; or none, if there is no use in waiting."""
        deadline = time.monotonic() + wanted.wait_seconds
        request = wanted.request or secrets.token_hex(16)
        run, leases = self._journaled.run, self._journaled.service_state.leases
        while not cancellation.cancelled:
            self._require_usable()
            self._expire()
            if request in leases.by_request:
                return self._prolong(request)
            if not self._stepping and (step := run.next_step(wanted.most)):
                if self._journal.snapshot_due:
                    with self._lock.released():
                        self._journal.snapshot_if_due()
                else:
                    self._step(step)
                continue
            if len(ids := run.available()[: wanted.most]):
                self._apply(
                    events.Leased(ids, wanted.lease_seconds, wanted.fixed_lease), request, wanted.worker
                )
                return ids
            if run.ended or run.state.needs_attention:
                break
            if (patience := deadline - time.monotonic()) > 0:
                next_change = min(leases.safe_until, run.closing_time) - time.time()
                self._lock.wait(min(patience, next_change), cancellation.wakeup)
            else:
                break
        return np.empty(0, np.int64)

    def change(self, event: events.Event, request: str = "", worker: str = "") -> tuple[Receipt, Progress]:
        """Apply an event once, however often its request is repeated."""
        with self._changing():
            if not isinstance(event, _BESIDE_A_STEP):
                self._await_optimizer()
            if (accepted := self._journaled.service_state.answered.get(request)) is None:
                receipt = self._apply(event, request, worker)
            else:
                receipt = Receipt(accepted, np.setdiff1d(getattr(event, "ids", accepted), accepted))
            return receipt, views.progress(self._journaled.run)

    def renew(self, ids: Ints, worker: str) -> list[int]:
        """Returns the ids that are no longer the worker's."""
        with self._changing():
            service_state = self._journaled.service_state
            service_state.activity.heard(worker, time.time())
            requests = {id_: service_state.leases.request_of(id_, worker) for id_ in ids.tolist()}
            for request in {request for request in requests.values() if request is not None}:
                self._prolong(request)
            return [id_ for id_, request in requests.items() if request is None]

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
            self._expire()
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
            self._apply(events.Leased(ids, lease.seconds, lease.fixed), request, lease.worker)
        else:  # a restart starts its period afresh anyway, so this need not be stored
            lease.expires = time.time() + lease.seconds
        return ids

    def _apply(self, event: events.Event, request: str = "", worker: str = "") -> Receipt:
        line, run = events.JournalEntry(event, time.time(), request, worker), self._journaled.run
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
        ordinary_tell = (
            isinstance(event, events.Told) and run.state.open and not (run.ended or run.state.parallel)
        )
        if not (ordinary_tell or isinstance(event, events.Leased | events.Prepared)):
            self._lock.notify_all()
        return receipt

    def _expire(self) -> None:
        if overdue := self._journaled.service_state.leases.overdue(time.time()):
            log.warning("leases expired", extra={"study": self.entry.name, "candidates": len(overdue)})
            self._apply(events.Released(np.array(overdue, np.int64), expired=True))

    def _step(self, step: Step) -> None:
        """Open the next batch. The lock is let go while the optimizer works."""
        run, started = self._journaled.run, time.monotonic()
        self._apply(events.Prepared(step.wanted, step.extra))
        self._stepping = True
        try:
            with self._lock.released():
                record = run.propose(step)
            line = events.JournalEntry(
                events.Opened(record.first_id, record.given, run.driver.phase), time.time()
            )
            self._require_usable()
            self._journaled.open(record, line.time)
            self._journal.record(line)
            if not record.given and record.x is not None:
                self._journal.record_step(record.first_id, record.x, time.monotonic() - started)
        except OptimizerError as error:
            self._pause_for(error)
            raise Unavailable(str(error)) from error
        except BaseException:
            self._journal.abandon("a step was interrupted")
            raise
        finally:
            self._stepping = False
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
        while self._stepping:
            self._lock.wait()
            self._require_usable()

    def _require_usable(self) -> None:
        if self._journal.broken:
            raise Unavailable(self._journal.broken)


def _accepted_part(told: events.Told, accepted: Ints) -> events.Told:
    ids, first = np.unique(told.ids, return_index=True)
    rows = first[np.searchsorted(ids, accepted)]
    return events.Told(
        accepted, told.values[rows], told.strict, None if told.seconds is None else told.seconds[rows]
    )
