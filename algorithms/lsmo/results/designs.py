"""Sets of designs in the user's own units and signs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from lsmo.arrays import Bools, Floats, Ints
from lsmo.errors import InvalidInput
from lsmo.results import by_name, choosing
from lsmo.results.values import ResultRules
from lsmo.spec import Spec

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """Candidates to evaluate: `ids` (n,) int64 and `x` (n, n_var) float64. The arrays are yours.

    `batch["width"]` is a variable or a block by name, and a choice as its text; `x` holds a choice's index.
    Indexed as an array, it gives a smaller batch.
    """

    ids: Ints
    x: Floats
    spec: Spec | None = None

    def to_dicts(self) -> list[dict[str, Any]]:
        """Each candidate's variables by name, in the order of `ids`. A block is an array."""
        columns = by_name.blocks(self._spec, self.x.copy())
        lists = (block.tolist() if block.ndim == 1 else block for block in columns.values())
        return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]

    def to_pandas(self) -> pandas.DataFrame:
        """A table indexed by `id`, with a column for each variable."""
        spec = self._spec
        whole = (name for block in spec.variables if block.type == "integer" for name in block.columns)
        return by_name.frame(spec, self.ids, self.x, None).astype(dict.fromkeys(whole, np.int64))

    @property
    def _spec(self) -> Spec:
        if self.spec is None:
            raise InvalidInput("this batch has no names, since it was made without a spec")
        return self.spec

    @overload
    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> Batch: ...
    @overload
    def __getitem__(self, rows: str) -> NDArray[Any]: ...
    def __getitem__(self, rows: Any) -> Batch | NDArray[Any]:
        if isinstance(rows, str):
            return by_name.column(self._spec, rows, self.x)
        if isinstance(rows, int | np.integer):
            raise TypeError("index a batch by a name or by several rows; to_dicts() gives each candidate")
        _refuse_several_names(rows)
        return Batch(self.ids[rows], self.x[rows], self.spec)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        span = f", ids {self.ids[0]} to {self.ids[-1]}" if len(self) else ""
        return f"<Batch of {len(self)} candidates x {self.x.shape[1]} variables{span}>"


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """One evaluated design: x (n_var,), f (n_obj,), g (n_con,), out (n_out,).

    `design["mass"]` is a variable or a result by name. A block is an array, and a choice its text.
    """

    spec: Spec
    id: int
    x: Floats
    f: Floats
    g: Floats
    out: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def variables(self) -> dict[str, Any]:
        """A number or a choice's text for each single variable, and an array for each block."""
        return by_name.variables(self.spec, self.x)

    @property
    def objectives(self) -> dict[str, float]:
        return dict(zip(self.spec.objective_names, self.f.tolist(), strict=True))

    @property
    def constraints(self) -> dict[str, float]:
        return dict(zip(self.spec.constraint_names, self.g.tolist(), strict=True))

    @property
    def outputs(self) -> dict[str, float]:
        return dict(zip(self.spec.output_names, self.out.tolist(), strict=True))

    @property
    def values(self) -> Floats:
        """(n_values,) `f`, `g` and `out` side by side."""
        return np.concatenate([self.f, self.g, self.out])

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON. What was not kept, or not reported, is None."""
        failed, kept = ResultRules(self.spec).failed(self.values[None])[0], not np.isnan(self.x[0])

        def known(values: dict[str, float]) -> dict[str, float | None] | None:
            return None if failed else {name: None if np.isnan(v) else v for name, v in values.items()}

        return {
            "id": self.id,
            "objectives": None if np.isnan(self.f[0]) else self.objectives,
            "constraints": known(self.constraints),
            **({"outputs": known(self.outputs)} if self.spec.outputs else {}),
            "variables": {k: np.asarray(v).tolist() for k, v in self.variables.items()} if kept else None,
        }

    def __getitem__(self, name: str) -> Any:
        found = by_name.column(self.spec, str(name), self.x, self.values)
        return found if found.ndim else found.item()

    def __contains__(self, name: object) -> bool:
        spec = self.spec
        return name in (*spec.value_names, *(block.name for block in spec.variables), *spec.variable_names)

    __iter__ = None  # or Python would try design[0], design[1], ...

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {value:.6g}" for name, value in self.objectives.items())
        return f"<Design {self.id} of {len(self.x)} variables: {values}>"


@dataclass(frozen=True, eq=False, repr=False)
class Designs:
    """Evaluated designs: a front, a population or a history.

    Index it as an array to select rows; a single row is a `Design`. `designs["mass"]` is a column.

    ids (n,), x (n, n_var), f (n, n_obj), g (n, n_con), out (n, n_out). In a history, the results are NaN
    where the evaluation failed, `f` alone may be NaN in an infeasible row, and `x` is NaN if it was not kept.
    """

    spec: Spec
    ids: Ints
    x: Floats
    f: Floats
    g: Floats
    out: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def __post_init__(self) -> None:
        if not self.out.size:
            object.__setattr__(self, "out", np.full((len(self.ids), self.spec.n_out), np.nan))

    @classmethod
    def from_values(cls, spec: Spec, ids: Ints, x: Floats | None, values: Floats) -> Designs:
        """From objectives, constraints and outputs side by side. An `x` of None takes no memory."""
        if x is None:
            x = np.broadcast_to(np.nan, (len(ids), spec.n_var))
        return cls(
            spec, ids, x, *(part.copy() for part in np.hsplit(values, [spec.n_obj, spec.n_obj + spec.n_con]))
        )

    @classmethod
    def of(cls, design: Design) -> Designs:
        return cls.from_values(design.spec, np.array([design.id]), design.x[None], design.values[None])

    @classmethod
    def concatenate(cls, spec: Spec, pieces: Iterable[Designs]) -> Designs:
        parts = list(pieces)
        ids = np.concatenate([np.empty(0, np.int64), *(part.ids for part in parts)])
        values = np.concatenate([np.empty((0, spec.n_values)), *(part.values for part in parts)])
        x = np.concatenate([part.x for part in parts]) if any(part.has_x for part in parts) else None
        return cls.from_values(spec, ids, x, values)

    @property
    def values(self) -> Floats:
        """(n, n_values) `f`, `g` and `out` side by side."""
        return np.hstack([self.f, self.g, self.out])

    @property
    def has_x(self) -> bool:
        """Whether the variables of any of these designs are known."""
        return not np.isnan(self.x[:, 0]).all()

    @property
    def feasible(self) -> Bools:
        """(n,) the designs that were evaluated and meet every constraint."""
        return ResultRules(self.spec).feasible(self.values)

    @property
    def failed(self) -> Bools:
        """(n,) the designs whose evaluation failed, or whose result was retracted."""
        return ResultRules(self.spec).failed(self.values)

    def within(self, bounds: choosing.Bounds) -> Designs:
        """The designs whose results meet `bounds`, such as `{"mass": (None, 12.5)}`."""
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
        """A table indexed by `id`: the variables (unless none is known), and then the results."""
        return by_name.frame(
            self.spec, self.ids, self.x if self.has_x or not len(self) else None, self.values
        )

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
            return by_name.column(self.spec, rows, self.x, self.values)
        if isinstance(rows, int | np.integer):
            parts = (array[rows].copy() for array in (self.x, self.f, self.g, self.out))
            return Design(self.spec, int(self.ids[rows]), *parts)
        _refuse_several_names(rows)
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


def _refuse_several_names(rows: Any) -> None:
    if isinstance(rows, list | tuple) and any(isinstance(row, str) for row in rows):
        raise InvalidInput("give one name at a time; to_pandas() gives a table of them all")
