"""Carrying a study's results over to a study with another spec. Everything is matched by name."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from lsmo import limits
from lsmo.arrays import Bools, Floats
from lsmo.errors import InvalidInput, unknown_name
from lsmo.results.designs import Designs
from lsmo.results.values import ResultRules
from lsmo.spec import Spec

log = logging.getLogger(__name__)


@dataclass
class Carried:
    """How many results a fork carried over, and how many it left for each reason."""

    results: int = 0
    left: Counter[str] = field(default_factory=Counter)

    def __str__(self) -> str:
        reasons = "".join(f"; left {count:,} {reason}" for reason, count in self.left.items())
        return f"carried over {self.results:,} of {self.results + self.left.total():,} results{reasons}"


class Fork:
    """Raises `InvalidInput` if no result of a study with the `old` spec could suit the `new` one."""

    def __init__(self, old: Spec, new: Spec) -> None:
        _require_related(old, new)
        from lsmo.engine.space import Space  # a client imports this module for `Carried` alone

        self._old, self._new, self._space, self._rules = old, new, Space(new), ResultRules(new)
        self._old_space = Space(old)
        old_columns = {name: at for at, name in enumerate(old.variable_names)}
        self._columns = np.array([old_columns.get(name, -1) for name in new.variable_names])
        """Where each variable was; -1 for a new one, which is fixed."""
        self._fixed = self._space.decode(np.zeros((1, self._space.n_free)))
        self.carried = Carried()

    def additions(
        self, history: Iterable[Designs], best: Iterable[Designs], forgotten: int = 0
    ) -> Iterator[tuple[Floats, Floats]]:
        """The x and the values to add, in pieces that one `add` takes. Afterwards `carried` is complete.

        `best` are the front and the population, which have their x even if the history does not. `forgotten`
        results are no longer in the history.
        """
        spare = {design.id: design for designs in reversed(list(best)) for design in designs}
        step = min(limits.ADDED, max(1, limits.VALUES // (10 * (self._new.n_var + self._new.n_values))))
        for piece in _regrouped(history, step):
            x = np.array(piece.x)
            for row, id_ in enumerate(piece.ids.tolist()):
                if (design := spare.pop(id_, None)) is not None and np.isnan(x[row, 0]):
                    x[row] = design.x
            yield self._translated(x, piece.values)
        for design in spare.values():
            yield self._translated(design.x[None], design.values[None])
        self.carried.left += Counter({"that are too old to be in memory": forgotten - len(spare)})
        log.log(logging.WARNING if self.carried.left.total() else logging.INFO, "lsmo: %s", self.carried)

    def _translated(self, old_x: Floats, old_values: Floats) -> tuple[Floats, Floats]:
        old, new, x = self._old, self._new, self._translated_x(old_x)
        by_name, nothing = dict(zip(old.value_names, old_values.T, strict=True)), np.full(len(x), np.nan)
        if any(known.name in new.value_names for known in old.constraints if known.linear):
            system = old.linear_system
            by_name |= dict(zip(system.names, system.matrix @ old_x.T, strict=True))
        values = self._rules.cleaned(
            np.column_stack([by_name.get(name, nothing) for name in new.value_names])
        )
        # An added design may miss the old spec by its printed digits. That excuses no miss of the new one.
        meant = self._translated_x(self._old_space.nearest(old_x))
        allowed = self._space.contains(x) & self._space.contains_exactly(meant)
        reasons: dict[str, Bools] = {
            "that failed": ResultRules(old).failed(old_values),
            "whose variables were not kept": np.isnan(old_x[:, 0]),
            "that the new variables or linear constraints do not allow": ~allowed,
            "that lack a value for a new objective or constraint": self._rules.failed(values),
        }
        kept = np.ones(len(x), bool)
        for reason, rows in reasons.items():
            self.carried.left += Counter({reason: int((kept & rows).sum())})
            kept &= ~rows
        self.carried.results += int(kept.sum())
        return x[kept], values[kept]

    def _translated_x(self, old_x: Floats) -> Floats:
        """A choice that the new spec lacks gets the index -1."""
        x = np.where(self._columns < 0, self._fixed, old_x[:, self._columns])
        old_choices = self._old.choices_by_column
        for column, choices in self._new.choices_by_column.items():
            if self._columns[column] >= 0:
                index = {text: at for at, text in enumerate(choices)}
                indices = np.array([index.get(text, -1) for text in old_choices[self._columns[column]]])
                x[:, column] = indices[np.nan_to_num(x[:, column]).astype(np.intp)]
        return x


def _regrouped(pieces: Iterable[Designs], size: int) -> Iterator[Designs]:
    """Pieces of `size` rows, so that the fork does not depend on how the history is stored."""
    held: list[Designs] = []
    rows = 0
    for piece in pieces:
        held.append(piece)
        rows += len(piece)
        if rows >= size:
            whole, end = Designs.concatenate(piece.spec, held), rows - rows % size
            yield from (whole[start : start + size] for start in range(0, end, size))
            held, rows = [whole[end:]], rows - end
    if rows:
        yield Designs.concatenate(held[0].spec, held)


def _require_related(old: Spec, new: Spec) -> None:
    variables = {variable.name: variable for variable in old.variables}
    for variable in new.variables:
        if (before := variables.pop(variable.name, None)) is None:
            if variable.is_fixed:
                continue
            names = (variable.name for variable in old.variables)
            raise InvalidInput(
                f"a fork cannot add a free variable: {unknown_name('variable', variable.name, names)}"
            )
        if before.size != variable.size or (before.choices is None) != (variable.choices is None):
            raise InvalidInput(f"a fork cannot change the size of {variable.name!r}, or make its values text")
    for name in (name for name, variable in variables.items() if not variable.is_fixed):
        raise InvalidInput(f"a fork cannot drop the variable {name!r}; to fix it, give it a single value")
    recorded = [*old.value_names, *(known.name for known in old.constraints if known.linear)]
    for name in (name for name in new.result_names if name not in recorded):
        raise InvalidInput(f"a fork can use only what was recorded: {unknown_name('result', name, recorded)}")
    old_units = old.units
    for name, unit in new.units.items():
        if old_units.get(name, unit) != unit:
            raise InvalidInput(
                f"{name!r} was recorded in {old_units[name]}, and a fork converts nothing to {unit}"
            )
