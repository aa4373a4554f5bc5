"""The map between the user's variables and the optimizer's unit box."""

from decimal import Decimal

import numpy as np

from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput
from lsmo.optimizers.base import LinearConstraints
from lsmo.spec import Spec

_ROUNDING = 1e-5
"""How far a given value may miss a bound or a catalogue value, relatively: files print six digits."""


class Space:
    """Leaves out fixed variables, and gives each value of a discrete one a cell of [0, 1].

    Stores keep points in the unit box, so `decode` is part of their format and must not change.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        n_var = spec.n_var
        # A catalogue variable is an integer, its index, until the last step of decoding.
        self._lower, self._upper = lower, upper = np.zeros(n_var), np.zeros(n_var)
        whole, log, unordered = np.zeros((3, n_var), bool)
        self._catalogues: list[tuple[slice, Floats]] = []
        start = 0
        for variable in spec.variables:
            block = slice(start, start := start + variable.size)
            if variable.choices is not None:
                upper[block], whole[block], unordered[block] = len(variable.choices) - 1, True, True
            elif variable.step is not None:
                for column, (low, high) in enumerate(variable._bounds(), block.start):
                    upper[column], whole[column] = int(variable.steps_from(low, high)), True
                    first, step = Decimal(repr(low)), Decimal(repr(variable.step))
                    grid = [float(first + k * step) for k in range(int(upper[column]) + 1)]
                    self._catalogues.append((slice(column, column + 1), np.array(grid)))
            elif variable.values is None:
                lower[block], upper[block] = variable.lower, variable.upper
                whole[block], log[block] = variable.type == "integer", variable.scale == "log"
            else:
                upper[block], whole[block] = len(variable.values) - 1, True
                self._catalogues.append((block, np.array(variable.values)))
        free = lower < upper
        self._free = np.flatnonzero(free)
        self._whole, self._log = np.flatnonzero(whole), np.flatnonzero(log & free)
        self.levels: Ints = np.where(whole, upper - lower + 1, 0)[free].astype(np.int64)
        self.unordered: Bools = unordered[free]
        self.linear: LinearConstraints | None = None
        self.n_designs: int | None = None
        """How many designs there are, if they can be counted."""
        if self.levels.min() > 0 and np.log2(self.levels).sum() < 62:
            self.n_designs = int(self.levels.prod())

        self._origin, end = lower - 0.5 * (whole & free), upper + 0.5 * (whole & free)
        self._origin[self._log], end[self._log] = np.log(self._origin[self._log]), np.log(end[self._log])
        self._span = end - self._origin
        # Rounding must not keep 1 from reaching the upper bound.
        short = self._origin + self._span < end
        self._span[short] = np.nextafter(self._span[short], np.inf)
        self._exact = not (whole.any() or log.any()) and bool((self._origin + self._span == upper).all())
        self._offset = bool(self._origin.any())

    @property
    def n_free(self) -> int:
        return len(self._free)

    def decode(self, unit: Floats) -> Floats:
        """(n, n_free) in the unit box to a new (n, n_var) in the user's units."""
        if self.n_free < len(self._span):
            full = np.zeros((len(unit), len(self._span)))
            full[:, self._free] = unit
            unit = full
        x: Floats = unit * self._span
        if self._offset:
            x += self._origin
        if self._exact:
            return x
        if len(log := self._log):
            ends = [unit[:, log] == 0, unit[:, log] == 1]
            x[:, log] = np.select(ends, [self._lower[log], self._upper[log]], np.exp(x[:, log]))
        x[:, self._whole] = np.floor(x[:, self._whole] + 0.5)
        return self._looked_up(x.clip(self._lower, self._upper, out=x))

    def encode(self, x: Floats) -> Floats:
        """(n, n_var) in the user's units to (n, n_free). A value outside the space is an error."""
        plain = self._checked(x)
        plain[:, self._log] = np.log(plain[:, self._log])
        unit: Floats = (plain - self._origin)[:, self._free] / self._span[self._free]
        return np.ascontiguousarray(unit.clip(0, 1))

    def repair(self, unit: Floats) -> Floats:
        """Points of the unit box, moved so that they meet the linear constraints."""
        return unit

    def contains(self, x: Floats) -> Bools:
        """(n,) the rows of x that `snap` would take."""
        return np.asarray(~self._examined(x)[1].any(axis=1))

    def snap(self, x: Floats) -> Floats:
        """x, with each value that just misses a bound or a catalogue's value moved onto it."""
        return self._looked_up(self._checked(x))

    def _looked_up(self, plain: Floats) -> Floats:
        for block, values in self._catalogues:
            plain[:, block] = values[plain[:, block].astype(np.intp)]
        return plain

    def _checked(self, x: Floats) -> Floats:
        """A copy of x within the bounds, with indices in place of catalogue values."""
        inside, wrong = self._examined(x)
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            name = self._spec.variable_names[column]
            raise InvalidInput(
                f"design {row + 1}: {name} is {_in_full(x[row, column])}, {self._allowed(column)}"
            )
        return inside

    def _examined(self, x: Floats) -> tuple[Floats, Bools]:
        plain = x.copy()
        wrong = ~np.isfinite(x)
        plain[wrong] = 0
        for block, values in self._catalogues:
            order = np.argsort(values)
            nearest = order[np.searchsorted(values[order][1:] / 2 + values[order][:-1] / 2, plain[:, block])]
            wrong[:, block] |= ~np.isclose(plain[:, block], values[nearest], rtol=_ROUNDING, atol=0)
            plain[:, block] = nearest
        inside = plain.clip(self._lower, self._upper)
        wrong |= ~np.isclose(plain, inside, rtol=_ROUNDING, atol=0)
        wrong[:, self._whole] |= plain[:, self._whole] != inside[:, self._whole].round()
        return inside, wrong

    def _allowed(self, column: int) -> str:
        if any(block.start <= column < block.stop for block, _ in self._catalogues):
            return "which is not in its catalogue"
        kind = "a whole number" if column in self._whole else "a number"
        return f"but must be {kind} from {_in_full(self._lower[column])} to {_in_full(self._upper[column])}"


def _in_full(value: float) -> str:
    """Every digit: with six, a value that is refused could look like one that is allowed."""
    return repr(float(value)).removesuffix(".0")
