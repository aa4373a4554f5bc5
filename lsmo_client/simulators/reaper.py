"""Ending a simulator with all that it started, also when its worker is killed with SIGKILL.

A worker runs this file as a script, so it imports the standard library alone. The worker writes `PID`
to it when a simulator starts and `-PID` when it has ended. If the pipe closes, the rest are ended.
"""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Collection

_GRACE_SECONDS = 2.0


def end(leaders: Collection[int]) -> None:
    """End these sessions: SIGTERM, so that licences are handed back, and after a moment SIGKILL."""
    deadline = time.monotonic() + _GRACE_SECONDS
    members = _family(set(leaders))
    _send(signal.SIGTERM, leaders, members)
    while _any_left(leaders, members) and time.monotonic() < deadline:
        time.sleep(0.02)
    _send(signal.SIGKILL, leaders, _family({*leaders, *members}))


def kill_group(leader: int) -> None:
    _send(signal.SIGKILL, [leader], [])


def _send(number: int, groups: Collection[int], processes: Collection[int]) -> None:
    for target in (*(-group for group in groups), *processes):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            if target < 0 or os.getpgid(target) not in groups:
                os.kill(target, number)


def _any_left(leaders: Collection[int], members: Collection[int]) -> bool:
    if sys.platform == "linux":
        return any(map(_kin, members))
    for leader in leaders:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, 0)
            return True
    return False


def _family(roots: set[int]) -> set[int]:
    """On Linux, the live processes that descend from these or are in their sessions.

    MPI launchers and `timeout` put their children in process groups of their own.
    """
    if sys.platform != "linux" or not roots:
        return set()
    table = {int(name): kin for name in os.listdir("/proc") if name.isdigit() and (kin := _kin(int(name)))}
    found = set(roots)
    while more := {pid for pid, kin in table.items() if pid not in found and not found.isdisjoint(kin)}:
        found |= more
    return found & table.keys()


def _kin(pid: int) -> tuple[int, int] | None:
    """The parent and the session of a live process."""
    try:
        with open(f"/proc/{pid}/stat", "rb") as file:
            state, parent, _, session = file.read().rpartition(b")")[2].split()[:4]
    except (OSError, ValueError):
        return None
    return None if state in b"ZX" else (int(parent), int(session))


def _watch() -> None:
    # A batch system signals every process of a job, and this one must be the last to go.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    running: set[int] = set()
    for pid in map(int, sys.stdin):
        (running.add if pid > 0 else running.discard)(abs(pid))
    end(running)


if __name__ == "__main__":
    _watch()
