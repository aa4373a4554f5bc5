"""Telling a call that was ended from outside from one that ended by itself.

A scheduler signals a job's solvers first, and its worker a moment later. A solver that dies of the signal
shows it in its exit status. One that catches it may write what it has and exit with 0, and then only the
worker's own signal gives it away. So each outcome says how long the worker should wait for that.
"""

from __future__ import annotations

import math
import signal
import threading
import time
from collections import deque
from dataclasses import replace

from lsmo.spec import Spec
from lsmo_client.simulators.base import Outcome

# SIGKILL is not among these: it is also what a design gets that takes too much memory.
_STOP_SIGNALS = [
    int(getattr(signal, name))
    for name in ("SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1", "SIGUSR2")
    if hasattr(signal, name)
]
_CTRL_C_ON_WINDOWS = 0xC000013A

_HOLD_IN_DOUBT, _LONGEST_HOLD, _HOLD_SHARE = 1.0, 5.0, 0.01
_CHEAP_HOLD, _JITTER = 0.25, 0.02


def means_interruption(status: int) -> bool:
    """A shell reports a child's signal as 128 plus its number."""
    return -status in _STOP_SIGNALS or status - 128 in _STOP_SIGNALS or status == _CTRL_C_ON_WINDOWS


class Holds:
    """With `parallel`, a held result keeps a slot empty. Without it, only a batch's end is delayed."""

    def __init__(self, spec: Spec) -> None:
        self._lock, self._is_cheap = threading.Lock(), spec.parallel is None
        self._usual = {True: _UsualTimes(), False: _UsualTimes()}  # of answers, and of failures

    def apply(self, outcome: Outcome, seconds: float) -> Outcome:
        """A call that took as long as others did was hardly cut short, so quick simulators lose little."""
        if outcome.interrupted or outcome.final:
            return outcome
        with self._lock:
            is_usual = self._usual[bool(outcome.answered.all())].judge(seconds)
        hold = min(_HOLD_SHARE * seconds, _LONGEST_HOLD)
        if self._is_cheap:
            hold = max(hold, min(seconds / 2, _CHEAP_HOLD))
        return replace(outcome, hold=hold if is_usual else max(hold, _HOLD_IN_DOUBT))


class _UsualTimes:
    """The range of calls' durations. A call counts after its own hold, as all may be cut at once."""

    def __init__(self) -> None:
        self._shortest, self._longest = math.inf, -math.inf
        self._held: deque[tuple[float, float]] = deque()

    def judge(self, seconds: float) -> bool:
        now = time.monotonic()
        while self._held and self._held[0][0] <= now:
            earlier = self._held.popleft()[1]
            self._shortest, self._longest = min(self._shortest, earlier), max(self._longest, earlier)
        if not self._shortest <= seconds <= self._longest:
            self._held.append((now + _HOLD_IN_DOUBT, seconds))
        return 0.8 * self._shortest - _JITTER <= seconds <= 1.5 * self._longest + _JITTER
