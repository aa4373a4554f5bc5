"""Starting simulators' processes so that none outlives its time limit or its worker."""

from __future__ import annotations

import contextlib
import errno
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeAlias

from lsmo_client.simulators import reaper
from lsmo_client.simulators.base import BadOutput

Process: TypeAlias = "subprocess.Popen[bytes]"

_POSIX = os.name == "posix"
_BUSY_SECONDS = 10.0


class Processes:
    """Each process leads its own session. No `preexec_fn` is used, because gRPC does not survive one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[Process] = set()
        self._reaper: Process | None = None
        self.closed = False

    def start(self, words: Sequence[str], **options: Any) -> Process:
        """As `subprocess.Popen`. Pass the process to `finish` in the end."""
        with self._lock:
            self.require_open()
            if _POSIX and self._reaper is None:
                script = [sys.executable, "-I", "-S", reaper.__file__]
                self._reaper = subprocess.Popen(
                    script, 0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
                )
        process = _spawn(words, options)
        with self._lock:
            if self.closed:
                end([process])
            self._running.add(process)
            self._notify_reaper(process.pid)
        return process

    def finish(self, process: Process) -> int:
        """Wait for the process, end what it left running, and return its exit status."""
        status = process.wait()
        if _POSIX and not self.closed:
            if status:
                reaper.end([process.pid])
            else:  # the usual case, in which a search of every process would cost too much
                reaper.kill_group(process.pid)
        with self._lock:
            self._running.discard(process)
            self._notify_reaper(-process.pid)
        return status

    def require_open(self) -> None:
        """Check before trusting an answer: on SIGTERM a solver may write what it has, and exit with 0."""
        if self.closed:
            raise BadOutput("the worker is stopping")

    def close(self) -> None:
        with self._lock:
            self.closed = True
            end(self._running)
            for process in self._running:
                process.wait()
                self._notify_reaper(-process.pid)
            self._running.clear()
            if self._reaper is not None:
                self._reaper.communicate()
                self._reaper = None

    def _notify_reaper(self, pid: int) -> None:
        if self._reaper is not None and self._reaper.stdin is not None:
            with contextlib.suppress(BrokenPipeError):
                self._reaper.stdin.write(b"%d\n" % pid)


def _spawn(words: Sequence[str], options: dict[str, Any]) -> Process:
    """A program that has just been written is busy while another thread's half-started child has it open."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            return subprocess.Popen(words, start_new_session=True, **options)
        except OSError as error:
            if error.errno != errno.ETXTBSY or time.monotonic() > deadline:
                raise
        time.sleep(0.01)


def end(processes: Collection[Process]) -> None:
    if _POSIX:
        reaper.end([process.pid for process in processes])
        return
    for process in processes:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)


@contextlib.contextmanager
def time_limit(process: Process, seconds: float | None) -> Iterator[None]:
    """End the process if the block takes longer than this, and then raise `BadOutput`."""
    if seconds is None:
        yield
        return
    late = threading.Event()

    def expire() -> None:
        late.set()
        end([process])

    timer = threading.Timer(seconds, expire)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
    if late.is_set():
        raise BadOutput(f"timed out after {seconds:g} s")


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exit status {status}"
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    return f"killed by {name}"
