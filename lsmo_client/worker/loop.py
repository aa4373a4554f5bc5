"""The worker: it keeps a simulator's slots filled with a study's candidates until the study is done.

One thread asks, one reports, and each call of the simulator has its own. So an ask that waits holds up no
result, and the caller's thread is free to show progress and to take a Ctrl-C. Beside a quick simulator a
round trip is slow, so then the thread that reports asks in the same call.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from lsmo.errors import LsmoError, SimulatorError, StudyPaused
from lsmo.results.designs import Batch
from lsmo.runner.outages import ADVICE, BROKEN_AFTER, Judge
from lsmo.runner.progress import Display
from lsmo.study.arguments import as_count, as_seconds
from lsmo_client.remote import RemoteStudy
from lsmo_client.simulators import Outcome, Simulator
from lsmo_client.simulators.base import CannotStart
from lsmo_client.worker.candidates import Candidates
from lsmo_client.worker.peers import Peers
from lsmo_client.worker.reporter import Reporter

_ASK_SECONDS = 1.0
"""How long an ask waits before the worker looks whether it should stop."""
_TICK_SECONDS = 0.1
_LEAVE_SECONDS = 10.0
_QUICK_SECONDS = 2.0
_FIRST_CALLS_SECONDS = 10.0
"""If a call within so long of the first cannot be started, and none has run yet, the setup is wrong."""
_EARLIER_FAILURES = 1000
_FEWEST_FOR_BROKEN = 4
"""A study without results is broken if all fail that it can hand out at once, and at least so many."""
_SHORT_HOLD = 0.02
"""A result that is held no longer than this keeps its slot, so that one call can tell it and ask."""


def work(
    study: RemoteStudy,
    simulator: Simulator,
    jobs: int | Callable[[], int] = 1,
    progress: bool | None = None,
    *,
    outage: float | None = None,
    backlog: int = 0,
) -> int:
    """Evaluate until the study is done, and return the number of results that it accepted.

    jobs     the calls that run at once; give a function if their number changes
    outage   the seconds to wait for a simulator that fails on everything; by default 60 to 3,600
    backlog  how many further calls to make, for a simulator that has a queue of its own

    However the work ends, the simulator is closed, finished results are told, and the other candidates are
    handed back.
    """
    count = 0 if callable(jobs) else as_count(jobs, "jobs")
    backlog = as_count(backlog, "backlog", least=0)
    seconds, status = None if outage is None else as_seconds(outage, "outage"), study.status()
    if status.failures:
        status = replace(status, failures=study.failures(_EARLIER_FAILURES))
    judge = Judge(study.spec.retries, seconds, status)
    with Display(study.status, progress) as display:
        slots = jobs if callable(jobs) else lambda: count
        return _Worker(study, simulator, slots, backlog, judge, display).run()


class _Worker:
    def __init__(
        self,
        study: RemoteStudy,
        simulator: Simulator,
        slots: Callable[[], int],
        backlog: int,
        judge: Judge,
        display: Display,
    ) -> None:
        self.study, self.simulator, self.display = study, simulator, display
        self.count_slots, self.backlog = slots, backlog
        self.reporter, self.peers = Reporter(study, display.note), Peers(study)
        self.stopping = threading.Event()
        self.errors: list[BaseException] = []
        self.quick = self.has_run = False
        self.first_began = math.inf

        self.lock = threading.Condition()  # guards what follows
        self.candidates = Candidates(judge, display)
        self.slots = 1
        self.running = 0
        self.asking = self.reporting = self.leaving = False
        self.starved = False
        """Whether the last ask came back empty."""

    def run(self) -> int:
        asking, reporting = self.start(self.keep_asking), self.start(self.keep_reporting)
        try:
            while not self.stopping.wait(_TICK_SECONDS):
                self.display.tick()
                with self.lock:
                    if self.candidates.holds_failures:
                        self.advance()
        finally:
            self.stop()
            self.simulator.close()
            leaving = self.start(lambda: self.leave(asking, reporting))
            leaving.join(_LEAVE_SECONDS)
            if leaving.is_alive():
                self.display.note("the study does not answer; it will take its work back when leases end")
        if self.errors:
            raise self.errors[0]
        if self.candidates.gave_up and not self.study.done:
            raise self.give_up(self.candidates.gave_up)
        return self.reporter.evaluations

    def start(self, job: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                job()
            except BaseException as error:
                self.errors.append(error)
                self.stop()

        thread = threading.Thread(target=guarded, daemon=True)
        thread.start()
        return thread

    # Stopping

    def stop(self) -> None:
        with self.lock:
            self.stopping.set()
            self.lock.notify_all()

    def leave(self, asking: threading.Thread, reporting: threading.Thread) -> None:
        with self.lock:
            self.lock.wait_for(lambda: not self.running, _ASK_SECONDS)
            self.leaving = True
            self.lock.notify_all()
        reporting.join()
        self.hand_back()
        # The release may wake this worker's own ask, which then holds candidates again.
        asking.join()
        self.hand_back()

    def hand_back(self) -> None:
        with self.lock:
            leased, self.candidates.leased = sorted(self.candidates.leased), set()
        if leased:
            self.study.release(leased)

    def give_up(self, why: str) -> LsmoError:
        """Pause the study, unless the fault may be this worker's alone."""
        advice = ADVICE.format(flag="--outage 0")
        if self.candidates.judge.has_answered and not self.peers.are_working():
            self.study.pause(why, needs_attention=True)
            return StudyPaused(f"the study is paused: {why}; {advice}")
        return SimulatorError(
            f"this worker stops, and the candidates that it hands back cost no budget: {why}; "
            f"try the simulator with 'lsmo check', {advice}"
        )

    # Asking

    def keep_asking(self) -> None:
        candidates = self.candidates
        while not self.stopping.is_set():
            slots = self.study.slots = self.count_slots()
            in_doubt = candidates.holds_failures or not candidates.judge.has_results
            if self.quick or not self.simulator.rows or in_doubt:
                self.look_around()
            with self.lock:
                self.slots = slots
                self.advance()
                self.lock.wait_for(lambda: self.stopping.is_set() or self.must_ask, _ASK_SECONDS)
                wanted = self.begin_ask() if self.must_ask else 0
                # An ask that waits could be given a candidate between two reports of its failed attempts.
                patient = self.starved and not candidates.holds_failures
            if wanted != 0:
                self.take(self.study.ask(wanted, _ASK_SECONDS if patient else 0))
            if (self.starved or candidates.is_blocked) and self.study.done:
                self.stop()
            with self.lock:
                if self.starved and self.told and candidates.holds_failures:
                    self.lock.wait(_ASK_SECONDS / 4)

    def look_around(self) -> None:
        if status := self.peers.look():
            with self.lock:
                judge, self.candidates.has_peers = self.candidates.judge, not self.peers.alone
                judge.has_results |= status.evaluations > status.failed
                judge.enough = min(max(status.parallelism, _FEWEST_FOR_BROKEN), status.budget, BROKEN_AFTER)

    @property
    def told(self) -> bool:
        """Whether the study has heard all that this worker has to report."""
        return not (self.reporting or self.candidates.reports)

    @property
    def must_ask(self) -> bool:
        """While calls are in stock, the next report can ask for more."""
        in_stock = self.quick and self.candidates.waiting and not self.candidates.is_blocked
        return bool(self.room) and self.told and not in_stock

    @property
    def free(self) -> int:
        return max(0, self.slots + self.backlog - self.running)

    @property
    def room(self) -> int:
        """How many calls to ask for.

        Beside a quick call an ask is slow, so some are kept in stock, unless another worker could use them.
        """
        if self.asking or self.stopping.is_set():
            return 0
        if self.candidates.is_blocked or self.candidates.tries_wanted:
            return self.candidates.tries_wanted
        stocks = self.quick and self.simulator.rows == 1 and self.peers.can_spare(3 * self.slots)
        if stocks and len(self.candidates.waiting) <= self.slots:
            return self.free + 2 * self.slots - len(self.candidates.waiting)
        return self.free

    def begin_ask(self) -> int | None:
        """How many candidates to ask for; None for all. Unless it is 0, pass the answer to `take`."""
        if not (room := self.room):
            return 0
        self.asking = True
        return room * self.simulator.rows if self.simulator.rows else self.peers.share

    def take(self, batch: Batch) -> None:
        with self.lock:
            self.asking, self.starved = False, not len(batch)
            calls = math.ceil(len(batch) / (self.simulator.rows or max(1, len(batch))))
            self.candidates.take(batch, max(calls, min(self.free, 2 * self.slots)))
            self.advance()
            self.lock.notify_all()

    # Evaluating

    def advance(self) -> None:
        """Under the lock: decide on failures, and fill the free slots."""
        if self.stopping.is_set():
            return
        candidates = self.candidates
        self.fill_slots()
        candidates.decide(bool(self.free) and self.told, self.starved)
        self.fill_slots()
        if candidates.gave_up:
            self.stopping.set()
        if candidates.reports or candidates.tries_wanted or candidates.gave_up:
            self.lock.notify_all()

    def fill_slots(self) -> None:
        while self.free and (piece := self.candidates.next_piece()):
            self.running += 1
            self.start(partial(self.evaluate, piece, self.candidates.judge.begin(int(piece.ids[0]))))

    def evaluate(self, piece: Batch, start: float) -> None:
        began = time.monotonic()
        try:
            outcome = self.call(piece, began)
        except Exception as error:
            if not self.stopping.is_set():
                self.errors.append(error)
                self.stop()
            return self.free_slot()
        seconds = time.monotonic() - began
        self.quick = seconds < _QUICK_SECONDS
        if early := outcome.hold > _SHORT_HOLD:
            self.free_slot()
        # A scheduler signals the solver before the worker, and the solver may write what it has.
        cut_short = outcome.hold > 0 and self.stopping.wait(outcome.hold)
        with self.lock:
            # A call that broke while the worker was stopping says nothing about its candidates.
            if not cut_short and (outcome.answered.any() or not self.stopping.is_set()):
                self.candidates.finish(piece, start, outcome, seconds)
            return self.advance() if early else self.free_slot()

    def call(self, piece: Batch, began: float) -> Outcome:
        """Trouble that may pass must not stop the worker, since that would end its other calls too."""
        self.first_began = min(self.first_began, began)
        try:
            with self.study.patient():
                outcome = self.simulator.evaluate(piece)
        except CannotStart as error:
            if not self.has_run and began < self.first_began + _FIRST_CALLS_SECONDS:
                raise
            return Outcome.failure(self.study.spec, len(piece), f"the simulator is unavailable: {error}")
        self.has_run = True
        return outcome

    def free_slot(self) -> None:
        with self.lock:
            self.running -= 1
            self.advance()
            self.lock.notify_all()

    # Reporting

    def keep_reporting(self) -> None:
        candidates = self.candidates
        while True:
            with self.lock:
                self.lock.wait_for(lambda: candidates.reports or self.leaving)
                reports, candidates.reports = candidates.reports, []
                if not reports:
                    return
                candidates.leased.difference_update(*(report.ids.tolist() for report in reports))
                self.reporting, wanted = True, self.begin_ask() if self.quick else 0
            batch = self.reporter.send(reports, wanted)
            with self.lock:
                self.reporting = False
                self.starved &= self.asking
                if batch is not None:
                    self.take(batch)
                self.advance()
                self.lock.notify_all()
