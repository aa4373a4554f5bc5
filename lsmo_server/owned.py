"""A study that this process owns: many callers at once, each answered after its change is on disk."""

import contextlib
import logging
import secrets
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lsmo import views
from lsmo.arguments import as_reason
from lsmo.arrays import Ints
from lsmo.designs import Batch
from lsmo.errors import InvalidInput, OptimizerError, Unavailable
from lsmo.status import Progress, Receipt
from lsmo_server import events, recovery
from lsmo_server.journal import Journal
from lsmo_server.machine import Machine
from lsmo_server.readers import Reader
from lsmo_server.store import Entry, Store
from lsmo_server.waiting import Cancellation, WaitingRoom

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Order:
    """What an Ask wants."""

    request: str
    worker: str
    most: int
    wait_seconds: float
    lease_seconds: float
    fixed_lease: bool = False


@dataclass(frozen=True)
class Offer:
    batch: Batch
    left: int
    """The candidates that are still available."""
    progress: Progress


class OwnedStudy(Reader):
    """One lock guards the study. The optimizer's step and the commits, which are slow, run outside it.

    If a commit fails, memory is ahead of the store. The object then refuses every call, and the
    service makes a new one from the store.
    """

    def __init__(self, store: Store, entry: Entry, room: WaitingRoom, *, serving: bool) -> None:
        super().__init__(store, entry)
        self._room = room
        self._lock = threading.Condition()
        self._stepping = False
        self._waiting = 0
        state = recovery.recover(store, entry)
        self._machine = state.machine
        self._journal = Journal(store, entry, state, self._lock, idle=lambda: not self._stepping)
        self.spec = state.machine.run.spec
        if serving:
            state.machine.desk.leases.forgive_downtime(time.time())
        state.machine.desk.activity.forget_rate()
        if state.diverged:
            self._journal.snapshot()

    @property
    def usable(self) -> bool:
        return not self._journal.broken

    @property
    def busy(self) -> bool:
        """Whether a call is waiting here, or a worker is expected back."""
        with self._lock:
            now, leases = time.time(), self._machine.desk.leases.by_request.values()
            expected = any(not lease.fixed and lease.expires > now for lease in leases)
            return self._stepping or self._waiting > 0 or expected

    def ask(self, order: Order, cancellation: Cancellation | None = None) -> Offer:
        cancellation = cancellation or Cancellation()
        deadline = time.time() + order.wait_seconds
        request = order.request or secrets.token_hex(16)
        run, leases = self._machine.run, self._machine.desk.leases
        with self._changing():
            while True:
                self._expire()
                if lease := leases.by_request.get(request):
                    lease.expires = time.time() + lease.seconds
                    ids: Ints = np.array(lease.ids, np.int64)
                    break
                ids = run.available()[: 0 if cancellation.cancelled else order.most]
                if len(ids):
                    self._apply(
                        events.Leased(ids, order.lease_seconds, order.fixed_lease), request, order.worker
                    )
                    break
                if cancellation.cancelled or run.ended or run.state.needs_attention:
                    break
                if run.needs_batch and not self._stepping:
                    self._step()
                elif time.time() >= deadline:
                    break
                else:
                    cancellation.wake = self._wake
                    self._wait(min(deadline, leases.next_expiry(), run.closing_time) - time.time())
                    cancellation.wake = None
            self._machine.desk.activity.heard(order.worker, time.time())
            return Offer(run.candidates(ids), len(run.available()), views.progress(run))

    def change(self, event: events.Event, request: str = "", worker: str = "") -> tuple[Receipt, Progress]:
        """Apply an event once, however often its request is repeated."""
        with self._changing():
            # The optimizer reads the budget and the added designs, so those wait for its step to end.
            while self._stepping and isinstance(event, events.Added | events.Extended):
                self._wait(None)
            if (answer := self._machine.desk.answered.get(request)) is None:
                receipt = self._apply(event, request, worker)
            else:
                accepted = np.array(answer, np.int64)
                receipt = Receipt(accepted, np.setdiff1d(getattr(event, "ids", accepted), accepted))
            return receipt, views.progress(self._machine.run)

    def renew(self, ids: Ints, worker: str, lease_seconds: float) -> Ints:
        """Returns the ids that are no longer the worker's."""
        with self._changing():
            desk, run = self._machine.desk, self._machine.run
            desk.activity.heard(worker, time.time())
            others = np.unique(np.array(desk.leases.renew(ids.tolist(), worker, time.time()), np.int64))
            ledger = run.state.ledger
            lapsed = np.isin(others, run.available()) & (ledger.unresolved(others) if ledger else False)
            if lapsed.any():
                self._apply(
                    events.Leased(others[lapsed], lease_seconds, False), secrets.token_hex(16), worker
                )
            lost: Ints = others[~lapsed]
            return lost

    def close(self, why: str) -> None:
        self._journal.close(why)

    def abandon(self, why: str) -> None:
        self._journal.abandon(why)

    @contextlib.contextmanager
    def _current(self, *, with_optimizer: bool = False) -> Iterator[Machine]:
        with self._lock:
            self._require_usable()
            while with_optimizer and self._stepping:
                self._wait(None)
            self._expire()
            yield self._machine

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        """Hold the lock; afterwards commit, even if nothing changed, all that the answer rests on."""
        with self._lock:
            self._require_usable()
            yield
            seq = self._journal.seq
        self._journal.commit(seq)

    def _apply(self, event: events.Event, request: str = "", worker: str = "") -> Receipt:
        line, run = events.Line(event, time.time(), request, worker), self._machine.run
        try:
            receipt = self._machine.apply(line)
            if not isinstance(event, events.Told):
                self._journal.record(line)
            elif len(receipt.accepted):
                self._journal.record(replace(line, event=_accepted_part(event, receipt.accepted)))
        except InvalidInput:
            raise
        except BaseException:
            self.abandon("a change was interrupted")
            raise
        ordinary_tell = isinstance(event, events.Told) and run.state.ledger and not run.ended
        if not (ordinary_tell or isinstance(event, events.Leased)):
            self._lock.notify_all()
        return receipt

    def _expire(self) -> None:
        if overdue := self._machine.desk.leases.overdue(time.time()):
            log.warning("leases expired", extra={"study": self.entry.name, "candidates": len(overdue)})
            self._apply(events.Released(np.array(overdue, np.int64), expired=True))

    def _step(self) -> None:
        """Open the next batch. The lock is let go while the optimizer works."""
        run, started = self._machine.run, time.monotonic()
        self._stepping = True
        try:
            self._lock.release()
            try:
                page = run.propose()
            finally:
                self._lock.acquire()
            line = events.Line(events.Opened(page.first_id, page.given, run.driver.phase), time.time())
            self._require_usable()
            self._machine.open(page, line.time)
            self._journal.record(line)
            if not page.given and page.x is not None:
                self._journal.record_step(page.first_id, page.x, time.monotonic() - started)
        except OptimizerError as error:
            self._pause_for(error)
            raise Unavailable(str(error)) from error
        except BaseException:
            self.abandon("a step was interrupted")
            raise
        finally:
            self._stepping = False
            self._lock.notify_all()

    def _pause_for(self, error: OptimizerError) -> None:
        """Pause the study in the store, and drop it from memory, where its optimizer is half-changed."""
        log.error("the optimizer failed", exc_info=error, extra={"study": self.entry.name})
        self._apply(events.Paused(as_reason(error), by_itself=True))
        self._lock.release()
        try:
            self._journal.close(str(error))
        finally:
            self._lock.acquire()

    def _wait(self, seconds: float | None) -> None:
        with self._room.seat():
            self._waiting += 1
            try:
                self._lock.wait(seconds)
            finally:
                self._waiting -= 1
        self._require_usable()

    def _wake(self) -> None:
        with self._lock:
            self._lock.notify_all()

    def _require_usable(self) -> None:
        if self._journal.broken:
            raise Unavailable(self._journal.broken)


def _accepted_part(told: events.Told, accepted: Ints) -> events.Told:
    if len(accepted) == len(told.ids):
        return told
    ids, first = np.unique(told.ids, return_index=True)
    return events.Told(accepted, told.values[first[np.searchsorted(ids, accepted)]], told.strict)
