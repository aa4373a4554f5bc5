"""Numbering the calls that run at once, so that each can pick a GPU, a licence or a port of its own."""

import itertools
import os
import threading
from collections.abc import Mapping

from lsmo_client.simulators import windows


class Slots:
    """The lowest free number is taken, so with N calls at once the numbers are 0 to N - 1."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._taken: set[int] = set()

    def take(self) -> int:
        with self._lock:
            slot = next(number for number in itertools.count() if number not in self._taken)
            self._taken.add(slot)
        return slot

    def give_back(self, slot: int) -> None:
        with self._lock:
            self._taken.discard(slot)


def environment_for(slot: int, env: Mapping[str, str]) -> dict[str, str]:
    """The worker's environment, with the study's `env` and $LSMO_SLOT. Windows ignores a name's case."""
    own = {
        name.upper() if windows.IS_WINDOWS else name: value.replace("{slot}", str(slot))
        for name, value in env.items()
    }
    return os.environ | own | {"LSMO_SLOT": str(slot)}
