"""`lsmo run`."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo.errors import StudyPaused, UnknownStudy
from lsmo_cli.options.outage import OutageOption
from lsmo_cli.options.study_file import MOST_JOBS, QuietOption, announce, read_study, warn_about_simulator
from lsmo_cli.options.target import DEFAULT_STORE, StoreOption, StudyFile, connect, suggest
from lsmo_cli.output import JsonOption, counted, print_json, remark
from lsmo_cli.signals import stoppable

if TYPE_CHECKING:
    from lsmo import Spec, Status
    from lsmo_client import Client, RemoteStudy
    from lsmo_client.simulators import Simulator

JobsOption = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, max=MOST_JOBS, metavar="N", help="Calls at once; by default parallel, or 1."
    ),
]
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
    outage: OutageOption = None,
) -> None:
    """Run a study from start to end. Run it again and it resumes, or extends to a larger budget."""
    from lsmo.runner.outages import ADVICE
    from lsmo_client.worker import work

    spec = read_study(file)
    location = store or os.environ.get("LSMO_STORE") or DEFAULT_STORE
    with stoppable("stopped; every finished result is stored, and the same command resumes"):
        simulator, slots, backlog = _open_simulator(spec, file.parent, dask)
        slots, backlog = (jobs, 0) if jobs else (slots, backlog)
        with simulator, connect(None, location) as client:
            study = _take_over(client, spec)
            warn_about_simulator(spec, file.parent)
            try:
                if not study.done:
                    work(study, simulator, slots, progress=not quiet, outage=outage, backlog=backlog)
            except StudyPaused:
                advice = (
                    "mend the cause, and run it again" if outage == 0 else ADVICE.format(flag="--outage 0")
                )
                raise StudyPaused(f"the study is paused: {study.progress().reason}; {advice}") from None
            status = study.status()
    _conclude(status, spec.objective_names[0], location, location if os.environ.get("LSMO_SERVER") else store)
    if as_json:
        print_json(status.to_dict())


def _open_simulator(
    spec: Spec, folder: Path, dask: str | None
) -> tuple[Simulator, int | Callable[[], int], int]:
    """With its slots and its backlog."""
    if dask is None:
        from lsmo_client.simulators import open_simulator

        simulator = open_simulator(spec, folder)
        return simulator, min(math.ceil((spec.parallel or 1) / (simulator.rows or 1)), MOST_JOBS), 0
    from lsmo_client.simulators.cluster import BACKLOG, ClusterSimulator

    cluster = ClusterSimulator(spec, folder, dask)
    # A lost cluster is reported in one line; Dask would add the tracebacks of its attempts to reconnect.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return cluster, cluster.slots, BACKLOG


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
        if status.parallel != spec.parallel:
            study.set_parallel(spec.parallel)
            remark(f"parallel is now {spec.parallel or 'off'}, as in the file")
        if status.state == "paused":
            study.resume()
    return study


def _conclude(status: Status, objective: str, location: str, store: str | None) -> None:
    """`store` is what the next commands have to be told, to find the study."""
    shown = "the database" if "://" in location else location
    if status.best is not None:
        front = f"the best {objective} is {status.best:.6g}"
    elif status.front_size:
        front = f"{counted(status.front_size, 'design')} on the front"
    else:
        front = "no feasible design"
    remark(f"done, because {status.reason}: {front}. The results are in {shown}.")
    if status.failed:
        look = suggest("status", status.name, store=store)
        remark(f"{counted(status.failed, 'candidate')} failed; to see why: {look}")
    if status.front_size:
        remark(f"to choose a design: {suggest('best', status.name, store=store)}")
    everything = [] if status.front_size else ["--all"]
    remark(
        f"to export them: {suggest('export', status.name, *everything, '--out', 'results.csv', store=store)}"
    )
