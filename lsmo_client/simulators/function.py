"""`function = "module:name"`: a Python function, each concurrent call in a process of its own.

So calls really run in parallel, a crash or a hang costs one call, and the user's modules never meet
the worker's. `function_host` is the other end of the pipe; pickle goes no further than that.
"""

from __future__ import annotations

import contextlib
import pickle
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from lsmo.errors import SimulatorError
from lsmo.results.designs import Batch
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
from lsmo_client.simulators.interruptions import Holds, means_interruption
from lsmo_client.simulators.processes import Process, Processes, describe_exit
from lsmo_client.simulators.slots import Slots, environment_for

_HOST = [sys.executable, "-P", "-u", "-m", "lsmo_client.simulators.function_host"]


class FunctionSimulator(Simulator):
    def __init__(self, spec: Spec, folder: Path) -> None:
        self._spec, self._folder, self._settings = spec, folder, settings_of(spec)
        self.rows = rows_per_call(self._settings)
        self._processes, self._holds = Processes(), Holds(spec)
        self._slots, self._slot_of = Slots(), dict[Process, int]()
        self._has_answered = False
        try:
            self._idle = [self._start()]
        except BaseException as error:
            self._processes.close()
            if isinstance(error, BadOutput):
                raise SimulatorError(str(error)) from None
            raise

    def evaluate(self, batch: Batch) -> Outcome:
        start = time.monotonic()
        try:
            host = self._take_host()
            start = time.monotonic()
            outcome = self._call(host, batch)
        except BadOutput as error:
            outcome = Outcome.of_error(self._spec, len(batch), error)
        return self._holds.apply(outcome, time.monotonic() - start)

    def close(self) -> None:
        """Idle hosts get a moment to leave by themselves, which flushes the function's files."""
        idle, self._idle = self._idle, []
        for host in idle:
            _hang_up(host)
        with contextlib.suppress(subprocess.TimeoutExpired):
            for host in idle:
                host.wait(2)
        self._processes.close()

    def _call(self, host: Process, batch: Batch) -> Outcome:
        kind, answer = self._exchange(host, (batch.ids, batch.x), self._settings.timeout)
        self._processes.require_open()
        self._idle.append(host)
        if kind == "values":
            self._has_answered = True
            return Outcome.of(answer)
        if kind == "unfit" and not self._has_answered:
            raise SimulatorError(answer)
        raise BadOutput(answer)

    def _take_host(self) -> Process:
        """One that died while it was idle is not the next candidate's fault."""
        with contextlib.suppress(IndexError):
            while (host := self._idle.pop()).poll() is not None:
                self._dispose_of(host)
            return host
        return self._start()

    def _start(self) -> Process:
        slot = self._slots.take()
        environment = environment_for(slot, self._settings.env)
        failed, pipe = f"cannot load the function {self._settings.function!r}", subprocess.PIPE
        try:
            host = self._processes.start(_HOST, stdin=pipe, stdout=pipe, env=environment)
        except OSError as error:
            self._slots.give_back(slot)
            raise CannotStart(f"{failed}: {error.strerror}") from None
        self._slot_of[host] = slot
        try:
            kind, answer = self._exchange(host, (self._spec, self._folder), None)
        except Interrupted as error:
            raise Interrupted(f"{failed}: {error}") from None
        except BadOutput as error:
            raise CannotStart(f"{failed}: {error}") from None
        if kind != "ready":
            host.kill()  # a thread that the module has started may keep it from leaving
            self._dispose_of(host)
            raise CannotStart(f"{failed}: {answer}")
        return host

    def _exchange(self, host: Process, request: Any, timeout: float | None) -> tuple[str, Any]:
        assert host.stdin is not None and host.stdout is not None
        reply: tuple[str, Any] | None = None
        try:
            with (
                self._processes.time_limit(host, timeout),
                contextlib.suppress(EOFError, OSError, pickle.UnpicklingError),
            ):
                pickle.dump(request, host.stdin, pickle.HIGHEST_PROTOCOL)
                host.stdin.flush()
                reply = pickle.load(host.stdout)
        except BadOutput:
            self._dispose_of(host)
            raise
        if reply is None:
            status = self._dispose_of(host)
            self._processes.require_open()
            kind = Interrupted if means_interruption(status) else BadOutput
            raise kind(f"the function's process ended: {describe_exit(status)}")
        return reply

    def _dispose_of(self, host: Process) -> int:
        _hang_up(host)
        status = self._processes.finish(host)
        self._slots.give_back(self._slot_of.pop(host))
        return status


def _hang_up(host: Process) -> None:
    for pipe in (host.stdin, host.stdout):
        if pipe is not None:
            with contextlib.suppress(OSError):
                pipe.close()
