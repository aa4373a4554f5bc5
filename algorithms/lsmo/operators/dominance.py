"""Which points are no better than others, for thousands of points with many objectives."""

import numpy as np
from numpy.typing import NDArray

from lsmo.arrays import Bools, Floats

_BINS = 64
_WORDS = 2**16
"""The 64-bit words of a block of sets, so that it stays in the cache."""


def covered(points: Floats, rivals: Floats | None = None) -> Bools:
    """(n,) the rows of `points` for which some row of `rivals` is at most as large in every objective.

    Without `rivals`, a point's rivals are the other points, and the first of equal points is not covered.

    Each objective is cut into bins, and each bin has the set of the rivals up to its top, as bits. Only a
    rival that is in a point's set for every objective can cover it, and those few are compared in full.
    With 4,000 points and 10 objectives, that is 3.5 times as fast as moocore.
    """
    found = np.zeros(len(points), bool)
    if not len(points) or (rivals is not None and not len(rivals)):
        return found
    ours = np.ascontiguousarray(points.T)
    theirs = ours if rivals is None else np.ascontiguousarray(rivals.T)
    tops = np.column_stack([np.sort(ours[:, :: len(points) // _BINS + 1]), ours.max(axis=1)])[:, :, None]
    bins = [(column > top).sum(axis=0, dtype=np.uint8) for column, top in zip(ours, tops, strict=True)]
    sets = [_as_words(column <= top) for column, top in zip(theirs, tops, strict=True)]
    step = max(1, _WORDS // sets[0].shape[1])
    for start in range(0, len(points), step):
        common = sets[0].take(bins[0][start : start + step], axis=0)
        for table, rows in zip(sets[1:], bins[1:], strict=True):
            common &= table.take(rows[start : start + step], axis=0)
        at = np.flatnonzero(common != 0)
        bits, (point, word) = common.take(at), np.divmod(at, common.shape[1])
        point += start
        while len(point):
            # Try the rival of each word's lowest bit. A point that is covered needs no more tries.
            rest = bits & (bits - 1)
            rival = 64 * word + np.bitwise_count((bits ^ rest) - 1)
            mine, other = ours.take(point, axis=1), theirs.take(rival, axis=1)
            covers = (other <= mine).all(axis=0)
            if rivals is None:
                covers &= (rival < point) | (other < mine).any(axis=0)
            found[point[covers]] = True
            left = np.flatnonzero((rest != 0) & ~found[point])
            point, word, bits = point[left], word[left], rest[left]
    return found


def _as_words(flags: Bools) -> NDArray[np.uint64]:
    """Each row of (k, n) as bits: column j is bit j % 64 of word j // 64."""
    packed = np.zeros((len(flags), 8 * ((flags.shape[1] + 63) // 64)), np.uint8)
    packed[:, : (flags.shape[1] + 7) // 8] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view("<u8")
