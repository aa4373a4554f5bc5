"""`{name}` fields, in input decks and in a command's arguments."""

from __future__ import annotations

import difflib
import re
from collections.abc import Mapping

from lsmo.arrays import Floats
from lsmo.errors import SimulatorError
from lsmo.spec import Spec
from lsmo_client.tables import format_number

_FIELD = re.compile(r"(?<!\$)\{([^{}\n]{1,200})\}")
_FORMAT = re.compile(r"(?:.?[<>^])?[+ -]?#?0?\d{0,3}(?:\.\d{1,2})?[eEfFgGd]")


class Fields:
    """Fills in `{width}`, `{width:10.4f}`, `{t[3]}`, a whole block `{t}`, and `{id}`.

    Other braces, and `${...}`, stay as they are, since decks and scripts have their own.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._columns = {name: range(at, at + 1) for at, name in enumerate(spec.variable_names)}
        start = 0
        for variable in spec.variables:
            self._columns[variable.name] = range(start, start + variable.size)
            start += variable.size
        self._whole = [
            variable.type == "integer" or not any(value % 1 for value in variable.values or [0.5])
            for variable in spec.variables
            for _ in range(variable.size)
        ]

    def check(self, text: str, where: str) -> set[int]:
        """The columns of x that the text uses. A field that looks like a slip is refused."""
        used: set[int] = set()
        blocks = {variable.name.casefold(): variable.name for variable in self._spec.variables}
        for field in dict.fromkeys(_FIELD.findall(text)):
            name, form = self._split(field)
            if name in self._columns or name == "id":
                columns = self._columns.get(name, ())
                used.update(columns)
                if form and not _FORMAT.fullmatch(form):
                    raise SimulatorError(f"{where}: {{{field}}} has an unknown format; try .6e or 10.4f")
                if form.endswith("d") and ("." in form or not all(self._whole[at] for at in columns)):
                    raise SimulatorError(f"{where}: in {{{field}}}, the format d is for whole numbers")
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

    def fill(self, text: str, id_: int, x: Floats, others: Mapping[str, str] | None = None) -> str:
        """The text for one candidate. What is filled in is not searched for fields again."""

        def value(match: re.Match[str]) -> str:
            if others and match[1] in others:
                return others[match[1]]
            name, form = self._split(match[1])
            if name != "id" and name not in self._columns:
                return match[0]
            numbers = [id_] if name == "id" else [float(x[at]) for at in self._columns[name]]
            return " ".join(_formatted(number, form) for number in numbers)

        return _FIELD.sub(value, text)

    def _split(self, field: str) -> tuple[str, str]:
        if field in self._columns or ":" not in field:
            return field, ""
        name, _, form = field.rpartition(":")
        return name, form


def _formatted(number: float, form: str) -> str:
    if not form:
        return format_number(number)
    return format(int(number) if form.endswith("d") else number, form)
