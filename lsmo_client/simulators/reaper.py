"""Ending a simulator with all that it started, also when its worker is killed with SIGKILL.

A worker runs this file as a script, so it imports nothing of lsmo. The worker writes `PID TIME` to it when
a simulator starts and `PID 0` when it has ended. If the pipe closes, the rest are ended.
"""

import contextlib
import math
import os
import signal
import sys
import time
from collections.abc import Collection, Mapping

import psutil

HAS_GROUPS = hasattr(os, "killpg")
"""Whether the system has process groups and sessions. Windows has only a record of each one's parent."""

_GRACE_SECONDS = 2.0
_CLOCK_SECONDS = 2.0
"""How much too early a process's time of creation may be given."""


def end(leaders: Mapping[int, float]) -> None:
    """End these processes, given with the times at which they were started, and their families.

    They get SIGTERM, so that licences are handed back, and after a moment SIGKILL.
    """
    deadline = time.monotonic() + _GRACE_SECONDS
    members = family(leaders)
    _signal(leaders, members, kill=False)
    while any(map(_is_alive, members)) and time.monotonic() < deadline:
        time.sleep(0.02)
    _signal(leaders, {*members, *family(leaders, members)}, kill=True)


def has_survivors(leader: int, started: float) -> bool:
    """Whether a process that has exited left others running. Where there are groups, only in its own."""
    if not HAS_GROUPS:
        return bool(family({leader: started}))
    try:
        os.killpg(leader, 0)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def family(leaders: Mapping[int, float], known: Collection[psutil.Process] = ()) -> list[psutil.Process]:
    """The live processes that descend from the leaders or from those `known`, or are in their sessions.

    MPI launchers and `timeout` put their children in process groups of their own. On Windows a process
    keeps the number of a parent that has gone, so it belongs to today's owner of that only if it is younger.
    """
    if not leaders:
        return []
    born = {pid: 0.0 if HAS_GROUPS else started - _CLOCK_SECONDS for pid, started in leaders.items()}
    earliest, processes, kin = min(born.values()), {}, {}
    for pid in psutil.pids():
        with contextlib.suppress(psutil.Error, OSError):
            processes[pid] = process = psutil.Process(pid)
            if (created := 0.0 if HAS_GROUPS else process.create_time()) >= earliest:
                kin[pid] = created, (pid, process.ppid(), os.getsid(pid) if HAS_GROUPS else pid)
                if process in known:
                    born[pid] = created
    found: dict[int, float] = {}
    while more := {
        pid: created
        for pid, (created, relatives) in kin.items()
        if pid not in found and any(created >= born.get(other, math.inf) for other in relatives)
    }:
        found |= more
        born |= more
    return [processes[pid] for pid in found if _is_alive(processes[pid])]


def _signal(groups: Collection[int], members: Collection[psutil.Process], *, kill: bool) -> None:
    """Each process gets the signal once: a solver may take a second SIGTERM for an order to abort."""
    for group in groups if HAS_GROUPS else ():
        with contextlib.suppress(OSError):
            os.killpg(group, signal.SIGKILL if kill else signal.SIGTERM)
    for member in members:
        with contextlib.suppress(psutil.Error, OSError):
            if not HAS_GROUPS or os.getpgid(member.pid) not in groups:
                (member.kill if kill else member.terminate)()


def _is_alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() not in (psutil.STATUS_ZOMBIE, psutil.STATUS_DEAD)
    except psutil.Error:
        return False


def _watch() -> None:
    # A batch system signals every process of a job, and this one must be the last to go.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    running: dict[int, float] = {}
    for pid, started in map(str.split, sys.stdin):
        if float(started):
            running[int(pid)] = float(started)
        else:
            running.pop(int(pid), None)
    end(running)


if __name__ == "__main__":
    _watch()
