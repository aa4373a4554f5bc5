"""How calls reach a service, and how they are repeated when it is unavailable."""

import contextlib
import logging
import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from lsmo.errors import Unavailable

log = logging.getLogger(__name__)

T = TypeVar("T")

_DIRECT_TRIES, _PAUSE_STEP, _LONGEST_PAUSE = 3, 0.5, 30.0


class Transport(ABC):
    """Methods are named as in the .proto. Errors are lsmo's own classes."""

    where: str

    def __init__(self) -> None:
        self.closed = threading.Event()
        self._lock = threading.Lock()
        self._patient_blocks, self._patient_until = 0, -math.inf

    @abstractmethod
    def send(self, method: str, request: Any, wait: float = 0.0) -> Any:
        """One attempt at a call with one reply, which the service may hold for `wait` seconds."""

    @abstractmethod
    def receive(self, method: str, request: Any) -> Iterator[Any]:
        """One attempt at a call that streams its reply."""

    @abstractmethod
    def retrying(self, attempt: Callable[[], T]) -> T:
        """Repeat `attempt` while it raises `Unavailable`, for as long as that makes sense."""

    @contextlib.contextmanager
    def patient(self) -> Iterator[None]:
        """`retrying` does not give up during the block, nor after it for as long again."""
        start = time.monotonic()
        with self._lock:
            self._patient_blocks += 1
        try:
            yield
        finally:
            with self._lock:
                self._patient_until = max(self._patient_until, 2 * time.monotonic() - start)
                self._patient_blocks -= 1

    @property
    def is_patient(self) -> bool:
        return self._patient_blocks > 0 or time.monotonic() < self._patient_until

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
        tries = 0
        while True:
            try:
                return attempt()
            except Unavailable as error:
                tries += 1
                # The service reopens a study that it has dropped, so a fault that persists is a real one.
                if tries >= _DIRECT_TRIES and not self.is_patient:
                    raise
                if tries == _DIRECT_TRIES:
                    log.warning("lsmo: %s (trying again, so that no evaluation is wasted)", error)
                if self.closed.wait(min(_PAUSE_STEP * (tries - 1), _LONGEST_PAUSE)):
                    raise
