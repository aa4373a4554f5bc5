"""A table that is to be written, in any format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from lsmo.arrays import Floats
from lsmo.results.designs import Designs

DETAILS = ("feasible", "on_front", "worker", "seconds", "reason")
"""The columns that an export may have after the study's own."""

Detail = str | float | bool | None
Details = Callable[[Designs], Sequence[Sequence[Detail]]]
"""Gives the cells under `DETAILS` for each of some designs."""


@dataclass(frozen=True)
class Layout:
    """The columns: first those of a block's `values`, and then those of its `details`.

    results  the columns in which NaN is written as the format's mark of a failure; elsewhere it is blank
    choices  the texts of each column that holds the index of a choice
    """

    names: list[str]
    results: range
    choices: dict[int, list[str]]

    def by_choices(self, spell: Callable[[list[str]], list[str]]) -> dict[int, list[str]]:
        """`choices` in a format's own spelling. The columns of one variable share their list."""
        lists = {id(texts): texts for texts in self.choices.values()}
        spelt = {key: spell(texts) for key, texts in lists.items()}
        return {at: spelt[id(texts)] for at, texts in self.choices.items()}


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows."""

    values: Floats
    details: Sequence[Sequence[Detail]] = ()

    def rows(self) -> Iterator[tuple[list[float], Sequence[Detail]]]:
        return zip(map(np.ndarray.tolist, self.values), self.details or repeat(()), strict=False)
