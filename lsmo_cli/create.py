"""`lsmo create`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from lsmo_cli.output import JsonOption, print_json, remark
from lsmo_cli.target import ServerOption, StoreOption, StudyFile, connect

if TYPE_CHECKING:
    from lsmo import Spec
    from lsmo_client import RemoteStudy


def create(
    file: StudyFile, server: ServerOption = None, store: StoreOption = None, json: JsonOption = False
) -> None:
    """Register a study. If it exists with the same spec, nothing changes."""
    from lsmo import Spec

    spec = Spec.from_file(file)
    with connect(server, store) as client:
        study = client.create(study_name(spec, file), spec)
        announce(study)
        if json:
            print_json(study.status().to_dict() | {"created": study.created})


def study_name(spec: Spec, file: Path) -> str:
    return spec.name or file.stem


def announce(study: RemoteStudy) -> None:
    """Say whether the study is new and, if so, whether the store will drop any x."""
    spec, progress = study.spec, study.progress()
    if not study.created:
        remark(f"found {study.name!r}, at {progress.evaluations:,} of {progress.budget:,} evaluations")
        return
    sizes = f"{spec.n_var:,} variables, {spec.n_obj} objectives, {progress.budget:,} evaluations"
    remark(f"created {study.name!r}: {sizes}, by {spec.algorithm}")
    if not study.keeps_x and spec.keep == "auto":
        remark(
            "every x would take over 1 GiB, so the store keeps those of the population and the front; "
            'keep = "all" keeps every one'
        )
