"""`lsmo rerun`: evaluate a stored design again, outside its study."""

from __future__ import annotations

import math
import statistics
from typing import TYPE_CHECKING, Annotated, Any

import typer

from lsmo._support.text import one_line
from lsmo.errors import InvalidInput, SimulatorError
from lsmo_cli.options.study_file import read_study, warn_about_simulator
from lsmo_cli.options.target import ServerOption, StoreOption, StudyFile, open_study
from lsmo_cli.output import JsonOption, print_json, print_table, remark
from lsmo_cli.signals import stoppable

if TYPE_CHECKING:
    from collections.abc import Iterable

    from lsmo import Batch, Spec
    from lsmo_client.simulators import Simulator

_MOST_TIMES = 10_000


def rerun(
    file: StudyFile,
    id_: Annotated[int, typer.Argument(metavar="ID", min=0, max=2**63 - 1, help="The design's id.")],
    times: Annotated[
        int, typer.Option("--times", min=1, max=_MOST_TIMES, metavar="N", help="Evaluate it this often.")
    ] = 1,
    as_json: JsonOption = False,
    server: ServerOption = None,
    store: StoreOption = None,
) -> None:
    """Evaluate a stored design again, and keep its files.

    With several runs, it shows their spread. The study is not changed.
    """
    import numpy as np

    from lsmo import Batch
    from lsmo_client.simulators import open_simulator
    from lsmo_client.simulators.base import settings_of

    given = read_study(file)
    with open_study(str(given.name), server, store, read_only=True) as study:
        design = study.design(id_)
    if np.isnan(design.x).any():
        raise InvalidInput(f'the variables of design {id_} were not kept; keep = "all" keeps every design\'s')
    # The design means what the stored spec says, even if the file has been edited since.
    spec = design.spec.model_copy(update={"name": given.name, "simulator": settings_of(given)})
    batch, runs = Batch(np.array([id_]), design.x[None], spec), []
    with (
        stoppable("stopped; the files of finished runs are kept"),
        open_simulator(spec, file.parent) as simulator,
    ):
        warn_about_simulator(spec, file.parent)
        for count in range(1, times + 1):
            runs.append(run := _run(simulator, spec, batch))
            verdict = f"failed: {one_line(run['failure'])}" if run["failure"] else "done"
            remark(f"run {count} {verdict}" + (f"; files in {run['files']}" if run["files"] else ""))
    stored, spread = _by_name(spec, design.values), _spread(spec, runs)
    if as_json:
        print_json({"id": id_, "stored": stored, "runs": runs, "spread": spread})
    else:
        print_table(_table(spec, stored, runs, spread))
    if failures := sum(bool(run["failure"]) for run in runs):
        raise SimulatorError(f"{failures} of {times} runs failed" if times > 1 else "the run failed")


def _run(simulator: Simulator, spec: Spec, batch: Batch) -> dict[str, Any]:
    from lsmo.results.values import ResultRules
    from lsmo_client.simulators.command import CommandSimulator, explain

    if isinstance(simulator, CommandSimulator):
        call = simulator.call(batch)
        outcome, reason, files = call.outcome, explain(call, kept=False), str(call.directory)
    else:
        outcome = simulator.evaluate(batch)
        reason, files = outcome.reason, None
    rules = ResultRules(spec)
    values = rules.cleaned(outcome.values)
    failure = "a result is NaN or infinite" if outcome.answered[0] else reason
    return {
        "values": _by_name(spec, values[0]),
        "failure": failure if rules.failed(values)[0] else None,
        "files": files,
    }


def _by_name(spec: Spec, values: Iterable[float]) -> dict[str, float | None]:
    pairs = zip(spec.value_names, values, strict=True)
    return {name: float(value) if math.isfinite(value) else None for name, value in pairs}


def _spread(spec: Spec, runs: list[dict[str, Any]]) -> dict[str, dict[str, float | None]]:
    """Over the runs that gave each value. `std` is the standard deviation of a sample."""
    spread: dict[str, dict[str, float | None]] = {}
    for name in spec.value_names:
        values = [run["values"][name] for run in runs if run["values"][name] is not None]
        spread[name] = {
            "mean": statistics.mean(values) if values else None,
            "std": statistics.stdev(values) if values[1:] else None,
            "min": min(values, default=None),
            "max": max(values, default=None),
        }
    return spread


def _table(
    spec: Spec,
    stored: dict[str, float | None],
    runs: list[dict[str, Any]],
    spread: dict[str, dict[str, float | None]],
) -> list[list[str]]:
    rows, units = [["", "stored", *(["mean", "std", "min", "max"] if runs[1:] else ["now"])]], spec.units
    for name in spec.value_names:
        numbers = [stored[name], *(spread[name].values() if runs[1:] else [runs[0]["values"][name]])]
        heading = f"{name} ({units[name]})" if name in units else name
        rows.append([heading, *("-" if number is None else f"{number:.8g}" for number in numbers)])
    return rows
