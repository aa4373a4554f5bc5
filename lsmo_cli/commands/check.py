"""`lsmo check`."""

from __future__ import annotations

import math
import shlex
import shutil
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo_cli.options.study_file import read_study
from lsmo_cli.options.target import StudyFile
from lsmo_cli.signals import stoppable

if TYPE_CHECKING:
    from lsmo import Batch, Spec
    from lsmo_client.simulators import Outcome
    from lsmo_client.simulators.command import CommandSimulator

_LINES, _WIDTH, _HEAD_BYTES = 14, 100, 2**22


def check(
    file: StudyFile,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep the evaluation's directory in any case.")
    ] = False,
) -> None:
    """Run one evaluation, and show what went in and what came out. No study is created or changed."""
    import numpy as np

    from lsmo import Batch
    from lsmo.engine.space import Space
    from lsmo_client.simulators import SimulatorError, open_simulator
    from lsmo_client.simulators.base import settings_of
    from lsmo_client.simulators.command import CommandSimulator

    spec = read_study(file)
    space = Space(spec)
    # Near the middle of the box, but with every value different, so that mixed-up columns show.
    unit = np.random.default_rng(spec.seed).uniform(0.4, 0.6, (1, space.n_free))
    batch = Batch(np.zeros(1, np.int64), space.decode(unit))
    _show(
        "candidate",
        [f"{name} = {value:.6g}" for name, value in zip(spec.variable_names, batch.x[0], strict=True)],
    )
    with stoppable("stopped"), open_simulator(spec, file.parent) as simulator:
        start = time.monotonic()
        if isinstance(simulator, CommandSimulator):
            outcome = _call(simulator, batch, keep or settings_of(spec).keep_files == "all")
        else:
            outcome = simulator.evaluate(batch)
        seconds = time.monotonic() - start
    if not outcome.answered[0]:
        raise SimulatorError(f"the evaluation failed: {outcome.reason}")
    _show("results", _results(spec, outcome.values[0].tolist()))
    if not np.isfinite(outcome.values).all():
        raise SimulatorError("a result is NaN or infinite, so this candidate would count as failed")
    print(f"ok: one evaluation took {seconds:.3g} s. Next: lsmo run {shlex.quote(str(file))}")


def _call(simulator: CommandSimulator, batch: Batch, keep: bool) -> Outcome:
    from lsmo_client.simulators.outputs import tail
    from lsmo_client.simulators.protocol import STDERR, STDOUT

    call, protocol = simulator.call(batch), simulator.protocol
    print(f"command\n  {shlex.join(call.words)}")
    for name in protocol.inputs:
        _show(f"in: {name}", _head(call.directory / name))
    for name in protocol.outputs:
        if name not in (STDOUT, STDERR):
            _show(f"out: {name}", _head(call.directory / name))
    for name in (STDOUT, STDERR):
        _show(name.removesuffix(".txt"), tail(call.directory / name).splitlines()[-_LINES:])
    if keep or not all(map(math.isfinite, call.outcome.values[0])):
        print(f"files\n  {call.directory}")
    else:
        shutil.rmtree(call.directory, ignore_errors=True)
    return call.outcome


def _head(path: Path) -> list[str]:
    from lsmo_client.tables import decode_text

    try:
        with open(path, "rb") as file:
            return decode_text(file.read(_HEAD_BYTES)).splitlines() or ["(empty)"]
    except OSError:
        return ["(missing)"]


def _results(spec: Spec, values: list[float]) -> list[str]:
    roles: list[str] = [objective.direction for objective in spec.objectives]
    for constraint, value in zip(spec.constraints, values[spec.n_obj :], strict=True):
        lower, upper = constraint.bounds
        roles.append(f"constraint {'met' if lower <= value <= upper else 'not met'}")
    names = spec.result_names
    return [f"{name} = {value:.10g} ({role})" for name, value, role in zip(names, values, roles, strict=True)]


def _show(title: str, lines: list[str]) -> None:
    if not lines:
        return
    print(title)
    for line in lines[:_LINES]:
        text = "".join(char if char.isprintable() else " " for char in line[:_WIDTH])
        print(f"  {text}{'...' if len(line) > _WIDTH else ''}")
    if len(lines) > _LINES:
        print(f"  ... and {len(lines) - _LINES:,} more")
