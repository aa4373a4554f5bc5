"""Every error that lsmo raises on purpose. Each message is one line that names the cause and the fix."""

import difflib
import importlib.util
from collections.abc import Iterable


class LsmoError(Exception):
    """The base of all of lsmo's errors."""


class InvalidInput(LsmoError, ValueError):
    """An argument or a file is not valid. Nothing was changed."""


class SpecError(InvalidInput):
    """A spec or a study file is not valid."""


class LimitExceeded(InvalidInput):
    """Input is past one of the limits in `lsmo.limits`."""


class UnknownCandidate(InvalidInput, LookupError):
    """An id was never handed out by this study."""


class ResultConflict(InvalidInput):
    """A candidate already has a different result."""


class CheckpointError(InvalidInput):
    """A checkpoint is missing, damaged, or from a newer format."""


class UnknownStudy(LsmoError, LookupError):
    """No study has this name."""


class StudyExists(LsmoError, ValueError):
    """The name or the checkpoint belongs to a study with another spec."""


class StudyPaused(LsmoError):
    """The study hands out nothing until it is resumed."""


class MissingExtra(LsmoError, ImportError):
    """An optional dependency is not installed."""


class OptimizerError(LsmoError):
    """The algorithm raised an exception. Every acknowledged result is kept."""


class SimulatorError(LsmoError):
    """The simulator cannot work at all, whatever the candidate."""


class StoreError(LsmoError):
    """The store cannot be opened: it is missing, damaged, or from a newer release."""


class StoreInUse(StoreError):
    """Another process is the store's one writer."""


class Unavailable(LsmoError, ConnectionError):
    """The server or its store cannot take the call now. The call is safe to repeat."""


class Unsupported(LsmoError):
    """The server lacks the call, because it is of an older release."""


class AccessDenied(LsmoError, PermissionError):
    """The token is missing or wrong."""


class ReadOnly(AccessDenied):
    """The token, or the way that the store was opened, allows no changes."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> str:
    """Word the message for a name that does not exist, with the nearest one that does."""
    names = sorted(known)
    shown = repr(name if len(name) <= 80 else name[:80] + "...")
    by_case = {candidate.lower(): candidate for candidate in names}
    if nearest := difflib.get_close_matches(name[:80].lower(), by_case, n=1):
        return f"unknown {kind} {shown}; did you mean {by_case[nearest[0]]!r}?"
    if 0 < len(names) <= 20:
        return f"unknown {kind} {shown}; choose from {', '.join(names)}"
    return f"unknown {kind} {shown}"


def require_extra(module: str, extra: str, purpose: str) -> None:
    """Raise `MissingExtra` unless `module` is installed. It is not imported."""
    if importlib.util.find_spec(module) is None:
        raise MissingExtra(
            f"{purpose} needs {module}, which is not installed; "
            f"install lsmo's extra {extra!r}: pip install '.[{extra}]' in lsmo's folder"
        )
