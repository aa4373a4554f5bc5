"""Loops that are sequential by nature, compiled by numba when they are first called."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def kernel(function: Callable[P, T]) -> Callable[P, T]:
    """Compile `function` lazily. It runs without the GIL, and cannot call another kernel.

    Numba keeps the machine code beside the source, or else in the user's cache folder.
    """

    @functools.cache
    def compiled() -> Callable[P, T]:
        import numba

        dispatcher: Callable[P, T]
        try:
            dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        except RuntimeError:  # neither folder is writable, so each process compiles for itself
            dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
        return dispatcher

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        return compiled()(*args, **kwargs)

    return call
