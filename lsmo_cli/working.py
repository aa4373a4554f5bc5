"""What `lsmo run`, `lsmo work` and `lsmo check` share."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from lsmo_cli.create import study_name
from lsmo_cli.output import remark

if TYPE_CHECKING:
    from lsmo import Spec

MOST_JOBS = 4096

JobsOption = Annotated[
    int | None,
    typer.Option("--jobs", "-j", min=1, max=MOST_JOBS, metavar="N", help="Calls at once; by default one."),
]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]


def read_study(file: Path) -> Spec:
    """The file's spec, with its name."""
    from lsmo import Spec

    spec = Spec.from_file(file)
    return spec.model_copy(update={"name": study_name(spec, file)})


@contextlib.contextmanager
def stoppable(farewell: str) -> Iterator[None]:
    """A block that SIGTERM and SIGHUP end as tidily as Ctrl-C does, with the usual exit status."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:
            raise KeyboardInterrupt

    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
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
