"""Holding Ctrl-C back while a study changes, so that it never stops halfway."""

import threading
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import signal
else:  # `signal` wraps these calls, and raises and catches an error in each to look for an enum
    import _signal as signal


class Uninterrupted:
    """A block after which a first Ctrl-C is delivered. A second one gets through at once.

    Using `_signal` makes a local loop with one candidate a call 1.4 times as fast.
    """

    def __enter__(self) -> None:
        self._held = False
        main = threading.current_thread() is threading.main_thread()
        self._active = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if self._active:
            signal.signal(signal.SIGINT, self._hold)

    def _hold(self, number: int, frame: FrameType | None) -> None:
        if self._held:
            raise KeyboardInterrupt
        self._held = True

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if self._active:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if self._held and kind is None:
            raise KeyboardInterrupt
