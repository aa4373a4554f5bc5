"""The designs that some linear constraints allow, and the way there from any point."""

import numpy as np
from numpy.random import Generator

from lsmo.arrays import Bools, Floats, Ints
from lsmo.engine.axes import ROUNDING
from lsmo.engine.linear import counting, program
from lsmo.engine.linear.projection import Projection
from lsmo.engine.linear.rounding import rounded
from lsmo.engine.linear.system import System
from lsmo.errors import SpecError

_FAR = 0.1
"""A point that is further than this beyond an inequality, in fractions, is repaired to the interior."""

_DEPTHS = np.array([0.9, 0.5, 0.25, 0.1, 0.03, 0.01, 1e-3, 1e-4, 0])
"""The shares of each inequality's room by which the centre tries to be inside it."""

_ROUNDINGS = 3
_NAMED = 8


class Region:
    """Linear constraints on the variables in `columns`, which no other region has."""

    def __init__(self, system: System, columns: Ints) -> None:
        """Raises `SpecError` if no design can be found."""
        self.columns, self.names = columns, system.names
        self._system = system
        self._discrete = bool(len(system.axes.whole))
        self._all = self._continuous = Projection(system.matrix, system.rounding)
        if self._discrete:
            self._continuous = Projection(system.matrix[:, system.continuous], system.rounding)
        self._centre = self._deep_point()
        """A point well inside the inequalities, but not on the values of discrete variables."""
        self._anchor = self._any_design()
        """A point of the unit box that is known to be allowed."""

    def repair_in_place(self, unit: Floats) -> None:
        """Move those of the (n, columns) points of the unit box that break a constraint."""
        system = self._system
        z = system.from_unit(unit)
        if not len(rows := np.flatnonzero(~system.meets(z))):
            return
        # The points themselves seed what is drawn, so that a repair needs no state.
        rng = np.random.default_rng(unit[:, :64].sum(axis=1).view(np.uint64).sum())
        given = unit[rows]
        z = given if z is unit else z[rows]
        for attempt in range(_ROUNDINGS + 1):
            moved = system.to_unit(found := self._attempt(z, attempt, rng))
            met = system.meets(system.from_unit(moved))
            unit[rows] = moved if system.is_unit_box else np.where(found == z, given, moved)
            if met.all():
                return
            rows, given, z = rows[~met], given[~met], z[~met]
        unit[rows] = self._anchor

    def snap(self, x: Floats) -> tuple[Floats, Bools]:
        """x, moved onto the constraints that it misses by its printed digits; and (n, k) those it breaks."""
        system = self._system
        z, continuous = system.fractions(x), system.continuous
        excess = system.excess(z) - system.rounding
        printed = ROUNDING * abs(x / system.span)[:, continuous] @ abs(system.matrix[:, continuous]).T
        broken = excess > printed
        if len(rows := np.flatnonzero((excess > 0).any(axis=1) & ~broken.any(axis=1))):
            moved = self._completed(z[rows], *system.targets())
            broken[rows] = (excess[rows] > 0) & (system.excess(moved) > system.rounding).any(
                axis=1, keepdims=True
            )
            x = x.copy()
            x[rows] = np.where(
                (moved == z[rows]) | broken[rows].any(axis=1, keepdims=True), x[rows], system.values(moved)
            )
        return x, broken

    def count(self) -> int | None:
        return counting.count(self._system)

    def in_the_box(self) -> tuple[Floats, Floats, Floats]:
        """The matrix and its bounds for points of the unit box, as if every scale were linear and even."""
        system, levels = self._system, self._system.axes.levels
        cell = np.where(levels > 0, 1 / np.maximum(levels - 1, 1), 0.0)
        shift = system.matrix @ (cell / 2)
        return system.matrix * (1 + cell), system.lower + shift, system.upper + shift

    # Repairing

    def _attempt(self, z: Floats, attempt: int, rng: Generator) -> Floats:
        """Points that are likely to be allowed. Later attempts take longer, or stay less close to z."""
        system = self._system
        if self._discrete and attempt == _ROUNDINGS:
            answers = [program.solve(system, near=point).z for point in z]
            z = np.array([self._centre if answer is None else answer for answer in answers])
        else:
            share = 1.0 if self._discrete else 0.3**attempt
            z = self._relaxed(z if share == 1 else self._centre + share * (z - self._centre), rng)
        return self._completed(rounded(system, z, rng), *system.targets()) if self._discrete else z

    def _relaxed(self, z: Floats, rng: Generator) -> Floats:
        """Points that meet the constraints as if every variable were continuous.

        A point just outside lands on the boundary, where the best designs often are. Far points, such as
        most of a first sample, go on towards the centre, about as far as uniform points would lie.
        """
        system = self._system
        moved, unequal = self._all.onto(z, *system.targets()), system.lower < system.upper
        if unequal.any() and len(far := np.flatnonzero((system.excess(z)[:, unequal] > _FAR).any(axis=1))):
            faces = (system.excess(moved[far])[:, unequal] > -1e-9).sum(axis=1, keepdims=True)
            share = rng.random((len(far), 1)) ** (faces / z.shape[1])
            moved[far] = (self._centre + share * (moved[far] - self._centre)).clip(0, 1)
        return moved

    def _completed(self, z: Floats, lower: Floats, upper: Floats) -> Floats:
        """z with its continuous variables moved onto these bounds, and the others held."""
        system, z = self._system, z.copy()
        if len(continuous := system.continuous):
            held = z[:, system.axes.whole] @ system.matrix[:, system.axes.whole].T
            z[:, continuous] = self._continuous.onto(z[:, continuous], lower - held, upper - held)
        return z

    # Finding the first design

    def _deep_point(self) -> Floats:
        system = self._system
        least, most = system.matrix.clip(None, 0).sum(axis=1), system.matrix.clip(0, None).sum(axis=1)
        room = (np.minimum(system.upper, most) - np.maximum(system.lower, least)).clip(0)
        room[np.isfinite(system.lower) & np.isfinite(system.upper)] /= 2
        point = middle = np.full((1, len(self.columns)), 0.5)
        # The least depth comes first, since all deeper ones fail if it does.
        for depth in _DEPTHS[::-1] if room.any() else [0]:
            deeper = self._all.onto(middle, system.lower + depth * room, system.upper - depth * room)
            if (system.excess(deeper) > system.rounding - depth * room / 2).any():
                break
            point = deeper
        return np.array(point[0])

    def _any_design(self) -> Floats:
        system, rng = self._system, np.random.default_rng(0)
        tries = self._attempt(np.tile(self._centre, (8 if self._discrete else 1, 1)), 0, rng)
        if (anchor := self._first_allowed(tries)) is not None:
            return anchor
        answer = program.solve(system)
        if answer.z is not None:
            z = rounded(system, answer.z[None], rng) if self._discrete else answer.z[None]
            if (anchor := self._first_allowed(self._with_room(z))) is not None:
                self._centre = system.from_unit(anchor[None])[0]
                return anchor
        raise SpecError(self._refusal(answer.impossible))

    def _first_allowed(self, z: Floats) -> Floats | None:
        unit = self._system.to_unit(z)
        met = self._system.meets(self._system.from_unit(unit))
        return unit[met.argmax()] if met.any() else None

    def _with_room(self, z: Floats) -> Floats:
        """One point, moved clear of the inequalities. Those that leave it no room cease to be strict.

        That happens where inequalities amount to an equality, such as `a <= b` with `b <= a`.
        """
        system = self._system
        z = self._completed(z, system.lower, system.upper)
        if len(tight := np.flatnonzero(system.strict & (system.excess(z)[0] > -8 * system.rounding))):
            margins = 8 * system.rounding * np.eye(len(system.names))[tight]
            tries = self._completed(
                z.repeat(len(tight), axis=0), system.lower + margins, system.upper - margins
            )
            system.strict[tight] = (system.excess(tries) <= system.rounding - margins).all(axis=1)
        return self._completed(z, *system.targets())

    def _refusal(self, proven: bool) -> str:
        names = program.conflict(self._system) if proven else self.names
        listed = ", ".join(map(repr, names[:_NAMED]))
        more = f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else ""
        which = f"constraint {listed}" if len(names) == 1 else f"constraints {listed}{more} together"
        within = (
            "the variables' bounds, steps and listed values" if self._discrete else "the variables' bounds"
        )
        if proven:
            return f"no design can meet the linear {which}, within {within}"
        return f"no design was found that meets the linear {which}, within {within}; try a tolerance"
