"""Ending a command tidily on a signal."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

import typer

from lsmo_cli.output import remark

_STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU", "SIGBREAK")
"""Schedulers warn of a limit with SIGUSR1, SIGUSR2 or SIGXCPU. SIGBREAK is Ctrl-Break on Windows."""


@contextlib.contextmanager
def stoppable(farewell: str) -> Iterator[None]:
    """A block that those signals end as tidily as Ctrl-C does, with the usual exit status."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    names = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    numbers = [number for number in numbers if signal.getsignal(number) is signal.SIG_DFL]  # mind nohup
    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):  # the terminal may be gone
            remark(farewell)
        raise typer.Exit(128 + (received[0] if received else signal.SIGINT)) from None
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)


def catch_stop() -> Callable[[], None]:
    """From now on SIGTERM and Ctrl-C only ask for a stop. Returns a function that waits for one.

    Call it before a server opens its port, since whoever sees that open may stop it at once.
    """
    stop = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())

    def wait() -> None:
        # A signal that lands on another thread does not wake this one, so the wait is cut into pieces.
        while not stop.wait(0.5):
            pass

    return wait
