"""How busy the workers' slots have lately been."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from lsmo.engine.run import Run
from lsmo_server.journal import events

BREAK_SECONDS = 5.0
"""If nothing is out and nothing happens for this long, nobody is at work."""

_ROUNDS = 5
"""Time counts for less and less as results come in: for 1/e after this many for each slot, or batches."""
_MUCH_WAITING = 0.2


@dataclass
class SlotUse:
    """Sums of slots x seconds: in all, while busy, and while empty until a batch's end.

    The peaks are the most slots seen in the last round of results and in this one, which has had `results`.
    """

    since: float = 0.0
    total: float = 0.0
    used: float = 0.0
    waited: float = 0.0
    last_peak: int = 0
    peak: int = 0
    results: int = 0

    @property
    def slots(self) -> int:
        return max(self.last_peak, self.peak)

    @property
    def busy(self) -> float | None:
        return self.used / self.total if self.total else None

    @property
    def waits_for_batches(self) -> bool:
        return self.waited > _MUCH_WAITING * self.total

    def advanced(self, line: events.JournalEntry, run: Run) -> SlotUse:
        """A copy that also counts the time up to this entry, during which the run was as it is now."""
        seconds, use = line.time - self.since, replace(self, since=line.time)
        state, out = run.state, run.state.open.out
        at_work = out or seconds < BREAK_SECONDS or isinstance(line.event, events.Opened)
        has_more = not state.paused and run.evaluations + out < state.budget
        if seconds > 0 and at_work and has_more and not line.after_break:
            used = min(out, self.slots)
            use.total += seconds * self.slots
            use.used += seconds * used
            if out and not (state.parallel or state.open.free):
                use.waited += seconds * (self.slots - used)
        return use

    def note(self, event: events.Event, results: int, batch_size: int) -> None:
        if isinstance(event, events.Leased):
            self.peak = max(self.peak, event.all_slots)
        round_size = max(self.slots, batch_size, 1)
        kept = math.exp(-results / (_ROUNDS * round_size))
        self.total, self.used, self.waited = self.total * kept, self.used * kept, self.waited * kept
        self.results += results
        if self.results >= round_size and self.peak:
            self.last_peak, self.peak, self.results = self.peak, 0, 0
