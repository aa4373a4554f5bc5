"""The worker: it keeps a simulator's slots filled with a study's candidates until the study is done.

One thread asks, one reports, and each call of the simulator has its own. So a slot never waits for a
commit, and the caller's thread is free to show progress and to take a Ctrl-C.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable
from functools import partial

from lsmo.results.designs import Batch
from lsmo.runner.evaluation import divide
from lsmo.runner.progress import Display
from lsmo.study.arguments import as_count
from lsmo_client.remote import RemoteStudy
from lsmo_client.simulators import Outcome, Simulator
from lsmo_client.worker.reporter import Reporter

_ASK_SECONDS = 1.0
"""How long an ask waits before the worker looks whether it should stop."""
_LEAVE_SECONDS = 10.0
_PEER_SECONDS = 3.0
_QUICK_SECONDS = 2.0


def work(
    study: RemoteStudy, simulator: Simulator, jobs: int | Callable[[], int] = 1, progress: bool | None = None
) -> int:
    """Evaluate until the study is done, and return the number of results that it accepted.

    `jobs` calls run at once; give a function if their number changes. However the work ends, the
    simulator is closed, finished results are told, and the other candidates are handed back.
    """
    count = 0 if callable(jobs) else as_count(jobs, "jobs")
    with Display(study.status, progress) as display:
        return _Worker(study, simulator, jobs if callable(jobs) else lambda: count, display).run()


class _Worker:
    def __init__(
        self, study: RemoteStudy, simulator: Simulator, slots: Callable[[], int], display: Display
    ) -> None:
        self.study, self.simulator, self.count_slots, self.display = study, simulator, slots, display
        self.reporter = Reporter(study, display.note, self.settle)
        self.finished: queue.SimpleQueue[tuple[Batch, Outcome] | None] = queue.SimpleQueue()
        self.stopping = threading.Event()
        self.errors: list[BaseException] = []
        self.share: int | None = None
        self.looked_at = -math.inf
        self.alone = self.quick = False

        self.lock = threading.Condition()  # guards what follows
        self.slots = 1
        self.held: set[int] = set()
        self.waiting: deque[Batch] = deque()
        self.running = 0
        self.unreported = 0

    def run(self) -> int:
        asking, reporting = self.start(self.keep_asking), self.start(self.keep_reporting)
        try:
            while not self.stopping.wait(0.1):
                self.display.tick()
        finally:
            self.stop()
            self.simulator.close()
            leaving = self.start(lambda: self.leave(asking, reporting))
            leaving.join(_LEAVE_SECONDS)
            if leaving.is_alive():
                self.display.note("the study does not answer; it will take its work back when leases end")
        if self.errors:
            raise self.errors[0]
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

    def stop(self) -> None:
        with self.lock:
            self.stopping.set()
            self.lock.notify_all()

    def leave(self, asking: threading.Thread, reporting: threading.Thread) -> None:
        with self.lock:
            self.lock.wait_for(lambda: not self.running, _ASK_SECONDS)
        self.finished.put(None)
        reporting.join()
        self.hand_back()
        # The release may wake this worker's own ask, which then holds candidates again.
        asking.join()
        self.hand_back()

    def hand_back(self) -> None:
        with self.lock:
            held, self.held = sorted(self.held), set()
        if held:
            self.study.release(held)

    # Asking

    def keep_asking(self) -> None:
        while not self.stopping.is_set():
            slots = self.count_slots()
            self.look_around()
            with self.lock:
                self.slots = slots
                self.fill_slots()
                self.lock.wait_for(lambda: self.room or self.stopping.is_set(), _ASK_SECONDS)
                room, idle = self.room, not (self.running or self.unreported)
            if not room or self.stopping.is_set():
                continue
            rows, stuck = self.simulator.rows, idle and self.reporter.holds_failures
            batch = self.study.ask(room * rows if rows else self.share, 0 if stuck else _ASK_SECONDS)
            if len(batch):
                self.take(batch)
            elif self.study.done:
                self.stop()
            elif stuck:
                self.reporter.run_dry()

    def look_around(self) -> None:
        """Find this worker's share of a batch; None, for all of it, if there is no other worker."""
        if time.monotonic() - self.looked_at >= _PEER_SECONDS and (self.quick or not self.simulator.rows):
            status, self.looked_at = self.study.status(), time.monotonic()
            peers = sum(bool(peer.holding) or peer.idle_seconds < _PEER_SECONDS for peer in status.workers)
            self.alone = peers <= 1
            self.share = None if self.alone else math.ceil(status.parallelism / peers)

    @property
    def free(self) -> int:
        return max(0, self.slots - self.running)

    @property
    def room(self) -> int:
        """How many calls to ask for.

        Beside a quick call an ask is slow, so some are kept in stock, unless another worker could use them.
        """
        stocks = self.quick and self.alone and self.simulator.rows == 1
        if stocks and len(self.waiting) <= self.slots:
            return self.free + 2 * self.slots - len(self.waiting)
        return self.free

    def take(self, batch: Batch) -> None:
        with self.lock:
            self.held.update(batch.ids.tolist())
            calls = math.ceil(len(batch) / (self.simulator.rows or len(batch)))
            self.waiting.extend(divide(batch, max(calls, self.free)))
            self.fill_slots()

    # Evaluating

    def fill_slots(self) -> None:
        while self.waiting and self.free and not self.stopping.is_set():
            self.running += 1
            self.start(partial(self.evaluate, self.waiting.popleft()))

    def evaluate(self, piece: Batch) -> None:
        outcome, start = None, time.monotonic()
        try:
            outcome = self.simulator.evaluate(piece)
            self.quick = time.monotonic() - start < _QUICK_SECONDS
        except Exception as error:
            if not self.stopping.is_set():
                self.errors.append(error)
                self.stop()
        with self.lock:
            self.running -= 1
            # A call that broke while the worker was stopping says nothing about its candidates.
            if outcome is not None and (outcome.answered.any() or not self.stopping.is_set()):
                self.unreported += 1
                self.finished.put((piece, outcome))
                if len(piece) > 1:
                    rest = piece[~outcome.answered]
                    self.waiting.extendleft(reversed(divide(rest, 2)))
            self.fill_slots()
            self.lock.notify_all()

    # Reporting

    def keep_reporting(self) -> None:
        while True:
            items = [self.finished.get()]
            items += [self.finished.get() for _ in range(self.finished.qsize())]
            if calls := [item for item in items if item is not None]:
                self.reporter.report(calls)
            with self.lock:
                self.unreported -= len(calls)
            if len(calls) < len(items):
                return

    def settle(self, ids: list[int]) -> None:
        with self.lock:
            self.held.difference_update(ids)
