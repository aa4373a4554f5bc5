"""Named studies in a store. No socket is involved: `lsmo run` and the gRPC server both use this."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from typing import IO

from lsmo import checkpoint
from lsmo.errors import InvalidInput, MissingExtra, ReadOnly, StoreError, StudyExists, UnknownStudy
from lsmo.history import MemoryHistory
from lsmo.run import Run
from lsmo.spec import Spec
from lsmo.spec_diff import require_same
from lsmo.spec_parts import as_study_name
from lsmo.status import Status
from lsmo.study import restore
from lsmo_server import limits
from lsmo_server.machine import Desk, Machine
from lsmo_server.owned import OwnedStudy
from lsmo_server.readers import Reader
from lsmo_server.roster import Roster
from lsmo_server.store import Changes, Entry, Store

log = logging.getLogger(__name__)

LEASE_SECONDS = 30.0
IDLE_SECONDS = 600.0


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
    ) -> None:
        self.store = Store(store, read_only=read_only)
        self.lease_seconds = lease_seconds
        self._roster = Roster(self.store, idle_seconds, serving=serving)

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
        if not self._insert(run, history, request) and not (
            request and self._roster.entry(name).origin == request
        ):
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
            snapshot=Machine(run, Desk()).snapshot(seq=0),
        )
        created = self.store.create(spec.name, origin, keeps_x, changes)
        if created:
            log.info("study created", extra={"study": spec.name, "keeps_x": keeps_x})
        return created

    def delete(self, name: str, uid: str = "") -> None:
        self._require_writable()
        with self._roster.withdrawn(name, uid) as entry:
            self.store.delete(entry)
        log.info("study deleted", extra={"study": name})

    # Reaching a study. If `uid` is given, it must be that study, and not another of its name.

    def writer(self, name: str, uid: str = "") -> OwnedStudy:
        self._require_writable()
        return self._roster.own(name, uid)

    def reader(self, name: str, uid: str = "") -> Reader:
        # In a shared store, a look at a study must not decide which server its workers have to reach.
        if self.store.read_only or self.store.shared:
            return self._roster.owned(name, uid) or self._roster.follow(self._roster.entry(name, uid))
        return self._roster.own(name, uid)

    def statuses(self) -> Iterator[Status]:
        """The status of every study. Those that are idle stay out of memory."""
        for entry in self.store.entries():
            try:
                yield self._roster.status(entry)
            except UnknownStudy:
                continue
            except (StoreError, InvalidInput, MissingExtra) as error:  # which must not hide the others
                yield _unreadable(entry, str(error))

    def open_studies(self) -> list[OwnedStudy]:
        return self._roster.all_owned()

    def _require_writable(self) -> None:
        if self.store.read_only:
            raise ReadOnly(f"{self.store.where} is open for reading only")

    def close(self) -> None:
        """Wake the waiting calls, leave each study quick to open, and let go of the store."""
        try:
            self._roster.close()
        finally:
            self.store.close()

    def __enter__(self) -> Service:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _unreadable(entry: Entry, why: str) -> Status:
    return Status(
        name=entry.name,
        state="paused",
        reason=why,
        needs_attention=True,
        algorithm="",
        phase="unreadable",
        budget=0,
        evaluations=0,
        failed=0,
        retried=0,
        reused=0,
        pending=0,
        available=0,
        parallelism=0,
        front_size=0,
        keeps_x=entry.keeps_x,
        failures=[],
    )
