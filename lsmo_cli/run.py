"""`lsmo run`."""

from __future__ import annotations

import logging
import os
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo.errors import StudyPaused, UnknownStudy
from lsmo_cli.create import announce
from lsmo_cli.output import JsonOption, print_json, remark
from lsmo_cli.target import DEFAULT_STORE, StoreOption, StudyFile, connect
from lsmo_cli.working import JobsOption, QuietOption, read_study, stoppable

if TYPE_CHECKING:
    from lsmo import Spec, Status
    from lsmo_client import Client, RemoteStudy
    from lsmo_client.simulators import Simulator

DaskOption = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Evaluate on every thread of a Dask cluster."),
]


def run(
    file: StudyFile,
    store: StoreOption = None,
    jobs: JobsOption = None,
    dask: DaskOption = None,
    quiet: QuietOption = False,
    json: JsonOption = False,
) -> None:
    """Run a study from start to end. Run it again and it resumes, or extends to a larger budget."""
    from lsmo_client.worker import work

    spec = read_study(file)
    store = store or os.environ.get("LSMO_STORE") or DEFAULT_STORE
    with stoppable("stopped; every finished result is stored, and the same command resumes"):
        simulator, slots = _open_simulator(spec, file.parent, dask)
        with simulator, connect(None, store) as client:
            study = _take_over(client, spec)
            try:
                if not study.done:
                    work(study, simulator, jobs or slots, progress=not quiet)
            except StudyPaused:
                raise StudyPaused(
                    f"the study is paused: {study.progress().reason}; mend the cause, and run it again"
                ) from None
            status = study.status()
    _conclude(status, store)
    if json:
        print_json(status.to_dict())


def _open_simulator(spec: Spec, folder: Path, dask: str | None) -> tuple[Simulator, int | Callable[[], int]]:
    if dask is None:
        from lsmo_client.simulators import open_simulator

        return open_simulator(spec, folder), 1
    from lsmo_client.simulators.cluster import ClusterSimulator

    cluster = ClusterSimulator(spec, folder, dask)
    # A lost cluster is reported in one line; Dask would add the tracebacks of its attempts to reconnect.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return cluster, cluster.slots


def _take_over(client: Client, spec: Spec) -> RemoteStudy:
    """Create the study, or get it going again. With no server, nobody else can be at work on it."""
    assert spec.name is not None
    try:
        budget = client.open(spec.name).budget
    except UnknownStudy:
        budget = spec.budget
    study = client.create(spec.name, spec.model_copy(update={"budget": min(spec.budget, budget)}))
    if spec.budget > budget:
        study.extend(spec.budget - budget)
    announce(study)
    if not study.created:
        status = study.status()
        if status.pending:
            study.release(study.pending().ids)
        if status.state == "paused":
            study.resume()
    return study


def _conclude(status: Status, store: str) -> None:
    name, shown = shlex.quote(status.name), "the database" if "://" in store else store
    option = "" if store == DEFAULT_STORE else f" --store {'URL' if '://' in store else shlex.quote(store)}"
    front = f"{status.front_size:,} designs on the front" if status.front_size else "no feasible design"
    remark(f"done, because {status.reason}: {front}. The results are in {shown}.")
    if status.failed:
        remark(f"{status.failed:,} candidates failed; to see why: lsmo status {name}{option}")
    everything = "" if status.front_size else " --all"
    remark(f"to export them: lsmo export {name}{option}{everything} --out results.csv")
