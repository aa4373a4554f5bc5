"""The one map between lsmo's errors and gRPC's status codes."""

from grpc import StatusCode

from lsmo import errors

KIND_KEY = "lsmo-error"
"""The trailing metadata that names the error's class, so that a Python client raises the same one."""

# The first class that matches a code is the one that a client raises if the name is missing.
_CODES: dict[type[errors.LsmoError], StatusCode] = {
    errors.InvalidInput: StatusCode.INVALID_ARGUMENT,
    errors.SpecError: StatusCode.INVALID_ARGUMENT,
    errors.LimitExceeded: StatusCode.INVALID_ARGUMENT,
    errors.CheckpointError: StatusCode.INVALID_ARGUMENT,
    errors.UnknownStudy: StatusCode.NOT_FOUND,
    errors.UnknownCandidate: StatusCode.NOT_FOUND,
    errors.StudyExists: StatusCode.ALREADY_EXISTS,
    errors.ResultConflict: StatusCode.ALREADY_EXISTS,
    errors.StoreError: StatusCode.FAILED_PRECONDITION,
    errors.MissingExtra: StatusCode.FAILED_PRECONDITION,
    errors.AccessDenied: StatusCode.UNAUTHENTICATED,
    errors.ReadOnly: StatusCode.PERMISSION_DENIED,
    errors.Unavailable: StatusCode.UNAVAILABLE,
    errors.Unsupported: StatusCode.UNIMPLEMENTED,
    errors.LsmoError: StatusCode.INTERNAL,
    errors.OptimizerError: StatusCode.INTERNAL,
}
_BY_NAME = {kind.__name__: kind for kind in _CODES}


def code_of(error: errors.LsmoError) -> tuple[StatusCode, str]:
    """The error's status code, and the name of its class."""
    kind = next(kind for kind in type(error).__mro__ if kind in _CODES)
    return _CODES[kind], kind.__name__


def error_of(code: StatusCode, name: str, message: str) -> errors.LsmoError:
    by_code = (kind for kind, its_code in _CODES.items() if its_code == code)
    return (_BY_NAME.get(name) or next(by_code, errors.LsmoError))(message)
