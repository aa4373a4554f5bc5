"""`lsmo run`."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo.errors import StudyPaused, UnknownStudy
from lsmo_cli.options.study_file import JobsOption, QuietOption, announce, read_study
from lsmo_cli.options.target import DEFAULT_STORE, StoreOption, StudyFile, connect, suggest
from lsmo_cli.output import JsonOption, counted, print_json, remark
from lsmo_cli.signals import stoppable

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
    as_json: JsonOption = False,
) -> None:
    """Run a study from start to end. Run it again and it resumes, or extends to a larger budget."""
    from lsmo_client.worker import work

    spec = read_study(file)
    location = store or os.environ.get("LSMO_STORE") or DEFAULT_STORE
    with stoppable("stopped; every finished result is stored, and the same command resumes"):
        simulator, slots = _open_simulator(spec, file.parent, dask)
        with simulator, connect(None, location) as client:
            study = _take_over(client, spec)
            try:
                if not study.done:
                    work(study, simulator, jobs or slots, progress=not quiet)
            except StudyPaused:
                raise StudyPaused(
                    f"the study is paused: {study.progress().reason}; mend the cause, and run it again"
                ) from None
            status = study.status()
    _conclude(status, location, location if os.environ.get("LSMO_SERVER") else store)
    if as_json:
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
            remark(f"took back {counted(status.pending, 'pending candidate')}, to evaluate here")
        if status.state == "paused":
            study.resume()
    return study


def _conclude(status: Status, location: str, store: str | None) -> None:
    """`store` is what the next commands have to be told, to find the study."""
    shown = "the database" if "://" in location else location
    front = (
        f"{counted(status.front_size, 'design')} on the front" if status.front_size else "no feasible design"
    )
    remark(f"done, because {status.reason}: {front}. The results are in {shown}.")
    if status.failed:
        look = suggest("status", status.name, store=store)
        remark(f"{counted(status.failed, 'candidate')} failed; to see why: {look}")
    everything = [] if status.front_size else ["--all"]
    remark(
        f"to export them: {suggest('export', status.name, *everything, '--out', 'results.csv', store=store)}"
    )
