"""The attempts that an event ends, for the store's table of them."""

import math
from collections.abc import Iterator

from lsmo.arrays import Ints
from lsmo.engine.run import NOT_FINITE, Run
from lsmo.results.status import Attempt, Outcome
from lsmo_server.journal import events
from lsmo_server.journal.leases import Leases
from lsmo_server.store.changes import LONGEST_RUN, AttemptRun

_Ending = tuple[Outcome, str, float]
"""An outcome, its reason, and the seconds that the worker reported, or NaN."""


def ended_by(line: events.JournalEntry, ids: Ints, run: Run, leases: Leases) -> list[AttemptRun]:
    """The attempts at those of the event's `ids` that it changed. Call it while they are still leased."""
    endings = dict(reversed(list(_endings(line.event, run))))  # of an id given twice, the first counts
    runs: list[AttemptRun] = []
    last = None
    for id_ in sorted(ids.tolist()):
        (outcome, reason, reported), lease = endings[id_], leases.of(id_)
        by_holder = isinstance(line.event, events.Released) or not line.worker
        worker = lease.worker if lease and by_holder else line.worker
        seconds = None if math.isnan(reported) else reported
        if (
            seconds is None
            and lease
            and lease.started
            and lease.worker == line.worker
            and outcome != "expired"
        ):
            seconds = max(0.0, line.time - lease.started)
        facts = (outcome, worker, seconds, reason)
        if last == (id_ - 1, facts) and runs[-1].size < LONGEST_RUN:
            runs[-1].size += 1
        else:
            runs.append(AttemptRun(Attempt(id_, *facts, line.time), 1))
        last = id_, facts
    return runs


def _endings(event: events.Event, run: Run) -> Iterator[tuple[int, _Ending]]:
    if isinstance(event, events.Released):
        ending: _Ending = ("expired" if event.expired else "released", "", math.nan)
        yield from ((id_, ending) for id_ in event.ids.tolist())
        return
    assert isinstance(event, events.Told | events.Failed)
    if isinstance(event, events.Told):
        failed, reason = run.convert.rules.failed(event.values).tolist(), NOT_FINITE
    else:
        failed, reason = [True] * len(event.ids), event.reason
    reported = [math.nan] * len(failed) if event.seconds is None else event.seconds.tolist()
    for id_, broke, seconds in zip(event.ids.tolist(), failed, reported, strict=True):
        yield id_, ("failed", reason, seconds) if broke else ("result", "", seconds)
