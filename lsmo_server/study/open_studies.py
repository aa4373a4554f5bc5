"""The studies in memory: opened when first needed, and closed when idle, taken over or in the way."""

from __future__ import annotations

import contextlib
import gc
import logging
import threading
import time
import weakref
from collections.abc import Callable, Iterator

from lsmo.errors import LsmoError, Unavailable, UnknownStudy, unknown_name
from lsmo.results.status import Status
from lsmo.spec.fields import as_study_name
from lsmo_server.journal.journaled_run import summarised
from lsmo_server.store import Entry, Store
from lsmo_server.study.owned import OwnedStudy
from lsmo_server.study.readers import Follower, Reader

log = logging.getLogger(__name__)

_ROUND_SECONDS = 3.0


class OpenStudies:
    def __init__(self, store: Store, idle_seconds: float, most_bytes: float, *, serving: bool) -> None:
        self._most_bytes = most_bytes
        self._store, self._idle_seconds, self._serving = store, idle_seconds, serving
        self._owned: dict[str, OwnedStudy] = {}
        self._followed: dict[int, Follower] = {}
        self._summaries: dict[int, tuple[int, bytes | None]] = {}
        """From followers that were dropped. A study that was open in a crash has none in the store."""
        self._opening_locks: weakref.WeakValueDictionary[str, threading.RLock] = weakref.WeakValueDictionary()
        self._table_lock = threading.Lock()
        self._closed = threading.Event()
        # Each has its own thread, so that no slow task can make this server look dead to the others.
        tasks = [self._evict_idle, *([store.keep_alive, self._confirm_ownership] if store.shared else [])]
        for task in [*tasks, self._expire_leases]:
            threading.Thread(target=self._repeat, args=(task,), name="lsmo-housekeeping", daemon=True).start()

    def entry(self, name: str, uid: str = "") -> Entry:
        entry = self._store.find(as_study_name(name))
        if entry is None:
            raise UnknownStudy(unknown_name("study", name, (entry.name for entry in self._store.entries())))
        if uid not in ("", entry.uid):
            raise UnknownStudy(f"the study {name!r} has been deleted, and another has its name; open it anew")
        return entry

    def owned(self, name: str, uid: str = "") -> OwnedStudy | None:
        """The study, if this process owns it already. That does not count as a use of it."""
        study = self._owned.get(name)
        return study if study and study.usable and uid in ("", study.entry.uid) else None

    def all_owned(self) -> list[OwnedStudy]:
        return [study for study in list(self._owned.values()) if study.usable]

    def writer(self, name: str, uid: str = "") -> OwnedStudy:
        """If `uid` is given, here or to `reader`, it must be that study, and not another of its name."""
        self._store.require_writable()
        if (study := self.owned(name, uid)) is None:
            with self._opening_lock(name):
                study = self.owned(name, uid) or self._open(name, uid)
        study.last_used = time.monotonic()
        return study

    def reader(self, name: str, uid: str = "") -> Reader:
        # In a shared store, a look at a study must not decide which server its workers have to reach.
        if not (self._store.read_only or self._store.shared):
            return self.writer(name, uid)
        if owned := self.owned(name, uid):
            return owned
        study = self._follower(self.entry(name, uid))
        study.last_used = time.monotonic()
        return study

    def status(self, entry: Entry) -> Status:
        """That does not count as a use of the study, and seldom has to load an idle one."""
        if study := self.owned(entry.name):
            return study.status()
        seq, remembered = self._summaries.get(entry.id, (0, None))
        if summary := entry.summary or (remembered if seq == entry.seq else None):
            return summarised(summary)
        return self._follower(entry).status()

    @contextlib.contextmanager
    def withdrawn(self, name: str, uid: str) -> Iterator[Entry]:
        """A claim on the study, which is out of memory and stays so for the length of the block."""
        with self._opening_lock(name):
            yield self._claim(name, uid, f"the study {name!r} is being deleted")

    def close(self) -> None:
        self._closed.set()
        for name in list(self._owned):
            self._drop(name, "the server is stopping")

    def _follower(self, entry: Entry) -> Follower:
        if entry.id not in self._followed:
            self._make_room()
        return self._followed.setdefault(entry.id, Follower(self._store, entry))

    def _open(self, name: str, uid: str) -> OwnedStudy:
        if not self._make_room(beside=name):
            raise Unavailable(
                f"the studies at work take all of the server's {self._most_bytes / 2**30:.3g} GiB; "
                "wait for one to end, or raise --memory"
            )
        started, entry = time.monotonic(), self._claim(name, uid, f"the study {name!r} is being opened again")
        try:
            study = self._owned[name] = OwnedStudy(self._store, entry, serving=self._serving)
        except LsmoError:
            self._store.disown(entry)  # another server may have what this one lacks
            raise
        if self._closed.is_set():
            self._drop(name, "the server is stopping")
        log.info("study opened", extra={"study": name, "seconds": round(time.monotonic() - started, 3)})
        return study

    def _claim(self, name: str, uid: str, why: str) -> Entry:
        """Become the study's owner in the store, in place of any object that this process has for it."""
        if self._closed.is_set():
            raise Unavailable("the server is stopping")
        entry = self.entry(name, uid)
        if old := self._owned.pop(name, None):
            old.abandon(why)
        claimed = self._store.claim(entry)
        if claimed is None:
            raise Unavailable(_elsewhere(name))
        self._followed.pop(entry.id, None)
        return claimed

    def _drop(self, name: str, why: str) -> None:
        if study := self._owned.pop(name, None):
            try:
                study.close(why)
                self._store.disown(study.entry)
            except LsmoError as error:  # nothing is lost: what was acknowledged is in the journal
                log.warning("no closing snapshot", extra={"study": name, "cause": str(error)})
            log.info("study closed", extra={"study": name})

    def _make_room(self, beside: str = "") -> bool:
        """Close the studies that were used longest ago, until all fit. Those at work stay open."""
        studies = [*list(self._followed.values()), *list(self._owned.values())]
        studies = [study for study in studies if study.entry.name != beside]
        excess = sum(study.size for study in studies) - self._most_bytes
        if excess <= 0:
            return True
        for study in sorted(studies, key=lambda study: study.last_used):
            if excess > 0 and self._evict(study):
                excess -= study.size
        gc.collect()
        return excess <= 0

    def _evict(self, study: Reader) -> bool:
        if not isinstance(study, OwnedStudy):
            self._unfollow(study.entry.id)
            return True
        name, lock = study.entry.name, self._opening_lock(study.entry.name)
        if not lock.acquire(blocking=False):  # its holder may be making room too
            return False
        try:
            if self._owned.get(name) is not study or (study.usable and study.busy):
                return False
            self._drop(name, f"the study {name!r} made room for others, and is being opened again")
            return True
        finally:
            lock.release()

    def _unfollow(self, id_: int) -> None:
        if study := self._followed.pop(id_, None):
            self._summaries[id_] = study.summary()

    def _opening_lock(self, name: str) -> threading.RLock:
        """One caller at a time opens or closes a study. A slow recovery holds up no other study."""
        with self._table_lock:
            return self._opening_locks.setdefault(name, threading.RLock())

    # Housekeeping

    def _repeat(self, task: Callable[[], None]) -> None:
        while not self._closed.wait(min(_ROUND_SECONDS, self._idle_seconds)):
            try:
                task()
            except LsmoError as error:
                log.warning("housekeeping failed", extra={"cause": str(error)})
            except Exception:
                log.exception("housekeeping failed")

    def _confirm_ownership(self) -> None:
        if owned := self.all_owned():
            epochs = {entry.id: entry.epoch for entry in self._store.entries()}
            for study in owned:
                if epochs.get(study.entry.id) != study.entry.epoch and study.usable:
                    log.warning("study taken over", extra={"study": study.entry.name})
                    study.abandon(_elsewhere(study.entry.name))

    def _expire_leases(self) -> None:
        for study in self.all_owned():
            with contextlib.suppress(Unavailable):  # it has just been closed, or its commit has been logged
                study.expire_leases()

    def _evict_idle(self) -> None:
        last_used = {study.entry.name: study.last_used for study in self.all_owned()}
        self._make_room(beside=max(last_used, key=last_used.__getitem__, default=""))  # open studies grow
        followed = [id_ for id_, study in list(self._followed.items()) if self._is_idle(study)]
        owned = [name for name, study in list(self._owned.items()) if self._is_idle(study)]
        for id_ in followed:
            self._unfollow(id_)
        for name in owned:
            with self._opening_lock(name):
                if self._is_idle(self._owned.get(name)):
                    self._drop(name, f"the study {name!r} was idle, and is being opened again")
        if followed or owned:
            gc.collect()  # a study's parts refer to each other, and an idle process seldom collects

    def _is_idle(self, study: Reader | None) -> bool:
        if study is None or time.monotonic() - study.last_used < self._idle_seconds:
            return False
        return not (isinstance(study, OwnedStudy) and study.usable and study.busy)


def _elsewhere(name: str) -> str:
    return f"another server owns the study {name!r}; give clients the addresses of all servers"
