"""Functions of one variable each, of which the model's terms are products."""

from collections.abc import Sequence

import numpy as np
from scipy.special import eval_legendre

from lsmo.arrays import Floats
from lsmo.spec import Spec

Factor = tuple[int, int]
"""A column, and either the degree of a Legendre polynomial or the number of one of its choices, from 1."""
Term = tuple[Factor, ...]
"""A product of factors of different columns, in their order. The empty one is the constant."""

_DEGREE = 12
_CHOICES = 200


class Factors:
    """The factors of the columns that vary in a sample. Each has mean 0 and variance 1 over its range.

    points  (n, d) the sample: numbers scaled to -1 to 1, and choices numbered from the most frequent
    varied  (d,) the column of x that each of its columns comes from
    """

    def __init__(self, spec: Spec, x: Floats) -> None:
        self.varied = np.flatnonzero(np.ptp(x, axis=0) > 0)
        self.points = np.empty((len(x), len(self.varied)), order="F")
        variables = [variable for variable in spec.variables for _ in range(variable.size)]
        self.unordered = np.array([variables[at].choices is not None for at in self.varied], bool)
        self._levels: dict[int, Floats] = {}
        for column, at in enumerate(self.varied):
            variable, values = variables[at], x[:, at]
            if variable.choices or variable.values:
                _, first, ranks, counts = np.unique(values, True, True, True)
                places = np.argsort(np.lexsort((first, -counts))) + 1
                values = (places[ranks] if variable.choices else ranks).astype(float)
            elif variable.scale == "log":
                values = np.log(values)
            if not variable.choices:
                values = 2 * ((values - values.min()) / np.ptp(values)) - 1
            self.points[:, column] = values
            if variable.choices or variable.values or variable.step or variable.type == "integer":
                levels = np.unique(values)
                if variable.choices or len(levels) <= _DEGREE:
                    self._levels[column] = levels

    def count(self, column: int) -> int:
        """How many factors a column has."""
        if column not in self._levels:
            return _DEGREE
        levels = len(self._levels[column])
        return min(levels, _CHOICES) if self.unordered[column] and levels > 2 else levels - 1

    def uniform(self, column: int, n: int, rng: np.random.Generator) -> Floats:
        """n values that cover the column's range, or its levels, evenly and in random order."""
        spread = (rng.permutation(n) + 0.5) / n
        levels = self._levels.get(column)
        return np.asarray(2 * spread - 1 if levels is None else levels[(spread * len(levels)).astype(int)])

    def evaluate(self, factor: Factor, values: Floats) -> Floats:
        column, k = factor
        if self.unordered[column]:
            share = 1 / len(self._levels[column])
            return np.asarray(((values == k) - share) / np.sqrt(share * (1 - share)))
        return np.asarray(np.sqrt(2 * k + 1) * eval_legendre(k, values))

    def matrix(self, terms: Sequence[Term], points: Floats) -> Floats:
        """(len(terms), len(points)) the terms' values."""
        found = np.ones((len(terms), len(points)))
        for row, term in zip(found, terms, strict=True):
            for factor in term:
                row *= self.evaluate(factor, points[:, factor[0]])
        return found
