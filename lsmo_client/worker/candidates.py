"""The candidates in a worker's hands, from their arrival to the report that the study gets about them."""

from __future__ import annotations

from collections import Counter, deque

import numpy as np

from lsmo.results.designs import Batch
from lsmo.runner.evaluation import divide
from lsmo.runner.outages import Judge
from lsmo.runner.progress import Display
from lsmo_client.simulators import Outcome
from lsmo_client.worker.reporter import Failed, HandedBack, Report, Results

_INTERRUPTIONS = 5
"""A design whose calls are ended from outside this often is probably the cause, and its calls then fail."""
_TRIES = 3
"""In an outage, so many candidates are asked for to try the simulator on, since one may be bad."""


class Candidates:
    """It makes no call and has no lock. The worker starts `next_piece`, and sends `reports`."""

    def __init__(self, judge: Judge, display: Display) -> None:
        self.judge, self._display = judge, display
        self.leased: set[int] = set()
        self.waiting: deque[Batch] = deque()
        self.reports: list[Report] = []
        self.has_peers = False
        self.tries_wanted = 0
        self.gave_up = ""
        self._tries: deque[Batch] = deque()
        self._failed: dict[int, tuple[Batch, float]] = {}
        """Those that the judge has not decided on, and the seconds that their last call took."""
        self._interrupted: Counter[int] = Counter()

    @property
    def holds_failures(self) -> bool:
        return self.judge.holds_failures

    @property
    def is_blocked(self) -> bool:
        """Whether the only calls to start are those that try if an outage is over."""
        return self.judge.blocks or (self.has_peers and self.judge.is_waiting)

    def take(self, batch: Batch, calls: int) -> None:
        """After a lease has run out, the study may offer candidates that are still here."""
        if not self.leased.isdisjoint(batch.ids.tolist()):
            batch = batch[~np.isin(batch.ids, list(self.leased))]
        self.leased.update(batch.ids.tolist())
        (self._tries if self.tries_wanted else self.waiting).extend(divide(batch, calls))
        self.tries_wanted = 0

    def next_piece(self) -> Batch | None:
        if self._tries:
            return self._tries.popleft()
        return self.waiting.popleft() if self.waiting and not self.is_blocked else None

    def finish(self, piece: Batch, start: float, outcome: Outcome, seconds: float) -> None:
        """A row without an answer has failed only if it was alone in its call."""
        answered, rest = piece.ids[outcome.answered], piece[~outcome.answered]
        self.judge.forget(start)
        if len(answered):
            self.judge.succeed(start, answered.tolist())
            self.reports.append(Results(answered, outcome.values[outcome.answered], seconds))
        if not len(rest):
            return
        id_ = int(rest.ids[0])
        if outcome.interrupted and self._interrupted[id_] < _INTERRUPTIONS:
            self._interrupted[id_] += 1
            self._display.note(f"candidate {id_} is handed back: {outcome.reason}")
            self._hand_back([rest])
        elif len(piece) > 1:
            self._display.note(f"a call of {len(piece)} candidates is repeated in parts: {outcome.reason}")
            self.waiting.extendleft(reversed(divide(rest, 2)))
        else:
            self._display.note(f"candidate {id_} failed: {outcome.reason}")
            if outcome.final:
                self.reports.append(Failed(piece.ids, outcome.reason, seconds, retry=False))
            else:
                self._failed[id_] = piece, seconds
                self.judge.fail(start, id_, outcome.reason)

    def decide(self, has_free_slot: bool, starved: bool) -> None:
        """`starved` says that the study has nothing to hand out."""
        idle = has_free_slot and not (self._tries or self.tries_wanted)
        verdict = self.judge.decide(idle and (self.is_blocked or (starved and not self.waiting)))
        if verdict.note:
            self._display.note(verdict.note, important=True)
        for id_, reasons in verdict.blamed.items():
            if id_ in self._failed:
                piece, seconds = self._failed.pop(id_)
                self.reports += [Failed(piece.ids, reason, seconds) for reason in reasons]
            else:
                self.reports += [Failed(np.array([id_]), reason, None) for reason in reasons]
        for id_ in verdict.again:
            if id_ in self._failed:
                self._tries.append(self._failed.pop(id_)[0])
            elif self.is_blocked:
                self.tries_wanted = _TRIES
        self.gave_up = self.gave_up or verdict.give_up
        if self.has_peers and self.judge.is_waiting:  # the outage may be this machine's alone
            self._hand_back([*self.waiting, *(piece for piece, _ in self._failed.values())])
            self.waiting.clear()
            self._failed.clear()

    def _hand_back(self, pieces: list[Batch]) -> None:
        if pieces:
            self.reports.append(HandedBack(np.sort(np.concatenate([piece.ids for piece in pieces]))))
