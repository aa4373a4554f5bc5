"""A run with leases, changed by events alone. A live call and a replay take the same path here."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace
from typing import Any, assert_never

import numpy as np

from lsmo import checkpoint, views
from lsmo.arrays import Ints
from lsmo.history import History, Page
from lsmo.records import from_tree, to_tree
from lsmo.run import Run
from lsmo.status import Receipt, Status
from lsmo_server import events, limits
from lsmo_server.activity import Activity
from lsmo_server.leases import Lease, Leases

_NONE = np.empty(0, np.int64)


@dataclass
class Desk:
    """What the service knows about a study, beyond its run."""

    leases: Leases = field(default_factory=Leases)
    activity: Activity = field(default_factory=Activity)
    expired: int = 0
    answered: dict[str, Ints] = field(default_factory=dict)
    """The ids that each recent request was answered with, so that a repeat gets the same."""

    def __post_init__(self) -> None:
        self._ids_answered = sum(map(len, self.answered.values()))

    def remember(self, request: str, ids: Ints) -> None:
        self.answered[request] = ids
        self._ids_answered += len(ids)
        while len(self.answered) > limits.REQUESTS_REMEMBERED or self._ids_answered > limits.IDS_REMEMBERED:
            self._ids_answered -= len(self.answered.pop(next(iter(self.answered))))


class Machine:
    def __init__(self, run: Run, desk: Desk) -> None:
        self.run = run
        self.desk = desk
        self._event_time: float | None = None
        run.clock = lambda: self._event_time or time.time()

    @classmethod
    def from_snapshot(cls, snapshot: bytes, history: History) -> tuple[Machine, int]:
        """The machine, and the number of the last journal entry that it has seen."""
        tree: Any = checkpoint.loads(snapshot)
        return cls(Run.from_tree(tree, history), from_tree(Desk, tree["desk"])), tree["seq"]

    def snapshot(self, seq: int) -> bytes:
        return checkpoint.dumps(self.run.to_tree() | {"desk": to_tree(self.desk), "seq": seq})

    def open(self, page: Page, now: float, *, proposed: bool = True) -> None:
        """Apply an `Opened` event, whose page comes from the optimizer or from the store."""
        self._event_time = now
        try:
            self.run.open(page, proposed=proposed)
        finally:
            self._event_time = None

    def apply(self, line: events.Line) -> Receipt:
        """Apply any other event. If that raises an `InvalidInput`, nothing has changed."""
        self._event_time, before = line.time, self.run.evaluations
        try:
            receipt = self._dispatch(line)
        finally:
            self._event_time = None
        desk = self.desk
        desk.activity.heard(line.worker, line.time, self.run.evaluations - before)
        if isinstance(line.event, events.Leased | events.Told | events.Failed):
            desk.activity.sample(line.time, self.run.evaluations)
        if line.request and not isinstance(line.event, events.Leased):
            desk.remember(line.request, receipt.accepted)
        return receipt

    def _dispatch(self, line: events.Line) -> Receipt:
        run, desk, event = self.run, self.desk, line.event
        accepted: Ints = _NONE
        match event:
            case events.Leased(ids, seconds, fixed):
                run.hand_out(ids)
                desk.leases.grant(
                    line.request, Lease(ids.tolist(), line.worker, seconds, line.time + seconds, fixed)
                )
            case events.Told(ids, values, strict):
                return self._resolved(run.tell(ids, values, strict=strict, worker=line.worker))
            case events.Failed(ids, reason, retry):
                return self._resolved(run.fail(ids, reason, retry, line.worker))
            case events.Released(ids, expired):
                run.release(ids)
                (desk.leases.lapse if expired else desk.leases.end)(ids.tolist())
                desk.expired += len(ids) * expired
            case events.Added(x, values):
                accepted = run.add(x, values)
            case events.Extended(evaluations):
                if run.ended:
                    desk.activity.forget_rate()
                run.extend(evaluations)
            case events.Paused(reason, by_itself):
                run.pause(reason, by_itself=by_itself)
            case events.Resumed():
                desk.activity.forget_rate()
                run.resume()
            case events.Opened():
                raise TypeError("a batch is opened with its page")
            case _:
                assert_never(event)
        return Receipt(accepted, _NONE)

    def _resolved(self, receipt: Receipt) -> Receipt:
        self.desk.leases.end(receipt.accepted.tolist())
        return receipt

    def summary(self) -> bytes | None:
        """The status to list while the study is closed; None if a time limit may end it meanwhile."""
        status = replace(self.status(), failures=[], workers=[], rate=0.0)
        return checkpoint.dumps(to_tree(status)) if status.done or not self.run.spec.stop.seconds else None

    def status(self) -> Status:
        status, now, desk = views.status(self.run), time.time(), self.desk
        return replace(
            status,
            expired=desk.expired,
            rate=desk.activity.rate(now, status.evaluations) if status.state == "running" else 0.0,
            workers=desk.activity.report(now, desk.leases.held_by_worker()),
        )
