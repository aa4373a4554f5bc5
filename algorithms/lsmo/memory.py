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
_CHANCES = 16
"""A spare that is the wrong size so many times is given back."""

Shelf = deque[tuple[Floats, int]]
"""Spare blocks, each with the chances that it has left."""

_shelves: weakref.WeakValueDictionary[int, Shelf] = weakref.WeakValueDictionary()
"""By width. Only the matrices in use keep a shelf alive, so it goes with the last of its width."""


def matrix(rows: int, columns: int) -> Floats:
    """`np.empty((rows, columns))`. Its memory is used again once no array refers to it."""
    size = rows * columns
    if size < _LARGE:
        return np.empty((rows, columns))
    shelf = _shelves.setdefault(columns, deque(maxlen=_SPARES))
    block = _spare(shelf, size)
    # Behind a memoryview, `flat` is the base of every view of it, and so the last of them to go.
    flat = np.frombuffer(block.data, count=size)
    weakref.finalize(flat, shelf.append, (block, _CHANCES)).atexit = False
    return flat.reshape(rows, columns)


def _spare(shelf: Shelf, size: int) -> Floats:
    """A block of `size` values, or somewhat more. There is no lock: a deque's own calls are atomic."""
    with contextlib.suppress(IndexError):
        for _ in range(len(shelf)):
            block, chances = shelf.popleft()
            if size <= len(block) <= 1.5 * size:
                return block
            if chances > 1:
                shelf.append((block, chances - 1))
    return np.empty(size)


def _like(x: Floats, rows: int) -> Floats:
    return matrix(rows, x.shape[1]) if x.dtype == np.float64 else np.empty((rows, x.shape[1]), x.dtype)


def gathered(x: Floats, rows: Ints) -> Floats:
    """`x[rows]`, for rows that exist. The result is a copy."""
    # With the default mode, `take` would fill a buffer first and then copy it to `out`.
    return x.take(rows, axis=0, out=_like(x, len(rows)), mode="wrap")


def stacked(parts: Sequence[Floats]) -> Floats:
    """`np.vstack(parts)`, in double precision."""
    return np.concatenate(parts, out=matrix(sum(map(len, parts)), parts[0].shape[1]))


def pooled(first: Floats, second: Floats, rows: Ints) -> Floats:
    """`np.vstack([first, second])[rows]` for ascending `rows`, copying only those."""
    split, chosen = int(np.searchsorted(rows, len(first))), _like(first, len(rows))
    first.take(rows[:split], axis=0, out=chosen[:split], mode="clip")
    second.take(rows[split:] - len(first), axis=0, out=chosen[split:], mode="clip")
    return chosen


def repeated(row: Floats, times: int) -> Floats:
    """`np.tile(row, (times, 1))`."""
    rows = matrix(times, len(row))
    rows[:] = row
    return rows
