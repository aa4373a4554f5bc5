"""The map between the user's variables and the optimizer's unit box."""

import math
from collections.abc import Iterator

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.axes import Axes
from lsmo.engine.keys import Keys
from lsmo.engine.linear import regions
from lsmo.errors import InvalidInput, LimitExceeded, SpecError
from lsmo.operators.blocks import row_blocks
from lsmo.optimizers import optimizer_class
from lsmo.optimizers.base import LinearConstraints
from lsmo.spec import Spec

_MOST_KEYS = 10_000


class Space:
    """Leaves out fixed variables, gives choices their keys, and keeps points within the linear constraints.

    Stores keep points in the unit box, so `decode` is part of their format and must not change.

    n_free     the coordinates of the unit box. With keys, there may be more of them than variables
    levels     (n_free,) as in `Task`, and so are `widths`, `unordered`, `catalogues` and `linear`
    """

    def __init__(self, spec: Spec) -> None:
        """Raises `SpecError` if no design meets the linear constraints."""
        self._spec = spec
        self._axes = axes = Axes(spec.variables, np.arange(spec.n_var))
        self._free = free = np.flatnonzero(axes.free)
        room = _room_for_keys(spec, len(free)) if axes.unordered.any() else 0
        self._keys = keys = Keys(axes.levels[free], axes.unordered[free], room)
        self.n_free = keys.width
        self._columns = columns = free[keys.others]
        self.levels: Ints = np.pad(axes.levels[columns], (0, keys.width - len(columns)))
        widths = np.where(axes.levels == 0, axes.upper - axes.lower, 1.0)[columns]
        self.widths: Floats = np.pad(widths, (0, keys.width - len(columns)), constant_values=1.0)
        self.unordered: Bools = np.pad(axes.unordered[columns], (0, keys.width - len(columns)))
        self.catalogues: dict[int, Floats] = {}
        for listed in axes.lists:
            if axes.free[first := listed.columns.start] and not axes.unordered[first]:
                start, in_cells = int(np.searchsorted(columns, first)), listed.values[listed.ranks]
                self.catalogues |= dict.fromkeys(range(start, start + listed.columns.stop - first), in_cells)
        self._regions = regions(spec, axes)
        self.linear = self._linear_in_the_box() if self._regions else None
        self.n_designs = self._count()
        """How many designs there are, if all variables are discrete and the designs can be counted."""

    def decode(self, unit: Floats) -> Floats:
        """(n, n_free) in the unit box to a new (n, n_var) in the user's units."""
        unit = self._keys.narrow(unit)
        if len(self._free) < len(self._axes.free):
            full = np.zeros((len(unit), len(self._axes.free)))
            full[:, self._free] = unit
            unit = full
        return self._axes.decode(unit)

    def encode(self, x: Floats) -> Floats:
        """(n, n_var) in the user's units to (n, n_free). A value that its variable lacks is an error."""
        unit = np.empty((len(x), self.n_free))
        for rows, positions, _, wrong in self._examined(x):
            self._refuse_values(x, rows.start, wrong)
            unit[rows] = self._keys.widen(self._axes.unit(positions)[:, self._free])
        return unit

    def repair(self, unit: Floats) -> Floats:
        """The points to evaluate in place of these: they meet the linear constraints, with their keys reset.

        A point that needs neither stays as it is. The same array always gets the same answer.
        """
        if not self._regions and self.n_free == len(self._free):
            return unit
        narrow = self._keys.narrow(unit)
        repaired = narrow.copy() if narrow is unit else narrow
        for region in self._regions:
            columns = _as_slice(np.searchsorted(self._free, region.columns))
            for rows in row_blocks(len(unit), len(region.columns) // 2):
                region.repair_in_place(own := repaired[rows, columns])
                repaired[rows, columns] = own
        return self._keys.widen(repaired)

    def snap(self, x: Floats) -> Floats:
        """x, moved onto any bound, listed value, step or linear constraint that it only just misses.

        A design that misses one by more than printing it would explain is an error.
        """
        snapped = np.empty(x.shape)
        for rows, _, values, wrong in self._examined(x):
            self._refuse_values(x, rows.start, wrong)
            for region in self._regions:
                values[:, region.columns], broken = region.snap(values[:, region.columns])
                if broken.any():
                    row, at = np.argwhere(broken)[0]
                    why = self._breach(region.names[at], values[row])
                    raise InvalidInput(f"design {rows.start + row + 1}: {why}")
            snapped[rows] = values
        return snapped

    def nearest(self, x: Floats) -> Floats:
        """As `snap`, but a row that it would refuse is NaN."""
        snapped = np.empty(x.shape)
        for rows, _, values, wrong in self._examined(x):
            refused = np.asarray(wrong.any(axis=1))
            for region in self._regions:
                values[:, region.columns], broken = region.snap(values[:, region.columns])
                refused |= broken.any(axis=1)
            snapped[rows] = np.where(refused[:, None], np.nan, values)
        return snapped

    def contains(self, x: Floats) -> Bools:
        """(n,) the rows of x that `snap` would take."""
        return np.asarray(~np.isnan(self.nearest(x)[:, 0]))

    def contains_exactly(self, x: Floats) -> Bools:
        """(n,) the rows of x that `snap` would leave as they are, but for the last digits of a double."""
        least, greatest = self._axes.ends()
        leeway = 1e-9 * (greatest - least) + 1e-14 * abs(x)
        return np.asarray((abs(self.nearest(x) - x) <= leeway).all(axis=1))

    def _examined(self, x: Floats) -> Iterator[tuple[slice, Floats, Floats, Bools]]:
        """For each block of rows: the nearest allowed positions and values, and where x is not near them."""
        for rows in row_blocks(len(x), x.shape[1] // 8):
            positions = self._axes.nearest(np.nan_to_num(x[rows]))
            values = self._axes.values(positions)
            yield rows, positions, values, self._axes.misses(x[rows], values)

    def _refuse_values(self, x: Floats, first_row: int, wrong: Bools) -> None:
        if wrong.any():
            row, column = np.argwhere(wrong)[0] + [first_row, 0]
            name, value = self._spec.variable_names[column], _in_full(x[row, column])
            raise InvalidInput(f"design {row + 1}: {name} is {value}, {self._allowed(column)}")

    def _allowed(self, column: int) -> str:
        axes, variables = self._axes, self._spec.variables
        variable = variables[np.searchsorted(np.cumsum([one.size for one in variables]), column, "right")]
        if variable.values:
            return "which is not in its catalogue"
        lower, upper = (_in_full(end[column]) for end in axes.ends())
        if variable.choices:
            return f"but must be the index of one of its choices, from {lower} to {upper}"
        if variable.step:
            return f"but must be from {lower} to {upper} in steps of {_in_full(variable.step)}"
        return (
            f"but must be {'a whole number' if axes.levels[column] else 'a number'} from {lower} to {upper}"
        )

    def _breach(self, name: str, x: Floats) -> str:
        system = self._spec.linear_system
        at = system.names.index(name)
        value, lower, upper = system.matrix[at] @ x, system.lower[at], system.upper[at]
        side = "" if lower == upper else "at least " if value < lower else "at most "
        bound = _in_full(lower if value < lower else upper)
        return f"the linear constraint {name!r} comes to {value:.15g}, but must be {side}{bound}"

    def _linear_in_the_box(self) -> LinearConstraints:
        matrices, bounds = [], []
        for region in self._regions:
            own, lower, upper = region.in_the_box()
            matrices.append(matrix := np.zeros((len(own), self.n_free)))
            matrix[:, np.searchsorted(self._columns, region.columns)] = own
            bounds.append([lower, upper])
        return LinearConstraints(np.vstack(matrices), *np.hstack(bounds))

    def _count(self) -> int | None:
        levels = self._axes.levels.copy()
        if not levels[self._free].all():
            return None
        for region in self._regions:
            if (count := region.count()) is None:
                return None
            levels[region.columns], levels[region.columns[0]] = 1, count
        return math.prod(levels[self._free].tolist()) if np.log2(levels[self._free]).sum() < 62 else None


def _room_for_keys(spec: Spec, n_free: int) -> int:
    """The coordinates that keys may add without passing a limit, be it the algorithm's own."""
    if optimizer_class(spec.algorithm).knows_choices:
        return 0
    options = spec.algorithm_options()
    room = min(_MOST_KEYS, min(limits.VARIABLES, limits.VALUES // options.population) - n_free)
    while room:
        try:
            options.check(n_free + room, spec.n_obj)
            break
        except (LimitExceeded, SpecError):
            room //= 2
    return room


def _as_slice(columns: Ints) -> Ints | slice:
    """Ascending columns as a slice if they are unbroken, since that copies nothing."""
    return slice(columns[0], columns[-1] + 1) if columns[-1] - columns[0] + 1 == len(columns) else columns


def _in_full(value: float) -> str:
    """Every digit: with six, a value that is refused could look like one that is allowed."""
    return repr(float(value)).removesuffix(".0")
