"""Whether a number in a file is a known one, shown with fewer digits."""

import numpy as np

from lsmo.arrays import Bools, Floats

_NOISE = 1e-6
"""Below this, a relative difference may come from single precision."""


def shows(shown: Floats, exact: Floats, least_digits: int = 1) -> Bools:
    """Where `shown` is `exact`, rounded or cut off at its own last digit. NaN shows anything.

    The zeros that end a whole number may be padding, but only past its first `least_digits` digits.
    """
    shown, exact = np.broadcast_arrays(shown, exact)
    with np.errstate(all="ignore"):
        fits: Bools = np.isnan(shown) | (abs(shown - exact) <= _NOISE * abs(exact))
        rough, true = shown[~fits], exact[~fits]
        step = _last_place(rough, least_digits)
        # A little over half a step allows for a number that was rounded twice.
        rounded = abs(rough - true) <= 0.55 * step
        cut = (rough * true >= 0) & (abs(rough) <= abs(true)) & (abs(true - rough) < step * (1 - _NOISE))
    fits[~fits] = rounded | cut
    return fits


def _last_place(values: Floats, least_digits: int) -> Floats:
    """The worth of each value's last digit that is not zero; 0 if it has more than seven digits."""
    first = 10 ** np.floor(np.log10(np.where(values == 0, 1, abs(values))))
    step = np.zeros(len(values))
    for digits in range(7, 0, -1):
        place = first / 10 ** (digits - 1)
        step = np.where(abs(values / place - np.round(values / place)) < 1e-7, place, step)
    capped: Floats = np.minimum(step, np.maximum(1, first / 10 ** (least_digits - 1)))
    return capped
