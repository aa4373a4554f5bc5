"""The labels of a frame, of one row of it, or of a named tuple, and which of the spec's names they mean."""

from collections.abc import Sequence
from typing import Any

from lsmo.errors import InvalidInput


def is_named_tuple(given: Any) -> bool:
    return isinstance(given, tuple) and hasattr(given, "_fields")


def is_list(given: Any) -> bool:
    """Whether it is a plain sequence, whose items have places and no names."""
    return isinstance(given, list | tuple) and not is_named_tuple(given)


def labels_of(given: Any) -> list[str]:
    """One for each column, in order; empty for a label that is not text. A frame may be of any library."""
    if is_named_tuple(given):
        return list(given._fields)
    labels = given.axes[-1] if hasattr(given, "iloc") else getattr(given, "columns", ())
    return [label if isinstance(label, str) else "" for label in labels]


def labelled(given: Any, label: str) -> Any:
    """The column, or the one value, that has this label."""
    return getattr(given, label) if is_named_tuple(given) else given[label]


def candidates(labels: Sequence[str], names: Sequence[str]) -> dict[str, list[str]]:
    """For each name, the labels that equal it; or else those that do but for letter case and outer spaces."""
    alike: dict[str, list[str]] = {}
    for label in labels:
        alike.setdefault(label.strip().casefold(), []).append(label)
    found = {name: alike.get(name.casefold(), []) for name in names}
    return {name: [label for label in own if label == name] or own for name, own in found.items()}


def matched(labels: Sequence[str], names: Sequence[str], what: str) -> list[str] | None:
    """The label of each name, if every name has one."""
    if not labels or not all((found := candidates(labels, names)).values()):
        return None
    if twice := [name for name in names if len(found[name]) > 1]:
        raise InvalidInput(f"{what} has several columns {twice[0]!r}")
    return [found[name][0] for name in names]
