"""Evaluated points, as an optimizer sees them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from lsmo.arrays import Bools, Floats, Ints


@dataclass(frozen=True, slots=True)
class Population:
    """n evaluated points. Index it as an array to select rows. Never write into its arrays.

    x          (n, n_var)  in the unit box
    f          (n, n_obj)  minimised, and always finite: a failed row carries its batch's worst values
    violation  (n,)        0 if feasible, positive if not, infinite if the evaluation failed
    g          (n, n_con)  constraint values as told; `Task.margins` makes them comparable
    tag        (n,)        opaque; it travels with its row so that the study can tell which it is
    no_f       (n,)        the infeasible rows that have no objectives, if there are any. See `measured`
    """

    x: Floats
    f: Floats
    violation: Floats
    g: Floats
    tag: Ints
    no_f: Bools | None = None

    @classmethod
    def empty(cls, n_var: int, n_obj: int, n_con: int) -> Population:
        return cls(
            np.empty((0, n_var)),
            np.empty((0, n_obj)),
            np.empty(0),
            np.empty((0, n_con)),
            np.empty(0, np.int64),
        )

    def __len__(self) -> int:
        return len(self.violation)

    def __getitem__(self, rows: Ints | Bools | slice | list[int]) -> Population:
        no_f = None if self.no_f is None else self.no_f[rows]
        return Population(
            self.x[rows], self.f[rows], self.violation[rows], self.g[rows], self.tag[rows], no_f
        )

    @property
    def ok(self) -> Bools:
        """(n,) the rows whose evaluation did not fail."""
        return self.violation < np.inf

    @property
    def measured(self) -> Bools:
        """(n,) the rows whose `f` is real. In the others it stands in for a value that was not reported."""
        return self.ok if self.no_f is None else self.ok & ~self.no_f

    def join(self, *others: Population) -> Population:
        """These rows, then those of each of `others`."""
        parts = (self, *others)
        return Population(
            np.vstack([part.x for part in parts]),
            np.concatenate([part.f for part in parts]),
            np.concatenate([part.violation for part in parts]),
            np.concatenate([part.g for part in parts]),
            np.concatenate([part.tag for part in parts]),
            _no_f(parts, slice(None)),
        )

    def pooled_scores(self, other: Population) -> tuple[Floats, Floats]:
        """`f` and `violation` of `self.join(other)`, without copying any x."""
        return np.concatenate([self.f, other.f]), np.concatenate([self.violation, other.violation])

    def pooled_rows(self, other: Population, rows: Ints) -> Population:
        """`self.join(other)[rows]` for ascending `rows`, copying only the chosen x."""
        return Population(
            pooled(self.x, other.x, rows),
            np.concatenate([self.f, other.f]).take(rows, axis=0),
            np.concatenate([self.violation, other.violation])[rows],
            np.concatenate([self.g, other.g]).take(rows, axis=0),
            np.concatenate([self.tag, other.tag])[rows],
            _no_f((self, other), rows),
        )


def _no_f(parts: tuple[Population, ...], rows: Ints | slice) -> Bools | None:
    if all(part.no_f is None for part in parts):
        return None
    return np.concatenate([part.ok & ~part.measured for part in parts])[rows]


def pooled(first: Floats, second: Floats, rows: Ints) -> Floats:
    """`np.vstack([first, second])[rows]` for ascending `rows`, copying only those."""
    split, chosen = int(rows.searchsorted(len(first))), np.empty((len(rows), first.shape[1]), first.dtype)
    # With the default mode, `take` would fill a buffer first and then copy it to `out`.
    first.take(rows[:split], axis=0, out=chosen[:split], mode="clip")
    second.take(rows[split:] - len(first), axis=0, out=chosen[split:], mode="clip")
    return chosen
