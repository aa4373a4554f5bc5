"""What the commands that take a study file share."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo.errors import SpecError
from lsmo_cli.output import counted, remark

if TYPE_CHECKING:
    from lsmo import Spec
    from lsmo_client import RemoteStudy

MOST_JOBS = 4096
_SHOWN_FIELDS = 5

JobsOption = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, max=MOST_JOBS, metavar="N", help="Calls at once; by default one."),
]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def read_study(file: Path) -> Spec:
    """The file's spec, with its name."""
    from lsmo import Spec

    if not os.path.isfile(file) and os.path.isfile(meant := f"{file}.toml"):
        raise SpecError(f"{file} is not a study file; did you mean {meant}?")
    spec = Spec.from_file(file)
    return spec.model_copy(update={"name": spec.name or file.stem})


def warn_about_simulator(spec: Spec, folder: Path) -> None:
    """Name the fields that cannot hold their variables. `lsmo check` refuses these."""
    if spec.simulator is not None and spec.simulator.command is not None:
        from lsmo_client.simulators.protocol import Protocol

        found = Protocol(spec, folder).shortcomings()
        for shortcoming in found[:_SHOWN_FIELDS]:
            remark(f"warning: {shortcoming}")
        if len(found) > _SHOWN_FIELDS:
            remark(f"warning: and so for {counted(len(found) - _SHOWN_FIELDS, 'more field')}")


def announce(study: RemoteStudy) -> None:
    """Say whether the study is new and, if so, whether the store will drop any x."""
    spec, progress = study.spec, study.progress()
    if not study.created:
        remark(f"found {study.name!r}, at {progress.evaluations:,} of {progress.budget:,} evaluations")
        return
    counts = {"variable": spec.n_var, "objective": spec.n_obj, "evaluation": progress.budget}
    sizes = ", ".join(counted(n, noun) for noun, n in counts.items())
    remark(f"created {study.name!r}: {sizes}, by {spec.algorithm}")
    if not study.keeps_x and spec.keep == "auto":
        remark(
            "every x would take over 1 GiB, so the store keeps those of the population and the front; "
            'keep = "all" keeps every one'
        )
