"""`lsmo show`: one design, with its attempts and corrections."""

from __future__ import annotations

import math
import time
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from lsmo._support.text import duration, one_line
from lsmo.errors import UnknownCandidate
from lsmo_cli.options.describing import describe, quantity
from lsmo_cli.options.out_file import out_option
from lsmo_cli.options.target import ServerOption, StoreOption, StudyName, open_study
from lsmo_cli.output import JsonOption, print_json, print_table, remark

if TYPE_CHECKING:
    from lsmo.arrays import Floats
    from lsmo.results.designs import Design
    from lsmo.results.status import Attempt, Correction
    from lsmo.spec import Spec
    from lsmo_client import RemoteStudy

_DIGITS = 12
_OUTCOMES = {"result": "gave a result", "expired": "lease ran out", "released": "handed back"}


def show(
    name: StudyName,
    id_: Annotated[int, Argument(metavar="ID", min=0, help="The design's id.")],
    out: Annotated[Path | None, out_option("Write the design: .csv, .tsv, .xlsx, .json or .npz.")] = None,
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Show one design, with its attempts and any corrections."""
    from lsmo.results.designs import Designs
    from lsmo_client.tables import write_candidates, write_designs

    with open_study(name, server, store, read_only=True) as study:
        design, state = _find(study, id_)
        on_front = state == "feasible" and id_ in study.front(x=False).ids.tolist()
        attempts, corrections = study.attempts(id_), study.corrections(id_)
    spec, row = design.spec, Designs.of(design)
    if out is not None:
        if state == "pending":
            write_candidates(out, spec, row.ids, row.x, results=True)
        else:
            write_designs(out, spec, [row])
        remark(f"wrote design {id_} to {out}")
    if as_json:
        history = {
            "attempts": [asdict(attempt) for attempt in attempts],
            "corrections": [_as_dict(spec, correction) for correction in corrections],
        }
        print_json(design.to_dict() | {"state": state, "on_front": on_front} | history)
        return
    print(f"design {id_}: {'no result yet' if state == 'pending' else state}{', on the front' * on_front}")
    for line in describe(design, _broken_bounds(design), _DIGITS):
        print(line)
    if math.isnan(design.x[0]):
        print('its variables were not kept; a study with keep = "all" keeps every one')
    if attempts:
        print("attempts")
        print_table([_attempt(attempt) for attempt in attempts], "  ")
    if corrections:
        print("corrections")
        print_table([_correction(spec, correction) for correction in corrections], "  ")


def _find(study: RemoteStudy, id_: int) -> tuple[Design, str]:
    """The design, and whether it is feasible, infeasible, failed or pending."""
    import numpy as np

    from lsmo.results.designs import Designs

    try:
        design = study.design(id_)
    except UnknownCandidate:
        waiting = study.unresolved()
        if not len(found := waiting[waiting.ids == id_]):
            raise
        blank = np.full((1, study.spec.n_values), np.nan)
        return Designs.from_values(study.spec, found.ids, found.x, blank)[0], "pending"
    row = Designs.of(design)
    return design, "failed" if row.failed[0] else "feasible" if row.feasible[0] else "infeasible"


def _broken_bounds(design: Design) -> dict[str, str]:
    spec, notes = design.spec, {}
    for part, value in zip((*spec.objectives, *spec.reported_constraints), design.values, strict=False):
        lower, upper = part.bounds
        if value < lower or value > upper:
            side, bound = ("below", lower) if value < lower else ("above", upper)
            notes[part.name] = f"{side} its limit of {quantity(bound, part.unit, _DIGITS)}"
    return notes


def _attempt(attempt: Attempt) -> list[str]:
    seconds = attempt.seconds
    took = "" if seconds is None else f"{seconds:.2g} s" if seconds < 10 else duration(seconds)
    outcome = _OUTCOMES.get(attempt.outcome, attempt.outcome)
    return [_when(attempt.time), attempt.worker, took, ": ".join(filter(None, [outcome, attempt.reason]))]


def _correction(spec: Spec, correction: Correction) -> list[str]:
    old, new, units = _by_name(spec, correction.old), _by_name(spec, correction.new), spec.units
    changes = [
        f"{name} was {'not known' if value is None else quantity(value, units.get(name), _DIGITS)}"
        for name, value in old.items()
        if value != new[name]
    ]
    was_failure = all(value is None for value in old.values())
    before = "it was a failure" if was_failure else ", ".join(changes)
    return [_when(correction.time), f"{one_line(correction.reason)}; {before}"]


def _as_dict(spec: Spec, correction: Correction) -> dict[str, Any]:
    old, new = _by_name(spec, correction.old), _by_name(spec, correction.new)
    return {"old": old, "new": new, "reason": correction.reason, "time": correction.time}


def _by_name(spec: Spec, values: Floats) -> dict[str, float | None]:
    pairs = zip(spec.value_names, values.tolist(), strict=True)
    return {name: None if math.isnan(value) else value for name, value in pairs}


def _when(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))
