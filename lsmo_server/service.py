"""Named studies in a store. No socket is involved: `lsmo run` and the gRPC server both use this."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from typing import IO

import psutil

from lsmo.checkpoint import container
from lsmo.engine.history import MemoryHistory
from lsmo.engine.run import Run
from lsmo.errors import InvalidInput, MissingExtra, StoreError, StudyExists, UnknownStudy
from lsmo.results.status import Status
from lsmo.spec import Spec
from lsmo.spec.comparison import require_same
from lsmo.spec.fields import as_study_name
from lsmo.study.fork import Fork
from lsmo.study.study import restore
from lsmo_server import limits
from lsmo_server.journal.journaled_run import JournaledRun, ServiceState
from lsmo_server.store import Changes, Entry, Store
from lsmo_server.study.open_studies import OpenStudies
from lsmo_server.study.readers import Reader

log = logging.getLogger(__name__)

LEASE_SECONDS = 30.0
IDLE_SECONDS = 600.0


class Service:
    """Creates, lists and deletes studies. To work on one, get it from `studies`.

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
        memory_bytes: float | None = None,
    ) -> None:
        self.store = Store(store, read_only=read_only)
        self.lease_seconds = lease_seconds
        memory_bytes = memory_bytes or psutil.virtual_memory().total * limits.MEMORY_PERCENT / 100
        self.studies = OpenStudies(self.store, idle_seconds, memory_bytes, serving=serving)

    # Making and removing studies

    def create(self, name: str, spec: Spec) -> tuple[Reader, bool]:
        """The study of this name, and whether it is new. An old one must have the same spec."""
        self.store.require_writable()
        spec = spec.model_copy(update={"name": as_study_name(name), "simulator": None})
        history = MemoryHistory.for_spec(spec)
        created = self.store.find(name) is None and self._insert(Run(spec, history), history, origin="")
        study = self.studies.reader(name)
        if not created:
            require_same(study.spec, spec, study.progress().budget, f"the study {name!r}")
        return study, created

    def restore(self, file: IO[bytes], name: str = "", fallback_name: str = "", request: str = "") -> Reader:
        """Make a study from a checkpoint, under `name`, or the name in its spec, or `fallback_name`."""
        self.store.require_writable()
        run, history = restore(container.read(file))
        name = name or run.spec.name or fallback_name
        if not name:
            raise InvalidInput("the checkpoint's study has no name; give it one")
        run.spec = run.spec.model_copy(update={"name": as_study_name(name), "simulator": None})
        return (
            self.studies.reader(name) if self._insert(run, history, request) else self._made_by(name, request)
        )

    def fork(self, source: str, uid: str, name: str, spec: Spec, request: str = "") -> Reader:
        """Make a study from the results of `source`. It is built in memory, and stored in one commit."""
        self.store.require_writable()
        spec = spec.model_copy(update={"name": as_study_name(name), "simulator": None})
        if self.store.find(name) is None:
            original = self.studies.reader(source, uid)
            fork, history = (
                Fork(original.spec, spec),
                MemoryHistory(_keeps_x(spec, spec.budget), capacity=None),
            )
            run = Run(spec, history)
            run.carry_over(original.additions(fork))
            service_state = ServiceState(carried=fork.carried.results, left=dict(fork.carried.left))
            if self._insert(run, history, request, service_state):
                return self.studies.reader(name)
        return self._made_by(name, request)

    def _made_by(self, name: str, request: str) -> Reader:
        """The study that has this name already, if it is this request that is being repeated."""
        if not request or self.studies.entry(name).origin != request:
            raise StudyExists(f"there is already a study {name!r}; delete it, or give another name")
        return self.studies.reader(name)

    def _insert(
        self, run: Run, history: MemoryHistory, origin: str, service_state: ServiceState | None = None
    ) -> bool:
        spec, state = run.spec, run.state
        assert spec.name is not None
        keeps_x = _keeps_x(spec, state.budget) or bool(history.kept and history.keeps_x)
        # The x of added designs that are still open is stored when they close.
        records = [
            *history.kept,
            *(record for record in state.open.records() if not record.given),
        ]
        changes = Changes(
            designs={record.first_id: record.x for record in records if record.x is not None},
            records=history.kept,
            failures=dict(enumerate(state.failures, -len(state.failures))),
            snapshot=JournaledRun(run, service_state or ServiceState()).snapshot(seq=0),
        )
        created = self.store.create(spec.name, origin, keeps_x, changes)
        if created:
            log.info("study created", extra={"study": spec.name, "keeps_x": keeps_x})
        return created

    def delete(self, name: str, uid: str = "") -> None:
        self.store.require_writable()
        with self.studies.withdrawn(name, uid) as entry:
            self.store.delete(entry)
        log.info("study deleted", extra={"study": name})

    def statuses(self) -> Iterator[Status]:
        """The status of every study. Those that are idle stay out of memory."""
        for entry in self.store.entries():
            try:
                yield self.studies.status(entry)
            except UnknownStudy:
                continue
            except (StoreError, InvalidInput, MissingExtra) as error:  # which must not hide the others
                yield _unreadable(entry, str(error))

    def close(self) -> None:
        """Wake the waiting calls, leave each study quick to open, and let go of the store."""
        try:
            self.studies.close()
        finally:
            self.store.close()

    def __enter__(self) -> Service:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _keeps_x(spec: Spec, budget: int) -> bool:
    return spec.keep == "all" or (spec.keep == "auto" and 8 * budget * spec.n_var <= limits.KEPT_X_BYTES)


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
