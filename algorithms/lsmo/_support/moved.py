"""Import paths of earlier releases, which go on working."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "lsmo.convergence": "lsmo.results.convergence",
    "lsmo.designs": "lsmo.results.designs",
    "lsmo.loop": "lsmo.runner.loop",
    "lsmo.simulator_spec": "lsmo.spec.simulator",
    "lsmo.spec_parts": "lsmo",
    "lsmo.status": "lsmo.results.status",
}
"""Each old module, and the one that has its names now."""


class _Importer:
    """Python asks this for a module that it finds nowhere else."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])


def install() -> None:
    sys.meta_path.append(_Importer())
