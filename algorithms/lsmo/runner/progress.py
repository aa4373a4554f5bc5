"""A run's progress on stderr: a bar on a terminal, and a plain line now and then in a log."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from lsmo._support import text
from lsmo._support.text import one_line
from lsmo.results.status import Status

if TYPE_CHECKING:
    from rich.live import Live

_BAR_SECONDS = 0.25
_FIRST_LINE_SECONDS, _LINE_SECONDS = 2.0, 30.0
_RATE_SECONDS = 60.0
_NOTES, _NOTE_SECONDS = 5, 10.0
"""After this many notes, one is shown in this time at most."""


class Display:
    """Shows what `status` returns. Call `tick` as often as you like; it asks only when it is time.

    `show=None` shows progress only on a terminal.
    """

    def __init__(self, status: Callable[[], Status], show: bool | None = True) -> None:
        self._status = status
        self._terminal = sys.stderr is not None and sys.stderr.isatty()
        self._show = self._terminal if show is None else show
        self._live: Live | None = None
        self._samples: deque[tuple[float, int]] = deque()
        self._due = 0.0
        self._pause = _FIRST_LINE_SECONDS
        self._notes = 0
        self._noted = 0.0
        self._advised = False

    def __enter__(self) -> Self:
        if self._show and self._terminal:
            from rich.console import Console
            from rich.live import Live

            self._live = Live(console=Console(stderr=True), auto_refresh=False, redirect_stdout=_shares_tty())
        self.tick()
        if self._live:
            self._live.start(refresh=True)
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if self._show and kind is None:  # after an error, the server may not answer
                self._draw()
        finally:
            if self._live:
                self._live.stop()

    def tick(self) -> None:
        if self._show and time.monotonic() >= self._due:
            self._draw()
            self._due = time.monotonic() + (_BAR_SECONDS if self._live else self._pause)
            self._pause = min(1.5 * self._pause, _LINE_SECONDS)

    def note(self, text: str, *, important: bool = False) -> None:
        """Print a line above the bar. A flood is thinned out, but an important one shows even with no bar."""
        now = time.monotonic()
        if important and sys.stderr is not None:
            print(one_line(text), file=sys.stderr, flush=True)
        elif self._show and (self._notes < _NOTES or now - self._noted >= _NOTE_SECONDS):
            self._notes, self._noted = self._notes + 1, now
            print(one_line(text), file=sys.stderr, flush=True)

    def _draw(self) -> None:
        status = self._status()
        if not self._advised and (advice := advice_on_slots(status)):
            self._advised = True
            self.note(advice, important=True)
        title, figures = one_line(status.name or status.algorithm), self._figures(status)
        if not self._live:
            print(f"{title}: {figures}", file=sys.stderr, flush=True)
            return
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        row = Table.grid(padding=(0, 1))
        width = max(10, min(40, self._live.console.width - len(title) - 85))
        row.add_row(Text(title, "bold"), ProgressBar(status.budget, status.evaluations, width), Text(figures))
        self._live.update(row, refresh=True)

    def _figures(self, status: Status) -> str:
        found = f"front {status.front_size:,}" if status.best is None else f"best {status.best:.6g}"
        parts = [f"{status.evaluations:,}/{status.budget:,} evaluations", found]
        if status.failed:
            parts.append(f"{status.failed:,} failed")
        if status.busy is not None and status.slots > 1:
            parts.append(f"{status.busy:.0%} busy")
        rate = self._rate(status.evaluations)
        if status.state != "running":
            parts.append("done" if status.done else f"paused: {one_line(status.reason)[:80]}")
        elif rate:
            parts.append(text.rate(rate))
            parts.append(f"{text.duration((status.budget - status.evaluations) / rate)} left")
        return ", ".join(parts)

    def _rate(self, evaluations: int) -> float:
        """Evaluations per second over the last minute, or the last 20 steps if those took longer."""
        now, samples = time.monotonic(), self._samples
        if not samples or evaluations != samples[-1][1]:
            samples.append((now, evaluations))
        while len(samples) > 20 and now - samples[0][0] > _RATE_SECONDS:
            samples.popleft()
        (start, first), (end, last) = samples[0], samples[-1]
        return (last - first) / (end - start) if end > start else 0.0


def advice_on_slots(status: Status) -> str:
    """What would keep the workers' slots busier, if `parallel` would."""
    slots = status.slots
    if status.parallel and status.parallel < slots:
        return (
            f"parallel is {status.parallel:,}, so {slots - status.parallel:,} of the {slots:,} slots "
            f"stay empty; raise it to {slots}"
        )
    if status.waits_for_batches and not status.parallel and slots > 1:
        return f"slots wait for each batch's slowest evaluation; parallel = {slots} would keep them busy"
    return ""


def _shares_tty() -> bool:
    return sys.stdout is not None and sys.stdout.isatty()
