"""Keeps BLAS to one thread while a model works.

Its matrices are small. With two threads a run took four times the CPU time, and its designs depended on
the number of threads. The limit may hold for the whole process, so its studies take turns to set it.
"""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

_lock = threading.Lock()


@contextlib.contextmanager
def one_thread() -> Iterator[None]:
    with _lock, _libraries().limit(limits=1, user_api="blas"):
        yield


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
