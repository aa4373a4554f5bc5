"""Whether two specs describe the same study, and if not, how they differ."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

from lsmo.errors import StudyExists
from lsmo.spec.spec import Spec

_SHOWN = 5


def require_same(stored: Spec, given: Spec, budget: int, what: str) -> None:
    """Raise `StudyExists` unless `given` describes the stored study, which has now grown to `budget`.

    The name, the simulator and `parallel` are not part of the study. An option is the same whether it is
    written out or left to its default.
    """
    old, new = _essence(stored), _essence(given)
    if stored.algorithm != given.algorithm:
        new["options"] = old["options"]  # those of two algorithms cannot be compared
    if stored.budget <= given.budget <= budget:
        new["budget"] = old["budget"]
    else:
        old["budget"] = budget
    found = list(islice(_differences(old, new, ""), _SHOWN))
    if found:
        more = given.budget - budget
        only_budget = len(found) == 1 and more > 0
        otherwise = "restore the old values, or fork it to keep its results in a new study"
        fix = f"extend it by {more}" if only_budget else otherwise
        raise StudyExists(f"{what} has another spec: {'; '.join(found)}; {fix}")


def _essence(spec: Spec) -> dict[str, Any]:
    fields = spec.model_dump(exclude={"name", "simulator", "parallel"})
    return fields | {"options": spec.algorithm_options().model_dump(mode="json")}


def _differences(old: Any, new: Any, where: str) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{where}.{key}" if where else key)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _differences(*pair, f"{where}[{index}]")
    else:
        yield f"{where} is {_brief(old)} there and {_brief(new)} here"


def _brief(value: Any) -> str:
    return f"a list of {len(value)}" if isinstance(value, list) else repr(value)
