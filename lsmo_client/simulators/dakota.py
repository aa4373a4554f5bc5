"""The standard parameters and results files of Dakota (Sandia National Laboratories), for its drivers."""

import math
import re
from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import SimulatorError
from lsmo.spec import Spec
from lsmo.spec.variables import Variable
from lsmo_client.simulators.base import BadOutput, MissingOutput, settings_of
from lsmo_client.simulators.fields import is_whole
from lsmo_client.tables import NUMBER, parse_number

_NUMBER = re.compile(NUMBER)
# `1st_mode` is a label, but `3,5`, `2.5E+` and `E+03` are pieces of numbers.
_BROKEN_NUMBER = re.compile(
    r"[^\w\[]*\d[\W\d]*(?:[EeDdQq][\W\d]*)?|[EeDdQq][-+]\d*|[-+.]+\d.*|\d+\.[\d#].*|\W+"
)
_DERIVATIVES = re.compile(r"(?<!\S)\[[^\]]*\]+")
_LARGEST_INTEGER = 2**31 - 1


class Kind(IntEnum):
    """Dakota's kinds of design variable, in the order in which it writes them."""

    CONTINUOUS = 0
    INTEGER_RANGE = 1
    INTEGER_SET = 2
    STRING_SET = 3
    REAL_SET = 4


def kind_of(variable: Variable) -> Kind:
    """How a user of Dakota would declare the variable. Steps make a set, unless they count whole numbers."""
    if variable.choices:
        return Kind.STRING_SET
    if not (variable.values or variable.step or variable.type == "integer"):
        return Kind.CONTINUOUS
    largest = np.abs(variable.values or np.hstack([variable.lower or 0, variable.upper or 0])).max()
    if variable.type != "integer" and (not is_whole(variable) or largest > _LARGEST_INTEGER):
        return Kind.REAL_SET
    return Kind.INTEGER_SET if variable.values or variable.step not in (None, 1) else Kind.INTEGER_RANGE


class DakotaFiles:
    """Objectives and constraints are Dakota's functions, and outputs its metadata."""

    def __init__(self, spec: Spec) -> None:
        for name in (*(variable.name for variable in spec.variables), *spec.value_names):
            if len(name.split()) > 1:
                raise SimulatorError(f"Dakota's labels have no spaces; rename {name!r}")
        settings = settings_of(spec)
        self._spec, self._names, self._labeled = spec, spec.variable_names, settings.labeled
        self._choices = spec.choices_by_column
        self._kinds = [kind for block in spec.variables for kind in [kind_of(block)] * block.size]
        equalities = [limit.name for limit in spec.reported_constraints if limit.equals is not None]
        self._dakotas_columns = sorted(range(spec.n_var), key=self._kinds.__getitem__)
        self._dakotas_functions = sorted(spec.result_names, key=equalities.__contains__)
        self._columns = self._dakotas_columns if settings.dakota_order else list(range(spec.n_var))
        self._functions = self._dakotas_functions if settings.dakota_order else spec.result_names

    def difference_in_order(self) -> str | None:
        """Where a driver that reads by position would notice that it is not run by Dakota."""
        variables = ([self._names[at] for at in order] for order in (self._columns, self._dakotas_columns))
        for what, pair in (("variable", variables), ("function", (self._functions, self._dakotas_functions))):
            for place, (ours, theirs) in enumerate(zip(*pair, strict=True), 1):
                if ours != theirs:
                    return (
                        f"the order differs from Dakota's, which goes by kind: {what} {place} is {ours} "
                        f"here and {theirs} there. If the driver reads by position, set dakota_order = true"
                    )
        return None

    def parameters(self, id_: int, x: Floats) -> str:
        """Every section is written, for drivers that count lines. Dakota counts evaluations from 1."""
        values = (x + 0.0).tolist()
        smooth = [
            (place, at) for place, at in enumerate(self._columns, 1) if self._kinds[at] is Kind.CONTINUOUS
        ]
        lines: list[tuple[object, str]] = [
            (len(values), "variables"),
            *((self._text(at, values[at]), self._names[at]) for at in self._columns),
            (len(self._functions), "functions"),
            *((1, f"ASV_{count}:{name}") for count, name in enumerate(self._functions, 1)),
            (len(smooth), "derivative_variables"),
            *((place, f"DVV_{count}:{self._names[at]}") for count, (place, at) in enumerate(smooth, 1)),
            (0, "analysis_components"),
            (id_ + 1, "eval_id"),
            (self._spec.n_out, "metadata"),
            *((name, f"MD_{count}") for count, name in enumerate(self._spec.output_names, 1)),
        ]
        return "".join(f"{'':21}{value:>22} {tag}\n" for value, tag in lines)

    def results(self, text: str) -> list[float]:
        """The values in the study's order. Outputs may be left out."""
        names = [*self._functions, *self._spec.output_names]
        found = _by_name(_numbers_and_labels(text, names), names, len(self._functions), self._labeled)
        return [found.get(name, math.nan) for name in self._spec.value_names]

    def _text(self, column: int, value: float) -> str:
        """A real has Dakota's 16 digits, or 17 if it takes those to be exact."""
        if self._kinds[column] is Kind.STRING_SET:
            return self._choices[column][int(value)]
        if self._kinds[column] in (Kind.INTEGER_RANGE, Kind.INTEGER_SET):
            return f"{value:.0f}"
        return text if float(text := f"{value:.15e}") == value else f"{value:.16e}"


def _numbers_and_labels(text: str, names: Sequence[str]) -> list[tuple[float, str]]:
    if text.lstrip()[:4].lower() == "fail":
        raise BadOutput(f"the driver reported a failure: {' '.join(text[:300].split())}")
    found: list[tuple[float, str]] = []
    for token in (match[0] for match in re.finditer(r"\S+", _DERIVATIVES.sub(" ", text))):
        may_be_label = bool(found) and not found[-1][1]
        if _NUMBER.fullmatch(token):
            if len(found) == len(names):
                raise BadOutput(f"the results file should have {len(names)} numbers, but has more")
            found.append((parse_number(token), ""))
        elif may_be_label and (token in names or not _BROKEN_NUMBER.fullmatch(token[:100])):
            found[-1] = found[-1][0], token
        else:
            raise BadOutput(f"the results file has {token[:60]!r} where a number should be")
    return found


def _by_name(
    found: Sequence[tuple[float, str]], names: Sequence[str], required: int, labeled: bool
) -> dict[str, float]:
    """Dakota goes by position. Here a label that is one of the study's own names is never contradicted."""
    if len(found) < required:
        raise MissingOutput(f"the results file should have {required} numbers, but has {len(found)}")
    labels = [label for _, label in found]
    for part in (slice(required), slice(required, None)):
        own, allowed = labels[part], names[part]
        all_named = len(set(own) & set(allowed)) == len(own)
        if all_named and (part.start or not labeled):
            continue
        if len(own) < len(allowed):
            raise BadOutput("the results file has only some of the outputs; label them, or give them all")
        for place, (label, name) in enumerate(zip(own, allowed, strict=True), 1 + (part.start or 0)):
            if label != name and (labeled or label in names):
                raise BadOutput(f"result {place} should be labelled {name!r}, not {label[:60]!r}")
        labels[part] = allowed
    return {label: value for label, (value, _) in zip(labels, found, strict=True)}
