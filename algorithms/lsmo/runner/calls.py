"""The two ways in which `lsmo.optimize` calls a function: in place, or through an executor."""

from __future__ import annotations

import queue
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any, NamedTuple, Protocol

from lsmo.errors import InvalidInput, SimulatorError
from lsmo.results.designs import Batch

Function = Callable[[Any], Any]
Argument = Callable[[Batch], Any]
"""Gives what the function is called with, for a piece of a batch."""

_WAIT_SECONDS = 0.25


class Finished(NamedTuple):
    piece: Batch
    answer: Any = None
    error: BaseException | None = None


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Executor: ...


class InPlace:
    """Makes one call at a time, the newest pieces first."""

    def __init__(self, fn: Function, argument: Argument) -> None:
        self._fn, self._argument = fn, argument
        self._waiting: deque[Batch] = deque()

    def submit(self, pieces: Sequence[Batch]) -> None:
        self._waiting.extendleft(reversed(pieces))

    def next(self) -> Finished | None:
        piece = self._waiting.popleft()
        try:
            return Finished(piece, self._fn(self._argument(piece)))
        except Exception as error:
            return Finished(piece, error=error)

    def close(self) -> list[Finished]:
        return []


class OnExecutor:
    """Submits every piece at once, and yields each as it finishes. Only `fn` and x are sent."""

    def __init__(self, fn: Function, argument: Argument, executor: Executor | DaskClient) -> None:
        self._fn, self._argument = fn, argument
        self._borrowed = not hasattr(executor, "get_executor")
        self._executor: Any = executor
        if hasattr(executor, "get_executor"):
            self._executor = executor.get_executor(pure=False)
        elif isinstance(executor, type) or not hasattr(executor, "submit"):
            raise InvalidInput(f"executor must be a concurrent.futures executor or a Client: {executor!r}")
        self._running: dict[Future[Any], Batch] = {}
        self._done: queue.SimpleQueue[Future[Any]] = queue.SimpleQueue()

    def submit(self, pieces: Sequence[Batch]) -> None:
        for piece in pieces:
            future = self._executor.submit(self._fn, self._argument(piece))
            self._running[future] = piece
            future.add_done_callback(self._done.put)

    def next(self) -> Finished | None:
        """A finished call, or None if there is none for a while."""
        try:
            future = self._done.get(timeout=_WAIT_SECONDS)
        except queue.Empty:
            return None
        piece = self._running.pop(future)
        if future.cancelled():
            raise SimulatorError("the executor cancelled an evaluation; has it been shut down?")
        error = future.exception()
        if isinstance(error, BrokenExecutor | KeyboardInterrupt):
            raise error
        return Finished(piece, None if error else future.result(), error)

    def close(self) -> list[Finished]:
        """Cancel what has not started, and return the answers that nobody has collected."""
        answers = [
            Finished(piece, future.result())
            for future, piece in self._running.items()
            if not future.cancel() and future.done() and future.exception() is None
        ]
        if not self._borrowed:
            self._executor.shutdown(wait=False)
        return answers
