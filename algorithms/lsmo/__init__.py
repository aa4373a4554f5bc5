"""lsmo: an ask/tell optimizer for black-box problems with many variables and several objectives.

Names are imported when they are first used, so that `import lsmo` is quick.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lsmo import bench as bench
    from lsmo import errors as errors
    from lsmo import indicators as indicators
    from lsmo import limits as limits
    from lsmo import plot as plot
    from lsmo import problems as problems
    from lsmo.designs import Batch as Batch
    from lsmo.designs import Design as Design
    from lsmo.designs import Designs as Designs
    from lsmo.errors import LsmoError as LsmoError
    from lsmo.loop import optimize as optimize
    from lsmo.optimizers import available_algorithms as available_algorithms
    from lsmo.spec import Spec as Spec
    from lsmo.spec_parts import Constraint as Constraint
    from lsmo.spec_parts import Objective as Objective
    from lsmo.spec_parts import Stop as Stop
    from lsmo.spec_parts import Variable as Variable
    from lsmo.status import Receipt as Receipt
    from lsmo.status import Status as Status
    from lsmo.study import Study as Study

__version__ = "0.1.0"

_SUBMODULES = ("bench", "errors", "indicators", "limits", "plot", "problems")
_HOMES = {
    "Batch": "designs",
    "Constraint": "spec_parts",
    "Design": "designs",
    "Designs": "designs",
    "LsmoError": "errors",
    "Objective": "spec_parts",
    "Receipt": "status",
    "Spec": "spec",
    "Status": "status",
    "Stop": "spec_parts",
    "Study": "study",
    "Variable": "spec_parts",
    "available_algorithms": "optimizers",
    "optimize": "loop",
}

if not TYPE_CHECKING:
    __all__ = [*_SUBMODULES, *_HOMES]

    def __getattr__(name: str) -> Any:
        if name in _SUBMODULES:
            return importlib.import_module(f"lsmo.{name}")
        if name in _HOMES:
            return getattr(importlib.import_module(f"lsmo.{_HOMES[name]}"), name)
        raise AttributeError(f"module 'lsmo' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
