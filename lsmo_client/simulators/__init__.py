"""The things that evaluate candidates: a command, a Python function or a bundled problem.

`open_simulator` makes one from a study file's `[simulator]` table. docs/simulators.md has the keys.
"""

from __future__ import annotations

from pathlib import Path

from lsmo.errors import SimulatorError
from lsmo.spec import Spec
from lsmo_client.simulators.base import Outcome, Simulator, settings_of

__all__ = ["Outcome", "Simulator", "SimulatorError", "open_simulator"]


def open_simulator(spec: Spec, folder: Path, cwd: Path | None = None) -> Simulator:
    """The spec's simulator, or `SimulatorError` if it cannot work. Close it when you are done.

    Paths and modules are found in `folder`. Unless the spec says otherwise, evaluations get their
    directories under `cwd`.
    """
    settings, folder = settings_of(spec), folder.absolute()
    if settings.command is not None:
        from lsmo_client.simulators.command import CommandSimulator

        return CommandSimulator(spec, folder, cwd or Path.cwd())
    if settings.function is not None:
        from lsmo_client.simulators.function import FunctionSimulator

        return FunctionSimulator(spec, folder)
    from lsmo_client.simulators.problem import ProblemSimulator

    return ProblemSimulator(spec)
