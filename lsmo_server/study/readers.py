"""The questions that a study answers, whether this process owns it or only reads its store."""

import contextlib
import copy
import math
import threading
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lsmo.arrays import Floats, Ints
from lsmo.checkpoint import container
from lsmo.checkpoint.trees import to_tree
from lsmo.engine import lookup, views
from lsmo.engine.history import MemoryHistory
from lsmo.engine.open_batches import OpenBatches
from lsmo.engine.run import Run
from lsmo.errors import LimitExceeded
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Batch, Designs
from lsmo.results.status import Attempt, Correction, Failure, Progress, Status
from lsmo.spec import Spec
from lsmo.study.fork import Carried, Fork
from lsmo_server import limits
from lsmo_server.journal import recovery
from lsmo_server.journal.history import StoredHistory
from lsmo_server.journal.journaled_run import JournaledRun
from lsmo_server.store import Entry, Store
from lsmo_server.store.changes import LONGEST_RUN

_IDS_PER_QUERY = 10_000
_PIECE_VALUES = 2**18
_MEASURE_SECONDS = 1.0


class Reader(ABC):
    def __init__(self, store: Store, entry: Entry) -> None:
        self.store = store
        self.entry = entry
        self.last_used = time.monotonic()
        self.size = 0
        """About the bytes that it takes in memory."""
        self._measured_at = -math.inf
        self._spec: Spec | None = None

    @abstractmethod
    def _current(self, *, with_optimizer: bool = False) -> contextlib.AbstractContextManager[JournaledRun]:
        """The study as it is now, held still."""

    @abstractmethod
    def status(self) -> Status: ...

    def _measure(self, journaled: JournaledRun, *, at_once: bool = False) -> None:
        if at_once or time.monotonic() > self._measured_at + _MEASURE_SECONDS:
            self.size, self._measured_at = journaled.size(), time.monotonic()

    @property
    def spec(self) -> Spec:
        if self._spec is None:
            with self._current() as journaled:
                self._spec = journaled.run.spec
        return self._spec

    def progress(self) -> Progress:
        with self._current() as journaled:
            return views.progress(journaled.run)

    def front(self, size: int | None, with_x: bool = True) -> Designs:
        with self._current() as journaled:
            return views.front(journaled.run, size, with_x=with_x)

    def population(self) -> Designs:
        with self._current(with_optimizer=True) as journaled:
            return views.population(journaled.run)

    def pending(self) -> Batch:
        with self._current() as journaled:
            return views.pending(journaled.run)

    def unresolved(self) -> Batch:
        with self._current() as journaled:
            return views.unresolved(journaled.run)

    def convergence(self) -> Convergence:
        with self._current() as journaled:
            return views.convergence(journaled.run)

    def failures(self, limit: int) -> list[Failure]:
        return self.store.failures(self.entry, limit)

    def attempts(self, ids: Ints) -> Iterator[tuple[Attempt, list[int]]]:
        """Each attempt with those of these ids that had it. For one id, they come oldest first."""
        self.progress()  # which stores the attempts so far
        ids = np.unique(ids[(ids >= 0) & (ids < 2**62)])
        apart = (np.diff(ids) > LONGEST_RUN) | (np.diff(ids // _IDS_PER_QUERY) > 0)
        for near in np.split(ids, np.flatnonzero(apart) + 1) if len(ids) else ():
            for run in self.store.attempts(self.entry, int(near[0]), int(near[-1])):
                start, end = np.searchsorted(near, [run.first.id, run.first.id + run.size])
                if start < end:
                    yield run.first, near[start:end].tolist()

    def corrections(self, ids: Ints) -> list[Correction]:
        """Those of these ids; with none, all."""
        wanted = set(ids.tolist())
        with self._current() as journaled:
            return [change for change in journaled.run.state.corrections if not wanted or change.id in wanted]

    def carried(self) -> Carried:
        with self._current() as journaled:
            return Carried(journaled.service_state.carried, Counter(journaled.service_state.left))

    def design(self, id_: int) -> Designs:
        with self._current() as journaled:
            return views.design(journaled.run, id_)

    def history(self, first_id: int, with_x: bool) -> Iterator[Designs]:
        """The results that there were at the start. The study goes on while they are read."""
        with self._current() as journaled:
            run = self._frozen(journaled.run)
        yield from self._pieces(run, first_id, with_x)

    def additions(self, fork: Fork) -> Iterator[tuple[Floats, Floats]]:
        """What the fork takes over of the results that there were at the start."""
        with self._current(with_optimizer=True) as journaled:
            best = views.front(journaled.run, None), views.population(journaled.run)
            run = self._frozen(journaled.run)
        self._require_small(run, "a fork; export it, and add the best part to a new study")
        return fork.additions(self._pieces(run, 0, with_x=True), best)

    def _pieces(self, frozen: Run, first_id: int, with_x: bool) -> Iterator[Designs]:
        """The history, with small batches joined."""
        spec, pieces, values = frozen.spec, [], 0
        width = spec.n_values + (with_x and self.entry.keeps_x) * spec.n_var
        for piece in views.history(frozen, first_id, with_x=with_x):
            pieces.append(piece)
            values += len(piece) * width
            if values >= _PIECE_VALUES or len(pieces) >= 1_000:
                yield Designs.concatenate(spec, pieces)
                pieces, values = [], 0
        self.store.require_present(self.entry)
        if pieces:
            yield Designs.concatenate(spec, pieces)

    def _require_small(self, run: Run, for_what: str) -> None:
        width = run.spec.n_values + self.entry.keeps_x * run.spec.n_var
        if 8 * run.state.next_id * width > limits.CHECKPOINT_BYTES:
            raise LimitExceeded(
                f"the history is past the limit of {limits.CHECKPOINT_BYTES:,} bytes in {for_what}"
            )

    def checkpoint(self) -> Iterator[bytes | memoryview]:
        """The bytes of a checkpoint with the whole history."""
        spec, keeps_x = self.spec, self.entry.keeps_x
        with self._current(with_optimizer=True) as journaled:
            tree, run = copy.deepcopy(journaled.run.to_tree()), self._frozen(journaled.run)
        self._require_small(run, "a checkpoint; export it, or back up the store")
        history = MemoryHistory(keeps_x, capacity=None)
        for record in lookup.closed_records(run.state, run.history, 0, with_x=True):
            history.append(record)
        self.store.require_present(self.entry)
        if (usual := MemoryHistory.for_spec(spec).capacity) is not None:
            history.capacity = max(usual, sum(map(len, history.kept)))
        return container.pieces(tree | {"history": to_tree(history)})

    def _frozen(self, run: Run) -> Run:
        """Enough of a copy to read the history from, once `_current` has ended and it is all stored."""
        frozen, state = copy.copy(run), run.state
        records = (replace(record, values=record.values.copy()) for record in state.open.records())
        batches = OpenBatches(
            [
                replace(batch, record=record, marks=batch.marks.copy())
                for batch, record in zip(state.open, records, strict=True)
            ]
        )
        frozen.state = replace(
            state, open=batches, queue=list(state.queue), corrections=list(state.corrections)
        )
        frozen.history = StoredHistory(self.store, self.entry)
        return frozen


class Follower(Reader):
    """A study that another process may be writing. It catches up with the journal at each question."""

    def __init__(self, store: Store, entry: Entry) -> None:
        super().__init__(store, entry)
        self._lock = threading.Lock()
        self._state: recovery.Recovered | None = None
        self._served = False

    def status(self) -> Status:
        self._served = self.store.has_other_writer(self.entry)
        with self._current() as journaled:
            return journaled.status(served=self._served)

    def summary(self) -> tuple[int, bytes | None]:
        """How far it has read the journal, and the status to list for as long as that has not grown."""
        with self._lock:
            if self._state is None or self._served:
                return 0, None
            return self._state.seq, self._state.journaled.summary()

    @contextlib.contextmanager
    def _current(self, *, with_optimizer: bool = False) -> Iterator[JournaledRun]:
        with self._lock:
            if with_optimizer:
                yield recovery.recover(self.store, self.entry).journaled
                return
            so_far, self._state = self._state, None
            self._state = recovery.follow(self.store, self.entry, so_far)
            self._measure(self._state.journaled)
            yield self._state.journaled
