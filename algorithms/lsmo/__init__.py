"""lsmo: an ask/tell optimizer for black-box problems with many variables and several objectives.

Names are imported when they are first used, so that `import lsmo` is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

from lsmo._support import moved

if TYPE_CHECKING:
    from lsmo import bench as bench
    from lsmo import errors as errors
    from lsmo import indicators as indicators
    from lsmo import limits as limits
    from lsmo import plot as plot
    from lsmo import problems as problems
    from lsmo.errors import LsmoError as LsmoError
    from lsmo.optimizers import available_algorithms as available_algorithms
    from lsmo.results.designs import Batch as Batch
    from lsmo.results.designs import Design as Design
    from lsmo.results.designs import Designs as Designs
    from lsmo.results.status import Receipt as Receipt
    from lsmo.results.status import Status as Status
    from lsmo.runner.loop import optimize as optimize
    from lsmo.spec import Spec as Spec
    from lsmo.spec.results import Constraint as Constraint
    from lsmo.spec.results import Objective as Objective
    from lsmo.spec.results import Output as Output
    from lsmo.spec.stop import Stop as Stop
    from lsmo.spec.variables import Variable as Variable
    from lsmo.study import Study as Study

__version__ = "0.1.0"

moved.install()

_SUBMODULES = ("bench", "errors", "indicators", "limits", "plot", "problems")
_HOMES = {
    "Batch": "results.designs",
    "Constraint": "spec.results",
    "Design": "results.designs",
    "Designs": "results.designs",
    "LsmoError": "errors",
    "Objective": "spec.results",
    "Output": "spec.results",
    "Receipt": "results.status",
    "Spec": "spec",
    "Status": "results.status",
    "Stop": "spec.stop",
    "Study": "study",
    "Variable": "spec.variables",
    "available_algorithms": "optimizers",
    "optimize": "runner.loop",
}

if not TYPE_CHECKING:
    __all__ = [*_SUBMODULES, *_HOMES]

    def __getattr__(name: str) -> Any:
        if name in _SUBMODULES or f"lsmo.{name}" in moved.MOVED:
            return importlib.import_module(f"lsmo.{name}")
        if name in _HOMES:
            return getattr(importlib.import_module(f"lsmo.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'lsmo' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
