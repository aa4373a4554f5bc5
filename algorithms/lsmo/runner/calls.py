"""The two ways in which `lsmo.optimize` calls a function: in place, or through an executor."""

from __future__ import annotations

import queue
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, NamedTuple, Protocol

from lsmo.errors import InvalidInput, SimulatorError
from lsmo.results.designs import Batch

Function = Callable[[Any], Any]
Argument = Callable[[Batch], Any]
"""Gives what the function is called with, for a piece of a batch."""
Begin = Callable[[int], float]
"""Is told the first id of a call that begins, and gives its `start`."""

_WAIT_SECONDS = 0.1


class Finished(NamedTuple):
    piece: Batch
    start: float
    answer: Any = None
    error: BaseException | None = None


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...


class InPlace:
    """Makes one call at a time."""

    def __init__(self, fn: Function, argument: Argument, begin: Begin) -> None:
        self._fn, self._argument, self._begin = fn, argument, begin
        self._next: Batch | None = None

    @property
    def has_room(self) -> bool:
        return self._next is None

    @property
    def is_idle(self) -> bool:
        return self._next is None

    def submit(self, piece: Batch) -> None:
        self._next = piece

    def finished(self) -> Iterator[Finished]:
        piece, self._next = self._next, None
        if piece is None:
            time.sleep(_WAIT_SECONDS)
            return
        start = self._begin(int(piece.ids[0]))
        try:
            finished = Finished(piece, start, self._fn(self._argument(piece)))
        except Exception as error:
            finished = Finished(piece, start, error=error)
        yield finished

    def close(self) -> list[Finished]:
        return []


class OnExecutor:
    """Submits every piece at once, and yields each as it finishes. Only `fn` and x are sent."""

    has_room = True

    def __init__(
        self, fn: Function, argument: Argument, begin: Begin, executor: Executor | DaskClient
    ) -> None:
        self._fn, self._argument, self._begin = fn, argument, begin
        self._borrowed = not hasattr(executor, "get_executor")
        self._executor: Any = executor
        if hasattr(executor, "get_executor"):
            self._executor = executor.get_executor(pure=False)
        elif isinstance(executor, type) or not hasattr(executor, "submit"):
            raise InvalidInput(f"executor must be a concurrent.futures executor or a Client: {executor!r}")
        self._running: dict[Future[Any], tuple[Batch, float]] = {}
        self._done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    @property
    def is_idle(self) -> bool:
        return not self._running

    def submit(self, piece: Batch) -> None:
        future = self._executor.submit(self._fn, self._argument(piece))
        self._running[future] = piece, self._begin(int(piece.ids[0]))
        future.add_done_callback(self._done.put)

    def finished(self) -> Iterator[Finished]:
        """The calls that have finished, after a short wait for the first."""
        try:
            first = self._done.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            return
        for future in [first, *(self._done.get() for _ in range(self._done.qsize()))]:
            if future.cancelled():
                raise SimulatorError("the executor cancelled an evaluation; has it been shut down?")
            error = future.exception()
            if isinstance(error, BrokenExecutor | KeyboardInterrupt):
                raise error
            yield Finished(*self._running.pop(future), None if error else future.result(), error)

    def close(self) -> list[Finished]:
        """Cancel what has not started, and return the answers that nobody has collected."""
        answers = [
            Finished(*call, future.result())
            for future, call in self._running.items()
            if not future.cancel() and future.done() and future.exception() is None
        ]
        if not self._borrowed:
            self._executor.shutdown(wait=False)
        return answers
