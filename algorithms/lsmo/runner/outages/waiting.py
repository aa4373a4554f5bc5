"""How long to wait for a simulator that fails, and when to try it again."""

from dataclasses import dataclass

_LEAST, _MOST, _FACTOR = 60.0, 3600.0, 5
_SHORT, _SHORT_SHARE = 5.0, 0.05
_LEAST_DELAY, _MOST_DELAY = 0.25, 30.0
_SHORT_TRIES = 3


def long_wait(age: float) -> float:
    """For an outage, in a run that has lasted `age` seconds."""
    return min(max(_LEAST, _FACTOR * age), _MOST)


def short_wait(age: float, waited: float, slowest: float) -> float:
    """In mere doubt: what is left of a small share of the run's time, if a failing call fits in that."""
    seconds = _SHORT + _SHORT_SHARE * age - waited
    return seconds if seconds >= max(1.0, slowest) else 0.0


@dataclass
class Wait:
    """It is over once a try has been made at its `end`."""

    start: float
    end: float
    last_try: float
    long: bool = False
    announced: bool = False
    tries_all: bool = False
    """Whether it is over, and every other candidate is tried before the run gives up."""

    @property
    def is_over(self) -> bool:
        return self.last_try >= self.end

    def next_try(self, retries: int) -> float:
        """A short wait only spreads out the attempts that a bad design would get anyway."""
        if self.long:
            delay = min(max((self.last_try - self.start) / 2, _LEAST_DELAY), _MOST_DELAY)
        else:
            delay = (self.end - self.start) / min(max(retries, 1), _SHORT_TRIES)
        return min(self.last_try + delay, self.end)

    def prolong(self, now: float) -> None:
        self.end = now + min(max((now - self.start) / 10, _LEAST_DELAY), _MOST_DELAY)
