"""The standard parameters and results files of Dakota (Sandia National Laboratories), for its drivers."""

import re
from collections.abc import Sequence

from lsmo.arrays import Floats
from lsmo.errors import SimulatorError
from lsmo.spec import Spec
from lsmo_client.simulators.base import BadOutput
from lsmo_client.tables import NUMBER, parse_number

_NUMBER = re.compile(NUMBER)
_LIKE_A_NUMBER = re.compile(r"[+\-\u2212]?[.,]?\d")
_DERIVATIVES = re.compile(r"(?<!\S)\[[^\]]*\]+")


def check_labels(spec: Spec) -> None:
    for name in (*(variable.name for variable in spec.variables), *spec.result_names):
        if len(name.split()) > 1:
            raise SimulatorError(f"Dakota's labels have no spaces; rename {name!r}")


def parameters(spec: Spec, id_: int, x: Floats) -> str:
    """Every section is written, for drivers that count lines. Reals have 17 digits, so they are exact."""
    kinds = [variable for variable in spec.variables for _ in range(variable.size)]
    variables = [
        (f"{value:.0f}" if kind.type == "integer" else f"{value:.16e}", name)
        for kind, name, value in zip(kinds, spec.variable_names, (x + 0.0).tolist(), strict=True)
    ]
    smooth = [at for at, kind in enumerate(kinds) if kind.type == "continuous" and kind.values is None]
    functions = [(1, f"ASV_{at}:{name}") for at, name in enumerate(spec.result_names, 1)]
    lines: list[tuple[object, str]] = [
        (len(variables), "variables"),
        *variables,
        (len(functions), "functions"),
        *functions,
        (len(smooth), "derivative_variables"),
        *((at + 1, f"DVV_{count}:{variables[at][1]}") for count, at in enumerate(smooth, 1)),
        (0, "analysis_components"),
        (id_, "eval_id"),
        (0, "metadata"),
    ]
    return "".join(f"{value:>43} {tag}\n" for value, tag in lines)


def read_results(text: str, names: Sequence[str], *, labeled: bool = False) -> list[float]:
    """One number per name, in order. As in Dakota, labels count only if `labeled`."""
    if text.lstrip()[:4].lower() == "fail":
        raise BadOutput(f"the driver reported a failure: {' '.join(text[:300].split())}")
    values: list[float] = []
    labels: dict[int, str] = {}
    for token in _DERIVATIVES.sub(" ", text).split():
        if _NUMBER.fullmatch(token):
            values.append(parse_number(token))
        elif not values or len(values) in labels or (_LIKE_A_NUMBER.match(token) and token not in names):
            raise BadOutput(f"the results file has {token[:60]!r} where a number should be")
        else:
            labels[len(values)] = token
    if len(values) != len(names):
        raise BadOutput(f"the results file should have {len(names)} numbers, but has {len(values)}")
    for place, name in enumerate(names if labeled else (), 1):
        if labels.get(place) != name:
            raise BadOutput(f"result {place} should be labelled {name!r}, not {labels.get(place, '')[:60]!r}")
    return values
