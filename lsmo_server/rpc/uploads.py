"""Receiving a checkpoint, which may be larger than is wise to hold in memory."""

import contextlib
import tempfile
from collections.abc import Iterable, Iterator
from typing import IO

from lsmo.errors import LimitExceeded, Unavailable
from lsmo_server import limits


@contextlib.contextmanager
def spooled(chunks: Iterable[bytes], announced_size: int) -> Iterator[IO[bytes]]:
    """The chunks as a temporary file."""
    _check(announced_size)
    with contextlib.ExitStack() as stack:
        try:
            file = tempfile.TemporaryFile()  # noqa: SIM115
            stack.callback(_discard, file)
            for chunk in chunks:
                _check(file.tell() + len(chunk))
                file.write(chunk)
            file.flush()
        except OSError as error:
            raise Unavailable(f"the server has no room for the checkpoint: {error.strerror}") from error
        yield file


def _check(size: int) -> None:
    if size > limits.CHECKPOINT_BYTES:
        raise LimitExceeded(f"the checkpoint is past the limit of {limits.CHECKPOINT_BYTES:,} bytes")


def _discard(file: IO[bytes]) -> None:
    with contextlib.suppress(OSError):  # on a full disk, closing tries once more to write
        file.close()
