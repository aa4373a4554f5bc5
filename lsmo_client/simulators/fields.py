"""`{name}` fields, in input decks and in a command's arguments."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import SimulatorError
from lsmo.spec import Spec
from lsmo.spec.variables import Variable
from lsmo_client.simulators.base import FieldOverflow
from lsmo_client.simulators.formats import Format, too_coarse, too_narrow
from lsmo_client.tables import format_number

_FIELD = re.compile(r"(?<!\$)\{([^{}\n]{1,200})\}")
_COUNTERS = ("id", "slot")


class Fields:
    """Fills in `{width}`, `{width:10.4f}`, `{t[3]}`, a whole block `{t}`, `{id}` and `{slot}`.

    Other braces, and `${...}`, stay as they are, since decks and scripts have their own.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._columns = {name: range(at, at + 1) for at, name in enumerate(spec.variable_names)}
        self._variables: list[Variable] = []
        self._bounds: list[tuple[float, float]] = []
        for variable in spec.variables:
            self._columns[variable.name] = range(len(self._variables), len(self._variables) + variable.size)
            self._variables += [variable] * variable.size
            sides = (
                np.broadcast_to(side or 0.0, variable.size).tolist()
                for side in (variable.lower, variable.upper)
            )
            self._bounds += zip(*sides, strict=True)

    def check(self, text: str, where: str) -> set[int]:
        """The columns of x that the text uses. A field that looks like a slip is refused."""
        used: set[int] = set()
        blocks = {variable.name.casefold(): variable.name for variable in self._spec.variables}
        for field, name, form in self._fields(text):
            if name in self._columns or name in _COUNTERS:
                used.update(self._columns.get(name, ()))
                if form and (why := self._why_not(name, form)):
                    raise SimulatorError(f"{where}: in {{{field}}}, {why}")
            elif re.fullmatch(r"\w+(\[\d+\])?", name):
                stem = name.partition("[")[0].casefold()
                for near in difflib.get_close_matches(stem, blocks, n=1, cutoff=0.8):
                    last = len(self._columns[blocks[near]]) - 1
                    meant = f"{blocks[near]}[0] to [{last}]" if last and "[" in name else blocks[near]
                    raise SimulatorError(f"{where}: {{{field}}} is no variable; did you mean {meant}?")
        return used

    def require_all(self, used: set[int]) -> None:
        """A variable that reaches no input would be optimized in vain."""
        names = self._spec.variable_names
        for variable in self._spec.variables:
            for at in () if variable.is_fixed else self._columns[variable.name]:
                if at not in used:
                    raise SimulatorError(
                        f"the simulator is never given the variable {names[at]!r}; "
                        f"put {{{names[at]}}} in the template or the command"
                    )

    def shortcomings(self, text: str, where: str, *, has_columns: bool) -> Iterator[str]:
        """The fields that cannot hold all their variable's values. An argument has no columns to overflow."""
        for field, name, written in self._fields(text):
            if not written or (form := self._format(name, written)) is None:
                continue
            if name not in self._columns:
                last_id = form.write(self._spec.budget - 1)
                if name == "id" and has_columns and not _may_grow(written) and form.overflows(last_id):
                    yield f"{where}: {{{field}}} is too narrow for the id {last_id}; widen it"
                continue
            variable = self._variables[self._columns[name][0]]
            ranges = dict.fromkeys(self._bounds[at] for at in self._columns[name])
            narrow = (too_narrow(form, variable, *bounds) for bounds in ranges if has_columns)
            if why := next(filter(None, narrow), None):
                yield f"{where}: {{{field}}} {why}; widen it, or candidates that overflow it will fail"
            elif why := next(filter(None, (too_coarse(form, variable, *bounds) for bounds in ranges)), None):
                yield f"{where}: {{{field}}} {why}; give it more digits"

    def fill(self, text: str, id_: int, x: Floats, slot: int, others: Mapping[str, str] | None = None) -> str:
        """The text for one candidate: a deck, or with `others` an argument. Values are not searched again."""
        counters = {"id": id_, "slot": slot}

        def value(match: re.Match[str]) -> str:
            if others and match[1] in others:
                return others[match[1]]
            name, written = self._split(match[1])
            if name not in self._columns and name not in counters:
                return match[0]
            columns = self._columns.get(name)
            values = [self._value(at, x) for at in columns] if columns else [counters[name]]
            form = self._format(name, written) if written else None
            texts = [form.write(each) if form else as_text(each) for each in values]
            has_columns = others is None and (columns or not _may_grow(written))
            if form and has_columns and form.overflows(longest := max(texts, key=len)):
                raise FieldOverflow(f"{longest.strip()} does not fit in the field {match[0]}; widen it")
            return " ".join(texts)

        return _FIELD.sub(value, text)

    def _value(self, column: int, x: Floats) -> float | str:
        choices = self._variables[column].choices
        return choices[int(x[column])] if choices else float(x[column])

    def _fields(self, text: str) -> list[tuple[str, str, str]]:
        return [(field, *self._split(field)) for field in dict.fromkeys(_FIELD.findall(text))]

    def _split(self, field: str) -> tuple[str, str]:
        if field in self._columns or ":" not in field:
            return field, ""
        name, _, form = field.rpartition(":")
        return name, form

    def _variable(self, name: str) -> Variable | None:
        return self._variables[self._columns[name][0]] if name in self._columns else None

    def _format(self, name: str, written: str) -> Format | None:
        variable = self._variable(name)
        return Format.parse(written, for_choices=bool(variable and variable.choices))

    def _why_not(self, name: str, written: str) -> str | None:
        variable, form = self._variable(name), self._format(name, written)
        if form is None and variable and variable.choices:
            return "the value is text, so its format is only a width; try <12 or >12"
        if form is None:
            return "there is an unknown format; try .6e or 10.4f"
        if form.kind == "d" and (form.digits is not None or (variable and not is_whole(variable))):
            return "the format d is for whole numbers"
        return None


def _may_grow(written: str) -> bool:
    """An id that is padded with zeros is a part of a name, and not a column."""
    return written.startswith("0")


def is_whole(variable: Variable) -> bool:
    """Whether every value of the variable is a whole number."""
    numbers: Sequence[float] = variable.values or (
        [variable.step, *np.ravel(variable.lower or 0)] if variable.step else [0.5]
    )
    return variable.type == "integer" or not any(number % 1 for number in numbers)


def as_text(value: float | str) -> str:
    """A choice as it is, and a number in its shortest exact form."""
    return value if isinstance(value, str) else format_number(value)
