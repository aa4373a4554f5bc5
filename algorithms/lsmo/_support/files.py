"""Reading a file within a limit, and writing one so that a crash leaves the old one or the new one."""

import contextlib
import errno
import os
import secrets
import shutil
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_WINDOWS = os.name == "nt"
_IN_USE_SECONDS = 5.0


def read_within(path: Path, limit: int, what: str, refusal: type[Exception]) -> bytes:
    """A file's bytes. If it is unreadable or past `limit`, raise `refusal`, naming it as `what`."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise refusal(f"cannot read {what} {path}: {error.strerror}") from None
    if len(data) > limit:
        raise refusal(f"{what} {path} is past the limit of {limit:,} bytes")
    return data


@contextlib.contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Open a draft beside `path`. If the block succeeds, the draft is synced and takes its place."""
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:  # a pipe or a device, which must not be replaced
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.part")
    try:
        with open(draft, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _replace(draft, target)
    except BaseException as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        if isinstance(error, OSError) and error.errno:
            error.filename = os.fspath(path)
        raise
    if not _WINDOWS:
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network file systems sync no folder
                raise
        finally:
            os.close(folder)


def _replace(draft: Path, target: Path) -> None:
    """Windows replaces no file that is open. A virus scanner or another reader soon lets go of it."""
    deadline = time.monotonic() + _IN_USE_SECONDS
    while True:
        try:
            return os.replace(draft, target)
        except PermissionError as error:
            if not _WINDOWS:
                raise
            if time.monotonic() > deadline:
                raise PermissionError(errno.EACCES, "it is read-only, or open in another program") from error
        time.sleep(0.05)
