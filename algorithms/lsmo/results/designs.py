"""Sets of designs in the user's own units and signs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput, require_extra, unknown_name
from lsmo.results import choosing
from lsmo.results.values import feasible
from lsmo.spec import Spec

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """Candidates to evaluate: `ids` (n,) int64 and `x` (n, n_var) float64. The arrays are yours."""

    ids: Ints
    x: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        span = f", ids {self.ids[0]} to {self.ids[-1]}" if len(self) else ""
        return f"<Batch of {len(self)} candidates x {self.x.shape[1]} variables{span}>"


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """One evaluated design: x (n_var,), f (n_obj,), g (n_con,).

    `design["mass"]` is an objective, a constraint or a variable by name; a block of variables is an array.
    """

    spec: Spec
    id: int
    x: Floats
    f: Floats
    g: Floats

    @property
    def variables(self) -> dict[str, Any]:
        """A number for each single variable, and an array for each block. Integers are integers."""
        blocks = _blocks(self.spec, self.x)
        return {name: block if block.ndim else block.item() for name, block in blocks.items()}

    @property
    def objectives(self) -> dict[str, float]:
        return dict(zip(self.spec.objective_names, self.f.tolist(), strict=True))

    @property
    def constraints(self) -> dict[str, float]:
        return dict(zip(self.spec.constraint_names, self.g.tolist(), strict=True))

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON. What was not kept, or failed to evaluate, is None."""
        evaluated, kept = not np.isnan(self.f[0]), not np.isnan(self.x[0])
        return {
            "id": self.id,
            "objectives": self.objectives if evaluated else None,
            "constraints": self.constraints if evaluated else None,
            "variables": {k: np.asarray(v).tolist() for k, v in self.variables.items()} if kept else None,
        }

    def __getitem__(self, name: str) -> Any:
        found = _named(self, name)
        return found if found.ndim else found.item()

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {value:.6g}" for name, value in self.objectives.items())
        return f"<Design {self.id} of {len(self.x)} variables: {values}>"


@dataclass(frozen=True, eq=False, repr=False)
class Designs:
    """Evaluated designs: a front, a population or a history.

    Index it as an array to select rows; a single row is a `Design`. `designs["mass"]` is a column.

    ids (n,), x (n, n_var), f (n, n_obj), g (n, n_con). In a history, `f` and `g` are NaN where the
    evaluation failed, and `x` is NaN where it was not kept.
    """

    spec: Spec
    ids: Ints
    x: Floats
    f: Floats
    g: Floats

    @classmethod
    def from_values(cls, spec: Spec, ids: Ints, x: Floats | None, values: Floats) -> Designs:
        """From objectives and constraints side by side. An `x` of None takes no memory."""
        if x is None:
            x = np.broadcast_to(np.nan, (len(ids), spec.n_var))
        return cls(spec, ids, x, values[:, : spec.n_obj].copy(), values[:, spec.n_obj :].copy())

    @classmethod
    def of(cls, design: Design) -> Designs:
        return cls(design.spec, np.array([design.id]), design.x[None], design.f[None], design.g[None])

    @classmethod
    def concatenate(cls, spec: Spec, pieces: Iterable[Designs]) -> Designs:
        parts = list(pieces)
        ids = np.concatenate([np.empty(0, np.int64), *(part.ids for part in parts)])
        values = np.concatenate([np.empty((0, spec.n_obj + spec.n_con)), *(part.values for part in parts)])
        x = np.concatenate([part.x for part in parts]) if any(part.has_x for part in parts) else None
        return cls.from_values(spec, ids, x, values)

    @property
    def values(self) -> Floats:
        """(n, n_obj + n_con) `f` and `g` side by side."""
        return np.hstack([self.f, self.g])

    @property
    def has_x(self) -> bool:
        """Whether the variables of any of these designs are known."""
        return not np.isnan(self.x[:, 0]).all()

    @property
    def feasible(self) -> Bools:
        """(n,) the designs that were evaluated and meet every constraint."""
        return feasible(self.values, self.spec.constraint_bounds)

    def within(self, bounds: choosing.Bounds) -> Designs:
        """The designs whose objectives or constraints meet `bounds`, such as `{"mass": (None, 12.5)}`."""
        return self[choosing.within(self.spec, self.values, bounds)]

    def knee(self, *, bounds: choosing.Bounds | None = None) -> Design:
        """The design at the bend of the front, where a small gain in one objective costs much in another.

        A flat or concave front has no such bend, and gives `best()`. Only the feasible, non-dominated
        designs within `bounds` take part; if there is none, `InvalidInput` is raised.
        """
        return self[choosing.knee(self.spec, self.values, bounds)]

    def best(
        self, weights: choosing.Weights | None = None, *, bounds: choosing.Bounds | None = None
    ) -> Design:
        """The compromise that `weights` ask for, from the same designs as `knee`. Equal by default.

        Give one weight per objective, or weights by name; one left out is 0. Units and directions do not
        matter: with weights 2 and 1, the first objective ends up half as far from its best value as the
        second does, each measured as a share of its range.
        """
        return self[choosing.best(self.spec, self.values, weights, bounds)]

    def to_pandas(self) -> pandas.DataFrame:
        """A table indexed by `id`: the variables (unless none is known), objectives and constraints."""
        require_extra("pandas", "pandas", "to_pandas")
        import pandas

        spec, data = self.spec, self.values
        names = spec.result_names
        if self.has_x or not len(self):
            names, data = [*spec.variable_names, *names], np.hstack([self.x, data])
        return pandas.DataFrame(data, pandas.Index(self.ids, name="id", copy=True), names, copy=False)

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[Design]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, rows: int | np.integer[Any]) -> Design: ...
    @overload
    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> Designs: ...
    @overload
    def __getitem__(self, rows: str) -> NDArray[Any]: ...
    def __getitem__(self, rows: Any) -> Design | Designs | NDArray[Any]:
        if isinstance(rows, str):
            return _named(self, rows)
        if isinstance(rows, int | np.integer):
            x, f, g = (array[rows].copy() for array in (self.x, self.f, self.g))
            return Design(self.spec, int(self.ids[rows]), x, f, g)
        x = self.x[rows] if self.has_x else None
        return Designs.from_values(self.spec, self.ids[rows], x, self.values[rows])

    def __repr__(self) -> str:
        known = self.f[~np.isnan(self.f[:, 0])]
        ranges = "".join(
            f", {name} {column.min():.4g} to {column.max():.4g}"
            for name, column in zip(self.spec.objective_names, known.T, strict=True)
            if len(column)
        )
        return f"<{len(self)} designs x {self.x.shape[1]} variables{ranges}>"


def _blocks(spec: Spec, x: Floats) -> dict[str, NDArray[Any]]:
    """The last axis of x by variable. A single variable loses that axis."""
    found, start = {}, 0
    for variable in spec.variables:
        block: NDArray[Any] = x[..., start : start + variable.size]
        if variable.type == "integer" and (abs(block) < 2**53).all():
            block = block.astype(np.int64)
        found[variable.name] = block[..., 0] if variable.size == 1 else block
        start += variable.size
    return found


def _named(source: Design | Designs, name: str) -> NDArray[Any]:
    """An objective, a constraint, a variable or a block of variables."""
    spec = source.spec
    for names, values in ((spec.objective_names, source.f), (spec.constraint_names, source.g)):
        if name in names:
            return values[..., names.index(name)]
    blocks = _blocks(spec, source.x)
    if name not in blocks:
        known = [*spec.result_names, *blocks]
        raise InvalidInput(unknown_name("name", str(name), known))
    return blocks[name]
