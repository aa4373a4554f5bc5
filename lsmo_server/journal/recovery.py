"""Rebuilding a study from its snapshot and its journal.

The optimizer is run again for each batch in the journal, to bring its state up to date, but the x
that counts is always the stored one. If the optimizer now proposes something else, as it may on
another machine or release, it is wound back, and the batches from there on reach it as a warm start.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Floats
from lsmo.checkpoint import container
from lsmo.checkpoint.trees import from_tree, to_tree
from lsmo.engine.history import BatchRecord
from lsmo.errors import CheckpointError, InvalidInput, OptimizerError, StoreError, Unavailable
from lsmo_server.journal import events
from lsmo_server.journal.history import StoredHistory
from lsmo_server.journal.journaled_run import JournaledRun
from lsmo_server.store import Entry, Store, Stored

log = logging.getLogger(__name__)

_ATTEMPTS = 10
_DAMAGED = "it is damaged; restore it from a backup"


@dataclass
class Recovered:
    journaled: JournaledRun
    history: StoredHistory
    seq: int
    replayed: int = 0
    """The journal entries since the snapshot."""
    diverged: bool = False


class _Diverged(Exception):
    def __init__(self, first_id: int) -> None:
        self.first_id = first_id


class _Overtaken(Exception):
    """The writer has taken a new snapshot, and dropped an x that this replay needs."""

    def __init__(self, start: int) -> None:
        self.start = start


def encode(line: events.JournalEntry) -> bytes:
    return container.dumps(to_tree(line))


def recover(store: Store, entry: Entry) -> Recovered:
    """The whole study, its optimizer included."""

    def attempt() -> Recovered:
        stored, optimize_before = store.read(entry), math.inf
        while True:
            try:
                recovered = _replay(store, entry, stored, None, optimize_before)
            except _Diverged as divergence:
                optimize_before = divergence.first_id
                log.warning("the replay differs", extra={"study": entry.name, "from_id": optimize_before})
            else:
                recovered.diverged = optimize_before < math.inf
                return recovered

    return _persistently(attempt, store, entry)


def follow(store: Store, entry: Entry, so_far: Recovered | None) -> Recovered:
    """The study for a reader, brought up to date. It is quick, because the optimizer is left behind."""
    known = [so_far]

    def attempt() -> Recovered:
        start = known.pop() if known else None  # a replay that was overtaken has left it half done
        recovered = _replay(
            store, entry, store.read(entry, start.seq if start else None), start, optimize_before=0
        )
        recovered.journaled.run.driver.empty_inbox()
        return recovered

    return _persistently(attempt, store, entry)


def _persistently(attempt: Callable[[], Recovered], store: Store, entry: Entry) -> Recovered:
    cannot, start = f"cannot open the study {entry.name!r} in {store.where}", None
    for _ in range(_ATTEMPTS):
        try:
            return attempt()
        except _Overtaken as overtaken:
            if overtaken.start == start:  # there is no new snapshot after all
                raise StoreError(f"{cannot}: {_DAMAGED}") from None
            start = overtaken.start
        except InvalidInput as error:
            raise StoreError(f"{cannot}: {error}") from error
    raise Unavailable(f"the study {entry.name!r} changes too fast to be read from the store; use --server")


def _replay(
    store: Store, entry: Entry, stored: Stored, start: Recovered | None, optimize_before: float
) -> Recovered:
    if stored.snapshot is not None:
        history = StoredHistory(store, entry)
        journaled, seq = JournaledRun.from_snapshot(stored.snapshot, history)
        start = Recovered(journaled, history, seq)
    assert start is not None
    if start.seq + len(stored.journal) != stored.seq:
        raise CheckpointError(_DAMAGED)
    journaled, run = start.journaled, start.journaled.run
    for data in stored.journal:
        line = from_tree(events.JournalEntry, container.loads(data))
        event = line.event
        if not isinstance(event, events.Opened):
            journaled.apply(line)
        elif event.given:
            journaled.open(run.propose(journaled.step()), line)
        else:
            x = store.designs(entry, [event.first_id]).get(event.first_id)
            if x is None:
                raise _Overtaken(start.seq)
            journaled.step()
            proposed = event.first_id < optimize_before
            if proposed and not _proposes(journaled, x):
                raise _Diverged(event.first_id)
            journaled.open(BatchRecord(event.first_id, run.blank_values(len(x)), x), line, proposed=proposed)
            run.driver.phase = event.phase
        start.history.unwritten.clear()
    return Recovered(journaled, start.history, stored.seq, len(stored.journal))


def _proposes(journaled: JournaledRun, x: Floats) -> bool:
    try:
        proposal = journaled.run.propose(journaled.step()).x
    except OptimizerError:
        return False
    return proposal is not None and np.array_equal(proposal, x)
