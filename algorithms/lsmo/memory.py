"""Large matrices in memory that has been used before.

The C library recycles small blocks, but takes each large one fresh from the kernel, which has to
clear it first. With 100,000 variables that would be over a third of an optimizer's time.
"""

import contextlib
import weakref
from collections import deque
from collections.abc import Sequence

import numpy as np

from lsmo.arrays import Floats, Ints

_LARGE = 2**22
"""Values in the largest block that glibc recycles."""
_SPARES = 4

_shelves: weakref.WeakValueDictionary[int, deque[Floats]] = weakref.WeakValueDictionary()
"""Spare blocks by width. Only the matrices in use keep a shelf alive, so it goes with their study."""


def matrix(rows: int, columns: int) -> Floats:
    """`np.empty((rows, columns))`. Its memory is used again once no array refers to it."""
    size = rows * columns
    if size < _LARGE:
        return np.empty((rows, columns))
    shelf = _shelves.setdefault(columns, deque(maxlen=_SPARES))
    block = _spare(shelf, size)
    # Behind a memoryview, `flat` is the base of every view of it, and so the last of them to go.
    flat = np.frombuffer(block.data, count=size)
    weakref.finalize(flat, shelf.append, block).atexit = False
    return flat.reshape(rows, columns)


def _spare(shelf: deque[Floats], size: int) -> Floats:
    """A block of `size` values, or somewhat more. There is no lock: a deque's own calls are atomic."""
    with contextlib.suppress(IndexError):
        for _ in range(len(shelf)):
            if size <= len(block := shelf.pop()) <= 1.5 * size:
                return block
            shelf.appendleft(block)
    return np.empty(size)


def gathered(x: Floats, rows: Ints) -> Floats:
    """`x[rows]`, for rows that exist. The result is a copy."""
    if len(rows) * x.shape[1] < _LARGE:
        return x.take(rows, axis=0)
    # With the default mode, `take` would fill a buffer first and then copy it to `out`.
    return x.take(rows, axis=0, out=matrix(len(rows), x.shape[1]), mode="wrap")


def stacked(parts: Sequence[Floats]) -> Floats:
    """`np.vstack(parts)`, for matrices."""
    return np.concatenate(parts, out=matrix(sum(map(len, parts)), parts[0].shape[1]))


def repeated(row: Floats, times: int) -> Floats:
    """`np.tile(row, (times, 1))`."""
    rows = matrix(times, len(row))
    rows[:] = row
    return rows
