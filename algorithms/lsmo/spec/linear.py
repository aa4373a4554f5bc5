"""The constraints that are known in advance, as a matrix."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lsmo import limits
from lsmo.arrays import Floats
from lsmo.errors import SpecError, unknown_name
from lsmo.spec.results import Constraint
from lsmo.spec.variables import Variable


@dataclass(frozen=True, eq=False)
class LinearSystem:
    """`lower <= matrix @ x <= upper`, in the user's units: matrix (k, n_var), lower and upper (k,)."""

    names: list[str]
    matrix: Floats
    lower: Floats
    upper: Floats


def linear_system(variables: Sequence[Variable], constraints: Sequence[Constraint]) -> LinearSystem:
    n_var = sum(variable.size for variable in variables)
    if len(constraints) * n_var > limits.LINEAR:
        raise SpecError(f"linear constraints x variables is past the limit of {limits.LINEAR:,}")
    places = _places(variables) if constraints else {}
    matrix = np.zeros((len(constraints), n_var))
    for row, constraint in zip(matrix, constraints, strict=True):
        where = f"the linear constraint {constraint.name!r}"
        for name, coefficients in (constraint.linear or {}).items():
            if name not in places:
                raise SpecError(f"{where}: {unknown_name('variable', name, (v.name for v in variables))}")
            variable, columns = places[name]
            if variable.choices is not None:
                raise SpecError(f"{where}: {name!r} has choices, which are not numbers")
            if isinstance(coefficients, list) and len(coefficients) != len(row[columns]):
                raise SpecError(
                    f"{where}: {name!r} has size {len(row[columns])}, but {len(coefficients)} coefficients"
                )
            row[columns] += coefficients
    lower, upper = np.reshape([constraint.bounds for constraint in constraints], (-1, 2)).T
    return LinearSystem([constraint.name for constraint in constraints], matrix, lower, upper)


def _places(variables: Sequence[Variable]) -> dict[str, tuple[Variable, slice]]:
    """The columns of each variable and block, and of each member of a block."""
    places, start = {}, 0
    for variable in variables:
        for column, name in enumerate(variable.columns, start):
            places[name] = variable, slice(column, column + 1)
        places[variable.name] = variable, slice(start, start := start + variable.size)
    return places
