"""`command = [...]`: any executable, run once per call in a directory of its own."""

from __future__ import annotations

import contextlib
import subprocess
import time
from dataclasses import dataclass, replace
from pathlib import Path

from lsmo.results.designs import Batch
from lsmo.results.values import ResultRules
from lsmo.spec import Spec
from lsmo_client.simulators.base import (
    BadOutput,
    CannotStart,
    Interrupted,
    Outcome,
    Simulator,
    rows_per_call,
    settings_of,
)
from lsmo_client.simulators.command_line import CommandLine
from lsmo_client.simulators.directories import Directories, remove
from lsmo_client.simulators.interruptions import Holds, means_interruption
from lsmo_client.simulators.late_output import LateOutput
from lsmo_client.simulators.outputs import tail
from lsmo_client.simulators.processes import Process, Processes, describe_exit
from lsmo_client.simulators.protocol import STDERR, STDOUT, Protocol
from lsmo_client.simulators.slots import Slots


@dataclass(frozen=True)
class Call:
    words: list[str]
    directory: Path
    outcome: Outcome


class CommandSimulator(Simulator):
    def __init__(self, spec: Spec, folder: Path, cwd: Path) -> None:
        self._spec, self._settings, self._rules = spec, settings_of(spec), ResultRules(spec)
        self.rows = rows_per_call(self._settings)
        self.protocol = protocol = Protocol(spec, folder)
        self._directories = Directories(spec, folder, cwd, [*protocol.inputs, *protocol.watched])
        self._line = CommandLine(self._settings, folder, protocol, self._directories.brought_in)
        self._processes, self._slots = Processes(), Slots()
        self._holds, self._late = Holds(spec), LateOutput(self._processes.require_open)

    def evaluate(self, batch: Batch) -> Outcome:
        start = time.monotonic()
        call, keep = self.call(batch), self._settings.keep_files
        outcome = self._holds.apply(call.outcome, time.monotonic() - start)
        kept = keep == "all" or (keep == "failed" and self.has_failed(outcome))
        if not outcome.answered.all():
            outcome = replace(outcome, reason=explain(call, kept))
        if not kept:
            remove(call.directory)
        if self._processes.closed:
            self._directories.tidy()
        return outcome

    def has_failed(self, outcome: Outcome) -> bool:
        """Whether the solver's files may show what went wrong."""
        ran = not (outcome.interrupted or outcome.final)
        return ran and bool(self._rules.failed(self._rules.cleaned(outcome.values)).any())

    def call(self, batch: Batch) -> Call:
        """Run the command, and leave its directory as it is."""
        words: list[str] = []
        slot, directory = self._slots.take(), None
        try:
            directory = self._directories.make(batch.ids)
            self._directories.bring_in(directory)
            self.protocol.write(directory, batch, slot)
            words, environment = self._line.for_call(directory, batch, slot)
            outcome = self._run(self._start(words, environment, directory), directory, batch)
        except BadOutput as error:
            outcome = Outcome.of_error(self._spec, len(batch), error)
        except OSError as error:
            if directory:
                remove(directory)
            raise CannotStart(f"cannot prepare an evaluation's directory: {error}") from None
        finally:
            self._slots.give_back(slot)
        assert directory is not None
        return Call(words, directory, outcome)

    def close(self) -> None:
        self._processes.close()
        self._directories.tidy()

    def _start(self, words: list[str], environment: dict[str, str], directory: Path) -> Process:
        try:
            with open(directory / STDOUT, "wb") as out, open(directory / STDERR, "wb") as err:
                return self._processes.start(
                    words, cwd=directory, env=environment, stdin=subprocess.DEVNULL, stdout=out, stderr=err
                )
        except OSError as error:
            remove(directory)
            raise CannotStart(f"cannot start {words[0]}: {error.strerror}{_advice(words[0])}") from None

    def _run(self, process: Process, directory: Path, batch: Batch) -> Outcome:
        """The output is read before the command's survivors are ended, since one of them may write it."""
        start = time.monotonic()
        try:
            with self._processes.time_limit(process, self._settings.timeout):
                status = process.wait()
            self._processes.require_open()
            outcome = self._read(process, directory, batch, status, time.monotonic() - start)
            self._processes.require_open()
        finally:
            if process.returncode is not None:  # or Ctrl-C has ended the wait, and `close` follows
                self._processes.finish(process)
        return outcome

    def _read(self, process: Process, directory: Path, batch: Batch, status: int, seconds: float) -> Outcome:
        protocol, expected = self.protocol, status in (self._settings.ok_statuses or [0])
        if means_interruption(status) and not expected:
            raise Interrupted(describe_exit(status))
        if not protocol.accepts(status):
            raise BadOutput(describe_exit(status))
        files = [directory / name for name in protocol.outputs]
        try:
            if self._processes.has_survivors(process):
                self._late.settle(files, lambda: self._processes.has_survivors(process), seconds)
            if not expected:
                return protocol.read(directory, batch)
            return self._late.read(lambda: protocol.read(directory, batch), files, seconds)
        except BadOutput as error:
            raise type(error)(f"{describe_exit(status)}; {error}" if status else str(error)) from None
        except OSError as error:
            raise BadOutput(f"cannot read the output: {error}") from None


def explain(call: Call, kept: bool) -> str:
    """Why a call failed, with the end of what it printed."""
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
