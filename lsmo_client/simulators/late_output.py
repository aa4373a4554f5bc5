"""Waiting briefly for output that appears after the exit: from a launcher, or on a network file system."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from lsmo_client.simulators.base import BadOutput, MissingOutput, Outcome

SHORTEST_WAIT, _LONGEST_WAIT, _WAIT_SHARE = 3.0, 30.0, 0.1
_QUIET_SECONDS, _POLL_SECONDS = 0.5, 0.02
_WAITS_IN_VAIN = 2


class LateOutput:
    """`pause` sleeps, and raises if the simulator is closed meanwhile."""

    def __init__(self, pause: Callable[[float], None]) -> None:
        self._pause = pause
        self._waits_in_vain, self._has_come_late = 0, False

    def settle(self, files: Sequence[Path], is_running: Callable[[], bool], call_seconds: float) -> None:
        """Wait until nothing writes to the files, since half of a number looks like a whole one."""
        state, since = _state(files), time.monotonic()
        deadline = since + max(_patience(call_seconds), 2 * _QUIET_SECONDS)
        while is_running() and time.monotonic() - since < _QUIET_SECONDS:
            self._pause(_POLL_SECONDS)
            if (now := _state(files)) != state:
                state, since = now, time.monotonic()
                if since > deadline:
                    raise BadOutput("the command has exited, but its output is still being written")

    def read(self, read: Callable[[], Outcome], files: Sequence[Path], call_seconds: float) -> Outcome:
        """Read again whenever the files change, until nothing is missing or the time is up.

        Once waiting has proved useless, a quick simulator's failures are no longer waited for.
        """
        useless = self._waits_in_vain >= _WAITS_IN_VAIN and not self._has_come_late
        deadline = time.monotonic() + _patience(call_seconds, 0 if useless else None)
        state, outcome = _state(files), _attempt(read)
        while not _is_complete(outcome) and time.monotonic() < deadline:
            self._pause(_POLL_SECONDS)
            _refresh(files)
            if _state(files) != state:
                self.settle(files, lambda: True, call_seconds)
                state, outcome = _state(files), _attempt(read)
                self._has_come_late |= _is_complete(outcome)
        self._waits_in_vain += not _is_complete(outcome)
        if isinstance(outcome, MissingOutput):
            raise outcome
        return outcome


def _patience(call_seconds: float, least: float | None = None) -> float:
    return min(max(_WAIT_SHARE * call_seconds, SHORTEST_WAIT if least is None else least), _LONGEST_WAIT)


def _attempt(read: Callable[[], Outcome]) -> Outcome | MissingOutput:
    try:
        return read()
    except MissingOutput as error:
        return error


def _is_complete(outcome: Outcome | MissingOutput) -> bool:
    return isinstance(outcome, Outcome) and bool(outcome.answered.all())


def _state(files: Sequence[Path]) -> dict[Path, tuple[int, int]]:
    state = {}
    for file in files:
        with contextlib.suppress(OSError):
            found = file.stat()
            state[file] = found.st_size, found.st_mtime_ns
    return state


def _refresh(files: Sequence[Path]) -> None:
    """An NFS client remembers that a file was missing, until its folder is opened again."""
    for folder in {file.parent for file in files}:
        with contextlib.suppress(OSError):
            os.scandir(folder).close()
