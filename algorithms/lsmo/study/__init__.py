"""`Study`, the user's calls on a run, and the checks of their arguments."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lsmo.study.study import Study
else:
    # Imported on first use: a client needs the checks, but not the engine.
    def __getattr__(name: str) -> Any:
        if name != "Study":
            raise AttributeError(f"module 'lsmo.study' has no attribute {name!r}")
        from lsmo.study.study import Study

        return Study

    def __dir__() -> list[str]:
        return [*globals(), "Study"]


__all__ = ["Study"]
