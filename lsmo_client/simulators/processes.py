"""Starting simulators' processes so that none outlives its time limit or its worker."""

from __future__ import annotations

import contextlib
import errno
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from lsmo_client.simulators import reaper, windows
from lsmo_client.simulators.base import BadOutput, Interrupted

Process: TypeAlias = "subprocess.Popen[bytes]"

_BUSY_SECONDS = 10.0
# Apart from the worker's terminal, so that Ctrl-C reaches the worker alone. Each system ignores the other's.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}


class Processes:
    """Each process leads its own session. No `preexec_fn` is used, because gRPC does not survive one."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._started: dict[Process, float] = {}
        self._reaper: Process | None = None
        self._closed = threading.Event()

    @property
    def closed(self) -> bool:
        return self._closed.is_set()

    def start(self, words: Sequence[str], **options: Any) -> Process:
        """As `subprocess.Popen`. Pass the process to `finish` in the end."""
        with self._lock:
            self.require_open()
            if self._reaper is None:
                script = [sys.executable, "-P", reaper.__file__]
                self._reaper = subprocess.Popen(
                    script, 0, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, **_APART
                )
        process = _spawn(windows.command(words), options)
        with self._lock:
            self._started[process] = started = time.time()
            self._notify_reaper(process, started)
            if self.closed:
                reaper.end({process.pid: started})
        return process

    def has_survivors(self, process: Process) -> bool:
        started = self._started.get(process)
        return started is not None and reaper.has_survivors(process.pid, started)

    def finish(self, process: Process) -> int:
        """Wait for the process, end what it left running, and return its exit status."""
        status = process.wait()
        # After the usual clean exit, a search of every process would cost too much.
        if not self.closed and (status or self.has_survivors(process)):
            self._end(process)
        with self._lock:
            self._started.pop(process, None)
            self._notify_reaper(process, 0)
        return status

    @contextlib.contextmanager
    def time_limit(self, process: Process, seconds: float | None) -> Iterator[None]:
        """End the process if the block takes longer than this, and then raise `BadOutput`."""
        if seconds is None:
            yield
            return
        late = threading.Event()

        def expire() -> None:
            late.set()
            self._end(process)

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

    def require_open(self, wait: float = 0) -> None:
        """Check before trusting an answer: on SIGTERM a solver may write what it has, and exit with 0."""
        if self._closed.wait(wait):
            raise Interrupted("the worker is stopping")

    def close(self) -> None:
        self._closed.set()
        with self._lock:
            reaper.end({process.pid: started for process, started in self._started.items()})
            for process in self._started:
                process.wait()
                self._notify_reaper(process, 0)
            self._started.clear()
            if self._reaper is not None:
                self._reaper.communicate()
                self._reaper = None

    def _end(self, process: Process) -> None:
        if (started := self._started.get(process)) is not None:
            reaper.end({process.pid: started})

    def _notify_reaper(self, process: Process, started: float) -> None:
        if self._reaper is not None and self._reaper.stdin is not None:
            with contextlib.suppress(OSError):
                self._reaper.stdin.write(b"%d %f\n" % (process.pid, started))


def _spawn(command: str | Sequence[str], options: dict[str, Any]) -> Process:
    """A program that has just been written is busy while another thread's half-started child has it open."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            return subprocess.Popen(command, **_APART, **options)
        except OSError as error:
            if error.errno != errno.ETXTBSY or time.monotonic() > deadline:
                raise
        time.sleep(0.01)


def describe_exit(status: int) -> str:
    if status >= 0:  # Windows reports a crash by a code such as 0xC0000005
        return f"exit status {status}" if status < 2**31 else f"exit status 0x{status:X}"
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    return f"killed by {name}"
