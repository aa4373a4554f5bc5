"""The questions that a study answers, whether this process owns it or only reads its store."""

import contextlib
import copy
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

from lsmo.checkpoint import container
from lsmo.checkpoint.trees import to_tree
from lsmo.engine import lookup, views
from lsmo.engine.history import MemoryHistory
from lsmo.engine.open_batches import OpenBatches
from lsmo.engine.run import Run
from lsmo.errors import LimitExceeded
from lsmo.results.convergence import Convergence
from lsmo.results.designs import Batch, Designs
from lsmo.results.status import Failure, Progress, Status
from lsmo.spec import Spec
from lsmo_server import limits
from lsmo_server.journal import recovery
from lsmo_server.journal.history import StoredHistory
from lsmo_server.journal.journaled_run import JournaledRun
from lsmo_server.store import Entry, Store


class Reader(ABC):
    def __init__(self, store: Store, entry: Entry) -> None:
        self.store = store
        self.entry = entry
        self.last_used = time.monotonic()
        self._spec: Spec | None = None

    @abstractmethod
    def _current(self, *, with_optimizer: bool = False) -> contextlib.AbstractContextManager[JournaledRun]:
        """The study as it is now, held still."""

    @property
    def spec(self) -> Spec:
        if self._spec is None:
            with self._current() as journaled:
                self._spec = journaled.run.spec
        return self._spec

    def progress(self) -> Progress:
        with self._current() as journaled:
            return views.progress(journaled.run)

    def status(self) -> Status:
        with self._current() as journaled:
            return journaled.status()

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

    def design(self, id_: int) -> Designs:
        with self._current() as journaled:
            return views.design(journaled.run, id_)

    def history(self, first_id: int, with_x: bool) -> Iterator[Designs]:
        """The results that there were at the start. The study goes on while they are read."""
        with self._current() as journaled:
            run = self._frozen(journaled.run)
        yield from views.history(run, first_id, with_x=with_x)
        self.store.require_present(self.entry)

    def checkpoint(self) -> Iterator[bytes | memoryview]:
        """The bytes of a checkpoint with the whole history."""
        spec, keeps_x = self.spec, self.entry.keeps_x
        with self._current(with_optimizer=True) as journaled:
            tree, run = copy.deepcopy(journaled.run.to_tree()), self._frozen(journaled.run)
        if 8 * run.state.next_id * (spec.n_values + keeps_x * spec.n_var) > limits.CHECKPOINT_BYTES:
            raise LimitExceeded(
                f"the history is past the limit of {limits.CHECKPOINT_BYTES:,} bytes in a checkpoint; "
                "export it, or back up the store"
            )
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
        # Only a correction changes a row's values once it is resolved, so they need not be copied.
        batches = OpenBatches([replace(batch, marks=batch.marks.copy()) for batch in state.open])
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

    def summary(self) -> tuple[int, bytes | None]:
        """How far it has read the journal, and the status to list for as long as that has not grown."""
        with self._lock:
            return (self._state.seq, self._state.journaled.summary()) if self._state else (0, None)

    @contextlib.contextmanager
    def _current(self, *, with_optimizer: bool = False) -> Iterator[JournaledRun]:
        with self._lock:
            if with_optimizer:
                yield recovery.recover(self.store, self.entry).journaled
                return
            so_far, self._state = self._state, None
            self._state = recovery.follow(self.store, self.entry, so_far)
            yield self._state.journaled
