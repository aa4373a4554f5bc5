"""`lsmo check`."""

from __future__ import annotations

import math
import shlex
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo._support.text import one_line
from lsmo_cli.options.study_file import read_study
from lsmo_cli.options.target import StudyFile
from lsmo_cli.signals import stoppable

if TYPE_CHECKING:
    from lsmo import Batch, Spec
    from lsmo_client.simulators import Outcome
    from lsmo_client.simulators.command import CommandSimulator
    from lsmo_client.simulators.protocol import Protocol

_LINES, _WIDTH, _HEAD_BYTES = 14, 100, 2**22


def check(
    file: StudyFile,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep the evaluation's directory in any case.")
    ] = False,
) -> None:
    """Run one evaluation, and show what went in and what came out. No study is created or changed."""
    from lsmo.results.values import ResultRules
    from lsmo_client.simulators import SimulatorError, open_simulator
    from lsmo_client.simulators.base import settings_of
    from lsmo_client.simulators.command import CommandSimulator

    spec = read_study(file)
    batch, rules = _candidate(spec), ResultRules(spec)
    _show("candidate" if spec.start_design is None else "candidate: the start", _variables(spec, batch))
    _show("linear constraints", _linear_constraints(spec, batch))
    with stoppable("stopped"), open_simulator(spec, file.parent) as simulator:
        start = time.monotonic()
        if isinstance(simulator, CommandSimulator):
            _examine(simulator.protocol)
            outcome = _call(simulator, batch, keep or settings_of(spec).keep_files == "all")
        else:
            outcome = simulator.evaluate(batch)
        seconds = time.monotonic() - start
    if not outcome.answered[0]:
        raise SimulatorError(f"the evaluation failed: {outcome.reason}")
    _show("results", _results(spec, outcome.values[0].tolist()), in_full=True)
    if outcome.reason:
        print(f"note: {one_line(outcome.reason)}")
    stored = rules.cleaned(outcome.values)
    if rules.failed(stored)[0]:
        raise SimulatorError("a result is NaN or infinite, so this candidate would count as failed")
    if math.isnan(stored[0, 0]):
        print("note: this design breaks a constraint, so it counts as infeasible and needs no objectives")
    print(f"ok: one evaluation took {seconds:.3g} s. Next: lsmo run {shlex.quote(str(file))}")


def _candidate(spec: Spec) -> Batch:
    """The start; or else a design near the middle, with every value different so that a mix-up shows."""
    import numpy as np

    from lsmo import Batch
    from lsmo.engine.space import Space

    space = Space(spec)
    if (start := spec.start_design) is not None:
        x = space.snap(start[None])
    else:
        x = space.decode(space.repair(np.random.default_rng(spec.seed).uniform(0.4, 0.6, (1, space.n_free))))
    return Batch(np.zeros(1, np.int64), x, spec)


def _examine(protocol: Protocol) -> None:
    """What can be told without the cost of an evaluation."""
    from lsmo_client.simulators import SimulatorError

    for note in protocol.notes():
        print(f"note: {note}")
    if found := protocol.shortcomings():
        _show("other fields that fall short", found[1:_LINES], in_full=True)
        raise SimulatorError(found[0])


def _call(simulator: CommandSimulator, batch: Batch, keep: bool) -> Outcome:
    from lsmo_client.simulators.directories import remove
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
    sources = protocol.patterns.sources(call.directory) if protocol.patterns else {}
    _show("taken from", [f"{name}: {source}" for name, source in sources.items()], in_full=True)
    if keep or call.outcome.reason or simulator.has_failed(call.outcome):
        print(f"files\n  {call.directory}")
    else:
        remove(call.directory)
    return call.outcome


def _head(path: Path) -> list[str]:
    from lsmo_client.tables import decode_text

    try:
        with open(path, "rb") as file:
            return decode_text(file.read(_HEAD_BYTES)).splitlines() or ["(empty)"]
    except OSError:
        return ["(missing)"]


def _variables(spec: Spec, batch: Batch) -> list[str]:
    choices, units = spec.choices_by_column, spec.units
    exact = [
        block.step or block.values or block.type == "integer"
        for block in spec.variables
        for _ in block.columns
    ]
    texts = (
        choices[at][int(value)] if at in choices else f"{value:.{15 if exact[at] else 6}g}"
        for at, value in enumerate(batch.x[0].tolist())
    )
    pairs = zip(spec.variable_names, texts, strict=True)
    return [f"{name} = {text} {units.get(name, '')}".rstrip() for name, text in pairs]


def _linear_constraints(spec: Spec, batch: Batch) -> list[str]:
    system, units = spec.linear_system, spec.units
    pairs = zip(system.names, (system.matrix @ batch.x[0]).round(12) + 0.0, strict=True)
    return [f"{name} = {value:.10g} {units.get(name, '')}".rstrip() for name, value in pairs]


def _results(spec: Spec, values: list[float]) -> list[str]:
    found, units, roles = dict(zip(spec.value_names, values, strict=True)), spec.units, {}

    def is_beyond(name: str, bounds: tuple[float, float]) -> bool:
        return found[name] < bounds[0] or found[name] > bounds[1]

    for goal in spec.objectives:
        roles[goal.name] = goal.direction + (
            ", beyond its bound" if is_beyond(goal.name, goal.bounds) else ""
        )
    for limit in spec.reported_constraints:
        verdict = " not met" if is_beyond(limit.name, limit.bounds) else " met"
        roles[limit.name] = "constraint" + ("" if math.isnan(found[limit.name]) else verdict)
    for name in spec.output_names:
        roles[name] = "output, not reported" if math.isnan(found[name]) else "output"
    return [
        f"{name} = {found[name]:.10g} {units.get(name, '')}".rstrip() + f" ({roles[name]})" for name in found
    ]


def _show(title: str, lines: list[str], *, in_full: bool = False) -> None:
    if not lines:
        return
    print(title)
    for line in lines if in_full else lines[:_LINES]:
        text = line if in_full or len(line) <= _WIDTH else f"{line[:_WIDTH]}..."
        print("  " + "".join(char if char.isprintable() else " " for char in text))
    if len(lines) > _LINES and not in_full:
        print(f"  ... and {len(lines) - _LINES:,} more")
