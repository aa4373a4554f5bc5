"""Telling a simulator that is away from designs that are bad, before either costs a candidate.

A failure is held back from the study, and other candidates go on meanwhile. Then one of two things happens.

- A call that began after it works. Its design is blamed, unless the failures looked like an outage: then
  their candidates are tried again at no cost.
- There is nothing else to try, or too much has failed in a row. If the failures look like those that bad
  designs have given before, the designs are blamed at once. Otherwise the held candidates are tried in turn,
  at growing intervals. If none works in the end, the run gives up, or blames the designs and looks further.
"""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field

from lsmo._support.text import duration
from lsmo.results.status import Status
from lsmo.runner.outages.experience import Experience
from lsmo.runner.outages.messages import kind_of, speaks_of_outage
from lsmo.runner.outages.waiting import Wait, long_wait, short_wait

BROKEN_AFTER = 30
"""No further candidate is tried once this many have failed in a row."""
ADVICE = "mend the cause and go on; if these designs really are bad, give {flag} or answer NaN for them"

_SUSPICIOUS, _CONVINCING = 3, 10
"""So many candidates that fail with a new kind of message look like an outage, and prove one if it lasts."""
_UNLIKELY = 1e-4
"""A row of failures looks like an outage too, if the recent share of bad designs makes it this unlikely."""
_UNDER_WAY = 10.0
"""A call that has lasted this long, and three times as long as the held failures did, counts as working."""


@dataclass
class Verdict:
    """What to do with held candidates now.

    blamed    report these candidates' failed attempts to the study, by their reasons
    again     evaluate these again, at no cost
    give_up   if not empty, why the run should stop; what is still held goes back to the study at no cost
    """

    blamed: dict[int, list[str]] = field(default_factory=dict)
    again: list[int] = field(default_factory=list)
    give_up: str = ""
    note: str = ""


@dataclass
class _Held:
    """A candidate's unreported failures. `start` is that of the latest."""

    reasons: list[str]
    start: float
    kind: str
    speaks_of_outage: bool


class Judge:
    """Tell it when each call begins and how it ends, and then ask it to `decide`. It has no lock.

    retries  the spec's
    seconds  how long to wait out an outage; by default that follows the run's age, and 0 never waits
    status   the study's at the start. That the candidates among its failures fail again proves nothing
    """

    def __init__(self, retries: int, seconds: float | None, status: Status) -> None:
        self._retries, self.seconds = retries, seconds
        self.enough = BROKEN_AFTER
        """Without a result, so many failed candidates prove it broken when there are no others to try."""
        self.has_results = status.evaluations > status.failed
        self.has_answered = False
        self._experience = Experience(status)
        self._born = self._latest = time.monotonic()
        self._running: dict[float, int] = {}
        self._worked = self._excused = -math.inf
        """The start of the latest call that worked, and of the latest that ended an outage."""

        self._held: dict[int, _Held] = {}
        self._first = math.inf
        self._slowest = 0.0
        """The earliest start and the longest duration of the held failures."""
        self._row: set[int] = set()
        """The candidates that have failed since a call last worked."""
        self._new_in_row = self._signs = 0
        """Of those, the ones that never failed before; and the held ones with a new kind of message."""
        self._suspected = self._likely = False
        """Whether the held failures may be an outage, and whether they probably are."""
        self._wait: Wait | None = None
        self._waited = 0.0

    @property
    def holds_failures(self) -> bool:
        return bool(self._held)

    @property
    def blocks(self) -> bool:
        """Whether to start no calls but those that `decide` asks for."""
        lifted = self._wait is not None and self._wait.tries_all
        return min(self._new_in_row, len(self._held)) >= BROKEN_AFTER and not lifted

    @property
    def is_waiting(self) -> bool:
        """Whether it is waiting out what is likely to be an outage."""
        return self._wait is not None and self._wait.long and bool(self._held)

    def begin(self, id_: int) -> float:
        """A call begins with this candidate. Returns its start, by which it is known."""
        self._latest = max(time.monotonic(), math.nextafter(self._latest, math.inf))
        self._running[self._latest] = id_
        return self._latest

    def forget(self, start: float) -> None:
        """The call has ended, and shows nothing."""
        self._running.pop(start, None)

    def succeed(self, start: float, ids: list[int]) -> None:
        self.forget(start)
        self.has_answered = self.has_results = True
        self._experience.note_successes(ids)
        for id_ in self._held.keys() & ids if self._held else ():
            del self._held[id_]
            self._suspected = True
        self._works(start)

    def fail(self, start: float, id_: int, reason: str) -> None:
        self.forget(start)
        earlier = self._held.pop(id_, None)
        reasons = [*(earlier.reasons if earlier else ()), reason][-1 - self._retries :]
        held = self._held[id_] = _Held(reasons, start, kind_of(reason), speaks_of_outage(reason))
        self._first, self._slowest = min(self._first, start), max(self._slowest, time.monotonic() - start)
        if id_ not in self._row:
            self._new_in_row += not self._experience.times_failed(id_)
            self._experience.note_repeat(id_, held.kind)
        self._row.add(id_)
        if not earlier:
            self._weigh(id_, held)

    def decide(self, stuck: bool) -> Verdict:
        """`stuck` says that a slot is free and has nothing to start. Call it often while any is held."""
        verdict = Verdict()
        if self._held:
            now = time.monotonic()
            long_ago = now - max(_UNDER_WAY, 3 * self._slowest)
            under_way = next((start for start in reversed(self._running) if start < long_ago), -math.inf)
            if under_way > max(self._first, self._worked):
                self._works(under_way)
        if self._worked > min(self._first, self._wait.start if self._wait else math.inf):
            self._judge(verdict)
        if stuck and self._held and not (verdict.blamed or verdict.again):
            self._wait_or_end(verdict)
        return verdict

    # Weighing the evidence

    def _works(self, start: float) -> None:
        self._worked, self._new_in_row = max(self._worked, start), 0
        self._row.clear()
        self._experience.note_working(after_outage=self._suspected)

    def _weigh(self, id_: int, held: _Held) -> None:
        """See how much more the held failures look like an outage with this one."""
        experience, row = self._experience, self._new_in_row
        times = experience.times_failed(id_)
        if not experience.is_usual(held.kind):
            self._signs += not times
            count = 0 if times else max(self._signs, row)
            self._suspected |= count >= _SUSPICIOUS
            self._likely |= count >= (_SUSPICIOUS if experience.is_enough else _CONVINCING)
            self._likely |= held.speaks_of_outage and times < _SUSPICIOUS
        self._suspected |= self._likely or (row >= _SUSPICIOUS and experience.chance(row) < _UNLIKELY)

    def _judge(self, verdict: Verdict) -> None:
        """A call has worked that began after some held ones. A brief, silent fault is left to the retries."""
        said = any(held.speaks_of_outage for held in self._held.values())
        if self._suspected and (self._wait or said or not self._retries):
            self._excused = self._worked
        if self._wait:
            self._waited += 0 if self._wait.long else min(time.monotonic(), self._wait.end) - self._wait.start
            verdict.note = "the simulator works again" if self._wait.announced else ""
        self._wait = None
        for id_ in self._resting(before=self._worked):
            if self._held[id_].start < self._excused and self.seconds != 0:
                self._experience.note_failure(id_, self._held.pop(id_).kind, blamed=False)
                verdict.again.append(id_)
            else:
                self._blame(id_, verdict)
        self._weigh_afresh()

    def _weigh_afresh(self) -> None:
        self._first = min((held.start for held in self._held.values()), default=math.inf)
        self._signs, self._suspected, self._likely = 0, False, False
        self._slowest = self._slowest if self._held else 0.0
        for id_, held in self._held.items():
            self._weigh(id_, held)

    def _resting(self, before: float = math.inf) -> list[int]:
        """The held candidates that are not being tried, the longest untried first."""
        running = set(self._running.values())
        return [id_ for id_, held in self._held.items() if held.start < before and id_ not in running]

    def _blame(self, id_: int, verdict: Verdict) -> None:
        held = self._held.pop(id_)
        verdict.blamed[id_] = held.reasons
        self._experience.note_failure(id_, held.kind, blamed=not self._suspected or self._wait is not None)

    # Waiting

    def _wait_or_end(self, verdict: Verdict) -> None:
        now = time.monotonic()
        if self._wait is None and (self._signs or self._suspected):
            self._wait = Wait(now, now, last_try=now)
        if wait := self._wait:
            self._plan(wait, now, verdict)
        if any(id_ in self._held for id_ in self._running.values()):
            return
        if next(reversed(self._running), -math.inf) > self._first:  # a later call may yet work
            if wait and (wait.long or now < wait.end):
                return
        elif wait and not wait.is_over:
            if now >= wait.next_try(self._retries):
                wait.last_try, verdict.again = now, self._resting()[:1]
            return
        if not self._is_broken():
            for id_ in self._resting():
                self._blame(id_, verdict)
            self._weigh_afresh()
        elif wait and self.blocks and self.has_answered:
            wait.tries_all = True  # a batch may hold a long run of bad designs
        elif not self._running:
            self._give_up(verdict)
        elif wait:
            wait.prolong(now)  # giving up would end calls that may be hours old

    def _plan(self, wait: Wait, now: float, verdict: Verdict) -> None:
        """A simulator that has never worked is more likely to be set up wrongly than to be away."""
        said, age = next(reversed(self._held.values())).speaks_of_outage, wait.start - self._born
        wait.long |= self._likely and (self.has_results or said or self.seconds is not None)
        most = long_wait(age) if self.seconds is None else self.seconds
        seconds = most if wait.long else min(most, short_wait(age, self._waited, self._slowest))
        wait.end = max(wait.end, wait.start + seconds)
        if wait.long and not wait.announced and wait.start + 1 < now < wait.end:
            wait.announced = True
            verdict.note = (
                f"this looks like an outage; trying again for up to {duration(seconds)}, "
                f"at no cost of candidates: {self._last_reason}"
            )

    def _is_broken(self) -> bool:
        if not self.has_results:
            return len(self._row) >= (BROKEN_AFTER if self.seconds == 0 else self.enough)
        if not self.has_answered and self._new_in_row >= BROKEN_AFTER:
            return True
        said = any(held.speaks_of_outage for held in self._held.values())
        many = max(self._new_in_row, self._signs) >= _CONVINCING
        convinced = many or (said and len(self._row) >= _SUSPICIOUS)
        return bool(self._likely and convinced and self.seconds != 0)

    def _give_up(self, verdict: Verdict) -> None:
        waited = time.monotonic() - self._wait.start if self._wait else 0.0
        verdict.give_up = (
            f"the last {len(self._row):,} candidates all failed"
            + (f", and went on failing for {duration(waited)}" if waited >= 1 else "")
            + f" ({' '.join(self._last_reason.split())})"
        )
        if self._retries and not self.has_results:  # so that the study can show the reasons
            new = (id_ for id_ in self._held if not self._experience.times_failed(id_))
            verdict.blamed = {id_: self._held[id_].reasons[-1:] for id_ in new}

    @property
    def _last_reason(self) -> str:
        return next(reversed(self._held.values())).reasons[-1]
