"""Telling a broken simulator from a bad candidate, before either costs budget."""

from collections.abc import Callable

from lsmo.errors import SimulatorError
from lsmo.results.status import Failure
from lsmo.runner.evaluation import BROKEN_AFTER


class EarlyFailures:
    """Until a worker's simulator has answered once, failures that could be final are held back.

    A first answer shows that the candidates were at fault, and the failures are reported after all.
    If `BROKEN_AFTER` of them come first, the worker stops. Candidates that had failed before this worker
    began prove nothing, since what is left of a batch may be just those.
    """

    def __init__(self, retries: int, earlier: Callable[[], list[Failure]]) -> None:
        self._retries, self._earlier = retries, earlier
        self._passed = False
        self._known_bad: set[int] | None = None
        self._tried: set[int] = set()
        self._suspects = 0
        self.held: dict[int, str] = {}

    def admits(self, id_: int, reason: str) -> bool:
        """Whether to report this failure now."""
        if self._passed:
            return True
        if self._known_bad is None:
            self._known_bad = {failure.id for failure in self._earlier()}
        fresh = id_ not in self._known_bad
        if fresh and self._retries and id_ not in self._tried:
            self._tried.add(id_)
            return True
        self.held[id_] = reason
        self._suspects += fresh
        if self._suspects >= BROKEN_AFTER:
            raise self._verdict()
        return False

    def end(self) -> dict[int, str]:
        """The simulator has answered. Returns the failures that were held."""
        self._passed = True
        held, self.held = self.held, {}
        return held

    def run_dry(self, batch_size: int, has_results: bool) -> dict[int, str]:
        """There is no other work to judge by. Returns the failures that were held."""
        if len(self.held) >= batch_size and not has_results:
            raise self._verdict()
        held, self.held = self.held, {}
        return held

    def _verdict(self) -> SimulatorError:
        last = next(reversed(self.held.values()))
        return SimulatorError(
            "the simulator has failed on every candidate since this worker began, so those that are left "
            "are handed back and cost no budget; try it with 'lsmo check', and if such designs cannot be "
            f"evaluated, have it answer NaN. The last: {last}"
        )
