"""What every benchmark problem shares: checked input, clipping, row blocks and a cached front."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput
from lsmo.operators.blocks import row_blocks


class ProblemLike(Protocol):
    """What `lsmo.bench` needs of a problem. Every objective is minimised.

    A constrained problem also has `n_con`; its `evaluate` returns `(f, g)`, feasible where g <= 0.
    """

    @property
    def name(self) -> str: ...
    @property
    def n_obj(self) -> int: ...
    @property
    def lower(self) -> Floats: ...
    @property
    def upper(self) -> Floats: ...
    def evaluate(self, x: Floats, /) -> Floats | tuple[Floats, Floats]: ...
    def front(self) -> Floats: ...


class Problem:
    """A benchmark problem, from `lsmo.problems.get`. Every objective is minimised. It can be pickled.

    `lower` and `upper` are read-only arrays of shape (n_var,).
    """

    def __init__(
        self,
        name: str,
        n_obj: int,
        lower: ArrayLike,
        upper: ArrayLike,
        objectives: Callable[[Floats], Floats],
        front: Callable[[], Floats],
    ) -> None:
        """`objectives` gets a C-ordered block (n, n_var) inside the bounds, which it may overwrite."""
        self.name = name
        self.n_obj = n_obj
        self.lower: Floats = np.array(lower, dtype=np.float64)
        self.upper: Floats = np.array(upper, dtype=np.float64)
        self.lower.flags.writeable = self.upper.flags.writeable = False
        self.n_var = len(self.lower)
        self._objectives = objectives
        self._make_front = front
        self._front: Floats | None = None

    def __repr__(self) -> str:
        return f"<Problem {self.name}: {self.n_var} variables, {self.n_obj} objectives>"

    def evaluate(self, x: ArrayLike) -> Floats:
        """The objectives (n, n_obj) of x (n, n_var); one row (n_var,) gives (n_obj,).

        Values outside the bounds are clipped. x is not changed, and a row's result is the same bit for bit
        whatever batch it is in.
        """
        try:
            rows = np.asarray(x, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InvalidInput(f"x must be an array of numbers with shape (n, {self.n_var})") from error
        if rows.shape == (self.n_var,):
            return self.evaluate(rows[None]).reshape(self.n_obj)
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            raise InvalidInput(f"x for {self.name} must have shape (n, {self.n_var}), not {rows.shape}")

        f = np.empty((len(rows), self.n_obj))
        blocks = row_blocks(len(rows), self.n_var)
        scratch = np.empty(rows[blocks[0]].shape if blocks else 0)
        for at in blocks:
            part = rows[at]
            block = np.maximum(part, self.lower, out=scratch[: len(part)])
            if np.isnan(block.max()):
                row, column = np.argwhere(np.isnan(block))[0]
                raise InvalidInput(f"x[{at.start + row}, {column}] is NaN; {self.name} needs numbers")
            f[at] = self._objectives(np.minimum(block, self.upper, out=block))
        return f

    def front(self) -> Floats:
        """The reference front (k, n_obj): about 10,000 points where the shape allows."""
        if self._front is None:
            self._front = self._make_front()
        return self._front.copy()


@dataclass(frozen=True)
class Definition:
    """A problem before its size is chosen."""

    build: Callable[[str, int, int], Problem]  # from name, n_var and n_obj
    n_var: Callable[[int], int]  # the default, from n_obj
    n_obj: int = 3  # the default
    fixed_n_var: bool = False
    fixed_n_obj: bool = False
