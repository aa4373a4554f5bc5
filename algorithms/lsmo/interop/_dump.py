"""A gest-api generator as plain fields, for Xopt's YAML files.

Xopt writes its table with ten decimal places, which leaves little of a result such as 3e-9. So the fields
include the study's whole checkpoint, as text.
"""

import base64
import copy
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from gest_api.vocs import VOCS

from lsmo.checkpoint import container
from lsmo.checkpoint.trees import to_tree
from lsmo.errors import CheckpointError, InvalidInput
from lsmo.spec import Spec
from lsmo.study import Study
from lsmo.study.study import restore

_ORDERED = ("variables", "objectives", "constraints")


@dataclass(frozen=True)
class Dump:
    """`rows` counts the ingested points. The rest is the state of an `Exchange` and its `HostedStudy`."""

    study: Study
    next_key: int
    taken: set[int]
    in_parallel: bool
    rows: int

    def write(self, vocs: VOCS, arguments: Mapping[str, Any]) -> dict[str, Any]:
        state = {
            "study": _as_tree(self.study),
            "order": [list(getattr(vocs, part)) for part in _ORDERED],  # Xopt sorts the keys of a dump
            "next_key": self.next_key,
            "taken": np.array(sorted(self.taken), np.int64),
            "rows": self.rows,
            "in_parallel": self.in_parallel,
        }
        text = base64.b64encode(zlib.compress(container.dumps(state), 1)).decode()
        # To Xopt, `name` is the kind of generator.
        kept = {key: value for key, value in arguments.items() if key != "name"}
        return kept | {"vocs": vocs.model_dump(), "state": text}

    @classmethod
    def read(cls, fields: Mapping[str, Any]) -> tuple[VOCS, dict[str, Any], Self | None]:
        """The VOCS, the generator's other arguments, and the state if there is one."""
        arguments = copy.deepcopy(dict(fields))
        if "vocs" not in arguments:
            raise InvalidInput("the lsmo generator needs a vocs")
        vocs, text = arguments.pop("vocs"), arguments.pop("state", None)
        if text is None:
            return _vocs(vocs, [[]] * len(_ORDERED)), arguments, None
        try:
            state = container.loads(zlib.decompress(base64.b64decode(text)))
            study, taken = _as_study(state["study"]), set(state["taken"].tolist())
            dump = cls(study, state["next_key"], taken, state["in_parallel"], state["rows"])
        except (ValueError, TypeError, KeyError, zlib.error) as error:
            raise CheckpointError(
                f"cannot read the generator's state ({error}); delete it to start from the dump's table"
            ) from error
        return _vocs(vocs, state["order"]), arguments, dump

    def fits(self, spec: Spec) -> bool:
        return self.study.spec.model_dump(exclude={"name"}) == spec.model_dump(exclude={"name"})


def _as_tree(study: Study) -> Any:
    return study._run.to_tree() | {"history": to_tree(study._history)}


def _as_study(tree: Any) -> Study:
    study = Study.__new__(Study)
    study._run, study._history = restore(tree)
    return study


def _vocs(fields: Any, order: list[list[str]]) -> VOCS:
    if isinstance(fields, VOCS):
        return fields
    for part, names in zip(_ORDERED, order, strict=True):
        entries = fields.get(part, {})
        fields[part] = {name: entries[name] for name in names if name in entries} | entries
    for entries in (part for part in fields.values() if isinstance(part, dict)):
        for entry in entries.values():
            if isinstance(entry, dict) and isinstance(entry.get("dtype"), str):  # Xopt writes builtins.int
                entry["dtype"] = re.sub(r"^(builtins|numpy)\.", "", entry["dtype"])
    return VOCS(**fields)
