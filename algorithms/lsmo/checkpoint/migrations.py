"""Bringing the tree of an older checkpoint, snapshot or journal entry up to the present format.

A new format adds one function here. The container applies them, so no reader sees an older tree.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lsmo.checkpoint.trees import CLASS

_RENAMED_IN_2 = {
    None: {"desk": "service_state"},
    "Archive": {"pile": "parts", "sifted": "kept_rows"},
    "AutoState": {"board": "progress"},
    "DescentState": {"terrain": "measured"},
    "Ledger": {"page": "record"},
    "RunState": {
        "ledger": "open",
        "barren_batches": "batches_all_failed",
        "barren_candidates": "candidates_all_failed",
    },
}
"""The fields of each class, by their names in format 1. The root of a snapshot has no class."""


def _to_format_2(tree: Any) -> Any:
    if isinstance(tree, list):
        return [_to_format_2(item) for item in tree]
    if not isinstance(tree, dict):
        return tree
    # A dict without a class may have a user's names for keys.
    names = _RENAMED_IN_2.get(tree.get(CLASS), {}) if CLASS in tree or "optimizer" in tree else {}
    tree = {names.get(key, key): _to_format_2(item) for key, item in tree.items()}
    if tree.get(CLASS) == "RunState":  # there was one open batch at most
        tree["open"] = {"batches": [] if tree["open"] is None else [tree["open"]]}
    if tree.get(CLASS) == "AutoState":
        tree = _auto_to_format_2(tree)
    if tree.get(CLASS) == "Told":  # any row with a NaN was a failure, even if it broke a constraint
        tree["values"] = np.where(
            np.isfinite(tree["values"]).all(axis=1, keepdims=True), tree["values"], np.nan
        )
    return tree


def _auto_to_format_2(state: dict[str, Any]) -> dict[str, Any]:
    """Its methods now share the budget by another rule, and start level. A descent step carries on."""
    leading, descent = state.pop("turns")["leading"], state["descent"]
    del state["bandit"]
    if leading and descent["phase"] != "idle":  # so many rows at the head of the open batch are the step's
        probe = descent["probe"]
        arm = "" if probe is None else "wide probe" if len(probe["steps"]) == 2 else "fine probe"
        state["rounds"] = [{"method": "descent", "sent": np.ones(leading, bool), "awaited": True, "arm": arm}]
    return state


_STEPS: list[Callable[[Any], Any]] = [_to_format_2]

VERSION = len(_STEPS) + 1
"""The format that this release writes."""


def migrated(tree: Any, version: int) -> Any:
    for step in _STEPS[version - 1 :]:
        tree = step(tree)
    return tree
