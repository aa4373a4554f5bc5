"""How calls reach a service, and how they are repeated when it is unavailable."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from lsmo.errors import Unavailable

T = TypeVar("T")


class Transport(ABC):
    """Methods are named as in the .proto. Errors are lsmo's own classes."""

    where: str

    def __init__(self) -> None:
        self.closed = threading.Event()

    @abstractmethod
    def send(self, method: str, request: Any, wait: float = 0.0) -> Any:
        """One attempt at a call with one reply, which the service may hold for `wait` seconds."""

    @abstractmethod
    def receive(self, method: str, request: Any) -> Iterator[Any]:
        """One attempt at a call that streams its reply."""

    @abstractmethod
    def retrying(self, attempt: Callable[[], T]) -> T:
        """Repeat `attempt` while it raises `Unavailable`, for as long as that makes sense."""

    def close(self) -> None:
        self.closed.set()

    def call(self, method: str, request: Any, wait: float = 0.0) -> Any:
        return self.retrying(lambda: self.send(method, request, wait))

    def collect(self, method: str, request: Any, convert: Callable[[Any], T]) -> list[T]:
        return self.retrying(lambda: [convert(message) for message in self.receive(method, request)])


class DirectTransport(Transport):
    """Calls a servicer in this process, which is how the command line works on a store."""

    def __init__(self, servicer: object, where: str) -> None:
        super().__init__()
        self._servicer = servicer
        self.where = where

    def send(self, method: str, request: Any, wait: float = 0.0) -> Any:
        return getattr(self._servicer, method)(request)

    def receive(self, method: str, request: Any) -> Iterator[Any]:
        yield from getattr(self._servicer, method)(request)

    def retrying(self, attempt: Callable[[], T]) -> T:
        # The service reopens a study that it has dropped, so a fault that persists is a real one.
        for pause in (0.0, 0.5):
            try:
                return attempt()
            except Unavailable:
                if self.closed.wait(pause):
                    raise
        return attempt()
