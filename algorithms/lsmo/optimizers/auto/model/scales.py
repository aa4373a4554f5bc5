"""The scale on which an output is modelled, and the values that are no measurements at all.

A scale is `asinh((y - centre) / width)`, the transformation of Johnson (1949). It is linear if the width
is large, and logarithmic if the width is small and the centre lies beyond the values.
"""

import numpy as np

from lsmo.arrays import Bools, Floats

LARGEST = 230.0
"""On any scale. The hyperbolic sine of this is about 1e100."""

_OFFSETS = np.geomspace(0.01, 30, 24)
"""How far beyond the values a logarithm's zero may lie, in distances from that end to the median."""

_GAP, _REPEATED_GAP = 1e3, 10


def candidate_scales(y: Floats) -> tuple[Floats, Floats]:
    """Centres and widths to choose from, for values that are not all equal. The first is linear."""
    values = np.unique(y)
    low, middle, high = np.quantile(values, [0, 0.5, 1]).tolist()
    least = 1e-9 * max(abs(low), abs(middle)) + 1e-100
    below, above = max(middle - low, least), max(high - middle, least)
    usual = min(below, above)
    scales = [(middle, 100 * (below + above)), (middle, usual), (middle, 3 * usual)]
    scales += [(low - offset, offset / 10) for offset in below * _OFFSETS]
    scales += [(high + offset, offset / 10) for offset in above * _OFFSETS]
    if low > 0 or high < 0:
        scales.append((0.0, max(abs(values).min() / 10, least)))
    centres, widths = np.array(scales if len(values) > 3 else scales[:1]).T
    return centres, widths


def penalties(y: Floats) -> Bools:
    """(n,) the values that stand for "no result", such as 1e30 or 999.

    They are a thousand times the size of all the ordinary values, or ten times if one comes up again.
    """
    sizes, counts = np.unique(abs(y[np.isfinite(y)]), return_counts=True)
    gap = np.where(counts[3:] > 1, _REPEATED_GAP, _GAP)
    first = np.flatnonzero(sizes[3:] > gap * np.maximum(sizes[2:-1], 1))
    return abs(y) >= (sizes[3 + first[0]] if len(first) else np.inf)
