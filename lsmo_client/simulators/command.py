"""`command = [...]`: any executable, run once per call in a directory of its own."""

from __future__ import annotations

import contextlib
import shutil
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from lsmo.errors import SimulatorError
from lsmo.results.designs import Batch
from lsmo.spec import Spec
from lsmo_client.simulators.base import BadOutput, Outcome, Simulator, rows_per_call, settings_of
from lsmo_client.simulators.command_line import CommandLine
from lsmo_client.simulators.directories import Directories
from lsmo_client.simulators.outputs import tail
from lsmo_client.simulators.processes import Processes, describe_exit, time_limit
from lsmo_client.simulators.protocol import STDERR, STDOUT, Protocol


@dataclass(frozen=True)
class Call:
    words: list[str]
    directory: Path
    outcome: Outcome


class CommandSimulator(Simulator):
    def __init__(self, spec: Spec, folder: Path, cwd: Path) -> None:
        self._spec, self._settings = spec, settings_of(spec)
        self.rows = rows_per_call(self._settings)
        self.protocol = protocol = Protocol(spec, folder)
        self._directories = Directories(
            spec, folder, cwd, [*protocol.inputs, *protocol.outputs, STDOUT, STDERR]
        )
        self._line = CommandLine(self._settings, folder, protocol, self._directories.brought_in)
        self._processes = Processes()

    def evaluate(self, batch: Batch) -> Outcome:
        call, keep = self.call(batch), self._settings.keep_files
        outcome, stopped = call.outcome, self._processes.closed
        failed = not np.isfinite(outcome.values).all()
        kept = keep == "all" or (keep == "failed" and failed and not stopped)
        if not outcome.answered.all():
            outcome = replace(outcome, reason=_explain(call, kept))
        if not kept:
            shutil.rmtree(call.directory, ignore_errors=True)
        if stopped:
            self._directories.tidy()
        return outcome

    def call(self, batch: Batch) -> Call:
        """Run the command, and leave its directory as it is."""
        try:
            directory = self._directories.make(batch.ids)
            self.protocol.write(directory, batch)
        except OSError as error:
            raise SimulatorError(f"cannot prepare an evaluation's directory: {error}") from None
        words, environment = self._line.for_call(directory, batch)
        try:
            outcome = self._read(self._run(words, environment, directory), directory, batch)
        except BadOutput as error:
            outcome = Outcome.failure(self._spec, len(batch), str(error))
        return Call(words, directory, outcome)

    def close(self) -> None:
        self._processes.close()
        self._directories.tidy()

    def _run(self, words: list[str], environment: dict[str, str], directory: Path) -> int:
        try:
            with open(directory / STDOUT, "wb") as out, open(directory / STDERR, "wb") as err:
                process = self._processes.start(
                    words, cwd=directory, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=err
                )
        except OSError as error:
            shutil.rmtree(directory, ignore_errors=True)
            raise SimulatorError(f"cannot start {words[0]}: {error.strerror}{_advice(words[0])}") from None
        with time_limit(process, self._settings.timeout):
            status = self._processes.finish(process)
        self._processes.require_open()
        return status

    def _read(self, status: int, directory: Path, batch: Batch) -> Outcome:
        if not self.protocol.accepts(status):
            raise BadOutput(describe_exit(status))
        try:
            return self.protocol.read(directory, batch)
        except BadOutput as error:
            raise BadOutput(f"{describe_exit(status)}; {error}" if status else str(error)) from None


def _explain(call: Call, kept: bool) -> str:
    parts = [call.outcome.reason]
    for stream, name in (("stderr", STDERR), ("stdout", STDOUT)):
        if text := tail(call.directory / name):
            parts.append(f"{stream}: {text}")
            break
    return "; ".join([*parts, f"files in {call.directory}"] if kept else parts)


def _advice(program: str) -> str:
    """The system's own words mislead when a script's first line is at fault."""
    with contextlib.suppress(OSError), open(program, "rb") as file:
        line = file.readline(200)
        if line.startswith(b"#!"):
            crlf = line.endswith(b"\r\n")
            return "; save it with LF line ends" if crlf else "; check the interpreter on its first line"
        if b"\0" not in line:
            return "; begin the script with a line such as #!/bin/sh"
    return ""
