"""The registry of algorithms. Adding one is a file and a line here."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from lsmo.errors import SpecError, unknown_name

if TYPE_CHECKING:
    from lsmo.optimizers.base import AnyOptimizer

DEFAULT = "auto"

# Each is imported when it is first used.
_REGISTRY = {
    "auto": "auto:Auto",
    "atlmoea": "atlmoea:Atlmoea",
    "lmoea-ds": "lmoea_ds:LmoeaDs",
    "maoea-it": "maoea_it:MaoeaIt",
    "nsga2": "nsga2:Nsga2",
    "ts-moea-epf": "ts_moea_epf:TsMoeaEpf",
    "nsga3": "nsga3:Nsga3",
    "moead-de": "moead_de:MoeadDe",
    "cmopso": "cmopso:Cmopso",
    "gan-lmef": "gan_lmef:GanLmef",
}


def available_algorithms() -> list[str]:
    """The names that a spec's `algorithm` can have."""
    return sorted(_REGISTRY)


def optimizer_class(name: str) -> type[AnyOptimizer]:
    if name not in _REGISTRY:
        raise SpecError(unknown_name("algorithm", name, _REGISTRY))
    module, attribute = _REGISTRY[name].split(":")
    found: type[AnyOptimizer] = getattr(importlib.import_module(f"{__name__}.{module}"), attribute)
    return found
