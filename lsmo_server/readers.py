"""The questions that a study answers, whether this process owns it or only reads its store."""

import contextlib
import copy
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator

from lsmo import checkpoint, views
from lsmo.convergence import Convergence
from lsmo.designs import Batch, Designs
from lsmo.history import MemoryHistory
from lsmo.records import to_tree
from lsmo.spec import Spec
from lsmo.status import Failure, Progress, Status
from lsmo_server import recovery
from lsmo_server.machine import Machine
from lsmo_server.store import Entry, Store

_VALUES_PER_LOCK = 2**23


class Reader(ABC):
    spec: Spec

    def __init__(self, store: Store, entry: Entry) -> None:
        self.store = store
        self.entry = entry
        self.last_used = time.monotonic()

    @abstractmethod
    def _current(self, *, with_optimizer: bool = False) -> contextlib.AbstractContextManager[Machine]:
        """The study as it is now, held still."""

    def progress(self) -> Progress:
        with self._current() as machine:
            return views.progress(machine.run)

    def status(self) -> Status:
        with self._current() as machine:
            return machine.status()

    def front(self, size: int | None, with_x: bool = True) -> Designs:
        with self._current() as machine:
            return views.front(machine.run, size, with_x=with_x)

    def population(self) -> Designs:
        with self._current(with_optimizer=True) as machine:
            return views.population(machine.run)

    def pending(self) -> Batch:
        with self._current() as machine:
            return views.pending(machine.run)

    def convergence(self) -> Convergence:
        with self._current() as machine:
            return views.convergence(machine.run)

    def failures(self, limit: int) -> list[Failure]:
        return self.store.failures(self.entry, limit)

    def design(self, id_: int) -> Designs:
        with self._current() as machine:
            return views.design(machine.run, id_)

    def history(self, first_id: int, with_x: bool) -> Iterator[Designs]:
        """In parts, between which the study goes on. It ends at the ids that there were at the start."""
        with self._current() as machine:
            end_id = machine.run.state.next_id
        while first_id < end_id:
            part, values = [], 0
            with self._current() as machine:
                for piece in views.history(machine.run, first_id, with_x=with_x):
                    part.append(piece)
                    values += piece.x.size if piece.has_x else 100 * len(piece) + 10_000
                    if values >= _VALUES_PER_LOCK:
                        break
            yield from part
            first_id = int(part[-1].ids[-1]) + 1 if values >= _VALUES_PER_LOCK else end_id

    def checkpoint(self) -> Iterator[bytes | memoryview]:
        """The bytes of a checkpoint with the whole history."""
        history = MemoryHistory(self.entry.keeps_x, capacity=None)
        with self._current(with_optimizer=True) as machine:
            tree = copy.deepcopy(machine.run.to_tree())
            for page in machine.run.history.pages(0, with_x=True):
                if machine.run.has_closed(page):
                    history.append(page)
        if (usual := MemoryHistory.for_spec(self.spec).capacity) is not None:
            history.capacity = max(usual, sum(map(len, history.kept)))
        return checkpoint.pieces(tree | {"history": to_tree(history)})


class Follower(Reader):
    """A study that another process may be writing. It catches up with the journal at each question."""

    def __init__(self, store: Store, entry: Entry) -> None:
        super().__init__(store, entry)
        self._lock = threading.Lock()
        self._state: recovery.Recovered | None = None
        with self._current() as machine:
            self.spec = machine.run.spec

    @contextlib.contextmanager
    def _current(self, *, with_optimizer: bool = False) -> Iterator[Machine]:
        if with_optimizer:
            yield recovery.recover(self.store, self.entry).machine
            return
        with self._lock:
            so_far, self._state = self._state, None
            self._state = recovery.follow(self.store, self.entry, so_far)
            yield self._state.machine
