"""Named studies in a store. No socket is involved: `lsmo run` and the gRPC server both use this."""

from __future__ import annotations

import contextlib
import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from typing import IO

from lsmo import checkpoint
from lsmo.errors import (
    InvalidInput,
    LsmoError,
    ReadOnly,
    StudyExists,
    Unavailable,
    UnknownStudy,
    unknown_name,
)
from lsmo.history import MemoryHistory
from lsmo.records import from_tree
from lsmo.run import Run
from lsmo.spec import Spec
from lsmo.spec_diff import require_same
from lsmo.spec_parts import as_study_name
from lsmo.status import Status
from lsmo.study import restore
from lsmo_server import limits
from lsmo_server.machine import Desk, Machine
from lsmo_server.owned import OwnedStudy
from lsmo_server.readers import Follower, Reader
from lsmo_server.store import Changes, Entry, Store
from lsmo_server.waiting import WaitingRoom

log = logging.getLogger(__name__)

LEASE_SECONDS = 30.0
IDLE_SECONDS = 600.0
_ROUND_SECONDS = 3.0


class Service:
    """Opens a study when it is first needed, and drops it from memory when it has been idle.

    Set `serving` if workers in other processes may hold leases, which must outlast a restart.
    """

    def __init__(
        self,
        store: str,
        *,
        read_only: bool = False,
        serving: bool = False,
        lease_seconds: float = LEASE_SECONDS,
        idle_seconds: float = IDLE_SECONDS,
        waiting_calls: int = limits.WAITING_CALLS,
    ) -> None:
        self.store = Store(store, read_only=read_only)
        self.room = WaitingRoom(waiting_calls)
        self.lease_seconds = lease_seconds
        self._idle_seconds = idle_seconds
        self._serving = serving
        self._open: dict[str, Reader] = {}
        self._doors: weakref.WeakValueDictionary[str, threading.RLock] = weakref.WeakValueDictionary()
        self._doors_lock = threading.Lock()
        self._closed = threading.Event()
        chores = [self._evict_idle, self._confirm_ownership] if self.store.shared else [self._evict_idle]
        self._chores = [threading.Thread(target=self._repeat, args=(chore,), daemon=True) for chore in chores]
        for thread in self._chores:
            thread.start()

    # Making and removing studies

    def create(self, name: str, spec: Spec) -> tuple[Reader, bool]:
        """The study of this name, and whether it is new. An old one must have the same spec."""
        self._require_writable()
        spec = spec.model_copy(update={"name": as_study_name(name), "simulator": None})
        history = MemoryHistory.for_spec(spec)
        created = self.store.find(name) is None and self._insert(Run(spec, history), history, origin="")
        study = self.reader(name)
        if not created:
            require_same(study.spec, spec, study.progress().budget, f"the study {name!r}")
        return study, created

    def restore(self, file: IO[bytes], name: str = "", fallback_name: str = "", request: str = "") -> Reader:
        """Make a study from a checkpoint, under `name`, or the name in its spec, or `fallback_name`."""
        self._require_writable()
        run, history = restore(checkpoint.read(file))
        name = name or run.spec.name or fallback_name
        if not name:
            raise InvalidInput("the checkpoint's study has no name; give it one")
        run.spec = run.spec.model_copy(update={"name": as_study_name(name), "simulator": None})
        if not self._insert(run, history, request) and not (request and self._entry(name).origin == request):
            raise StudyExists(f"there is already a study {name!r}; delete it, or give another name")
        return self.reader(name)

    def _insert(self, run: Run, history: MemoryHistory, origin: str) -> bool:
        spec, state = run.spec, run.state
        assert spec.name is not None
        fits = 8 * state.budget * spec.n_var <= limits.KEPT_X_BYTES
        keeps_x = spec.keep == "all" or (
            spec.keep == "auto" and (fits or bool(history.kept and history.keeps_x))
        )
        # The x of added designs that are still open is stored when they close.
        pages = [
            *history.kept,
            *([state.ledger.page] if state.ledger and not state.ledger.page.given else []),
        ]
        changes = Changes(
            designs={page.first_id: page.x for page in pages if page.x is not None},
            pages=history.kept,
            failures=dict(enumerate(state.failures, -len(state.failures))),
            snapshot=Machine(run, Desk()).snapshot(),
        )
        created = self.store.create(spec.name, origin, keeps_x, changes)
        if created:
            log.info("study created", extra={"study": spec.name, "keeps_x": keeps_x})
        return created

    def delete(self, name: str) -> None:
        self._require_writable()
        with self._door(name):
            entry = self.store.claim(self._entry(name))
            if entry is None:
                raise _elsewhere(name)
            if isinstance(study := self._open.pop(name, None), OwnedStudy):
                study.abandon(f"the study {name!r} is being deleted")
            self.store.delete(entry)
        log.info("study deleted", extra={"study": name})

    # Reaching a study

    def writer(self, name: str) -> OwnedStudy:
        self._require_writable()
        study = self._reach(name, follow=False)
        assert isinstance(study, OwnedStudy)
        return study

    def reader(self, name: str) -> Reader:
        return self._reach(name, follow=True)

    def statuses(self) -> Iterator[Status]:
        """The status of every study. Those that are idle stay out of memory."""
        for entry in self.store.entries():
            study = self._open.get(entry.name)
            with contextlib.suppress(UnknownStudy):
                if isinstance(study, OwnedStudy) and study.usable:
                    yield study.status()
                elif entry.summary is not None:
                    yield from_tree(Status, checkpoint.loads(entry.summary))
                else:
                    yield self._follower(entry).status()

    def open_studies(self) -> list[OwnedStudy]:
        return [
            study for study in list(self._open.values()) if isinstance(study, OwnedStudy) and study.usable
        ]

    def _reach(self, name: str, *, follow: bool) -> Reader:
        with self._door(name):
            if self._closed.is_set():
                raise Unavailable("the server is stopping")
            study = self._open.get(name)
            if not (isinstance(study, OwnedStudy) and study.usable):
                entry = self._entry(name)
                claimed = None if self.store.read_only else self.store.claim(entry)
                if claimed is not None:
                    self._open.pop(name, None)
                    study = self._open[name] = OwnedStudy(
                        self.store, claimed, self.room, serving=self._serving
                    )
                    log.info("study opened", extra={"study": name})
                elif follow:
                    study = self._follower(entry)
                else:
                    raise _elsewhere(name)
            study.last_used = time.monotonic()
            return study

    def _follower(self, entry: Entry) -> Reader:
        with self._door(entry.name):
            study = self._open.get(entry.name)
            stale = isinstance(study, OwnedStudy) and not study.usable
            if study is None or stale or study.entry.id != entry.id:
                study = self._open[entry.name] = Follower(self.store, entry)
            return study

    def _entry(self, name: str) -> Entry:
        entry = self.store.find(as_study_name(name))
        if entry is None:
            self._open.pop(name, None)
            raise UnknownStudy(unknown_name("study", name, (entry.name for entry in self.store.entries())))
        return entry

    @contextlib.contextmanager
    def _door(self, name: str) -> Iterator[None]:
        """One caller at a time opens or closes a study. A slow recovery holds up no other study."""
        with self._doors_lock:
            door = self._doors.setdefault(name, threading.RLock())
        if not door.acquire(blocking=False):
            with self.room.seat() if name not in self._open else contextlib.nullcontext():
                door.acquire()
        try:
            yield
        finally:
            door.release()

    def _require_writable(self) -> None:
        if self.store.read_only:
            raise ReadOnly(f"{self.store.where} is open for reading only")

    # Housekeeping

    def _repeat(self, chore: Callable[[], None]) -> None:
        while not self._closed.wait(min(_ROUND_SECONDS, self._idle_seconds)):
            try:
                chore()
            except LsmoError as error:
                log.warning("housekeeping failed", extra={"cause": str(error)})
            except Exception:
                log.exception("housekeeping failed")

    def _confirm_ownership(self) -> None:
        self.store.keep_alive()
        if owned := self.open_studies():
            epochs = {entry.id: entry.epoch for entry in self.store.entries()}
            for study in owned:
                if epochs.get(study.entry.id) != study.entry.epoch:
                    study.abandon(str(_elsewhere(study.entry.name)))

    def _evict_idle(self) -> None:
        for name in list(self._open):
            with self._door(name):
                study = self._open.get(name)
                if study is None or time.monotonic() - study.last_used < self._idle_seconds:
                    continue
                if not (isinstance(study, OwnedStudy) and study.usable and study.busy):
                    self._drop(name, f"the study {name!r} was idle, and is being opened again")

    def _drop(self, name: str, why: str) -> None:
        if isinstance(study := self._open.pop(name, None), OwnedStudy):
            study.close(why)
            self.store.disown(study.entry)
            log.info("study closed", extra={"study": name})

    def close(self) -> None:
        """Wake the waiting calls, leave each study quick to open, and let go of the store."""
        if self._closed.is_set():
            return
        self._closed.set()
        for thread in self._chores:
            thread.join()
        for name in list(self._open):
            try:
                self._drop(name, "the server is stopping")
            except Unavailable as error:  # nothing is lost: what was acknowledged is in the journal
                log.warning("no closing snapshot", extra={"study": name, "cause": str(error)})
        self.store.close()

    def __enter__(self) -> Service:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _elsewhere(name: str) -> Unavailable:
    return Unavailable(f"another server owns the study {name!r}; give clients the addresses of all servers")
