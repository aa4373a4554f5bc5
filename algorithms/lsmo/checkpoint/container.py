"""The checkpoint format: a tree of JSON values and arrays, versioned and checksummed.

8 bytes   the magic number
4 bytes   the format version, little-endian
8 bytes   the length of the header, little-endian
header    UTF-8 JSON: {"arrays": [[dtype, shape, order], ...], "tree": ...};
          in the tree, {"$array": i} stands for array i
arrays    their raw bytes, one after another
4 bytes   the CRC-32 of all the above, little-endian
"""

import functools
import io
import json
import math
import os
import struct
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np

from lsmo import limits
from lsmo._support.files import replacing
from lsmo.checkpoint.migrations import VERSION, migrated
from lsmo.errors import CheckpointError, LimitExceeded

_MAGIC = b"\x89LSMO\r\n\n"
_PREFIX = struct.Struct("<8sIQ")
_CHECKSUM = struct.Struct("<I")
_DTYPES = {"|b1", "|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8"}
_ARRAY = "$array"
_DAMAGED = "it is damaged; restore it from a backup"


def save(path: str | os.PathLike[str], tree: Any) -> None:
    """Write a checkpoint. If that is interrupted, the file that was there stays whole."""
    with replacing(path) as file:
        file.writelines(pieces(tree))


def load(path: str | os.PathLike[str]) -> Any:
    try:
        with open(path, "rb") as file:
            return read(file)
    except OSError as error:
        raise CheckpointError(f"cannot read the checkpoint {path}: {error.strerror}") from error
    except CheckpointError as error:
        raise CheckpointError(f"cannot read the checkpoint {path}: {error}") from error


def dumps(tree: Any) -> bytes:
    return b"".join(pieces(tree))


def loads(data: bytes) -> Any:
    return read(io.BytesIO(data))


def pieces(tree: Any) -> Iterator[bytes | memoryview]:
    """The checkpoint's bytes, in pieces that share memory with the tree's arrays."""
    arrays: list[np.ndarray[Any, Any]] = []
    layouts = []

    def refer(array: np.ndarray[Any, Any]) -> dict[str, int]:
        # The order in memory decides the order of sums, so a resumed run needs it kept.
        by_column = array.flags.fnc
        layouts.append(_layout(array.dtype, array.shape, by_column))
        arrays.append(array.T if by_column else array)
        return {_ARRAY: len(arrays) - 1}

    body = json.JSONEncoder(default=refer, separators=(",", ":"), check_circular=False).encode(tree)
    header = f'{{"arrays":[{",".join(layouts)}],"tree":{body}}}'.encode()
    if len(header) > limits.HEADER_BYTES:  # it could not be read back
        raise LimitExceeded(f"the checkpoint's header would pass the limit of {limits.HEADER_BYTES:,} bytes")
    head = _PREFIX.pack(_MAGIC, VERSION, len(header)) + header
    checksum = zlib.crc32(head)
    yield head
    for array in arrays:
        raw = array.ravel().view(np.uint8).data
        checksum = zlib.crc32(raw, checksum)
        yield raw
    yield _CHECKSUM.pack(checksum)


@functools.lru_cache(256)
def _layout(dtype: np.dtype[Any], shape: tuple[int, ...], by_column: bool) -> str:
    if dtype.str not in _DTYPES:
        raise TypeError(f"an array of {dtype} cannot be saved")
    return json.dumps([dtype.str, shape, "F" if by_column else "C"])


def read(file: IO[bytes]) -> Any:
    """Read a whole, seekable file. Sizes that it claims are checked against its own before they are used."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    prefix = file.read(_PREFIX.size)
    if not _MAGIC.startswith(prefix[: len(_MAGIC)]):
        raise CheckpointError("it is not an lsmo checkpoint")
    _require(size, _PREFIX.size)
    _, version, header_size = _PREFIX.unpack(prefix)
    if version > VERSION:
        raise CheckpointError(f"its format, {version}, is newer than this release's, {VERSION}; upgrade lsmo")
    _require(size, _PREFIX.size + header_size)
    if header_size > limits.HEADER_BYTES:
        raise CheckpointError(f"its header is past the limit of {limits.HEADER_BYTES:,} bytes")
    header = file.read(header_size)
    try:
        return migrated(_read_body(file, header, zlib.crc32(prefix + header), size), version)
    except CheckpointError:
        raise
    except (ValueError, TypeError, LookupError, RecursionError) as error:
        raise CheckpointError(_DAMAGED) from error


def _read_body(file: IO[bytes], header: bytes, checksum: int, size: int) -> Any:
    parsed = json.loads(header)
    expected = file.tell() + _CHECKSUM.size
    for dtype, shape, _ in parsed["arrays"]:
        if (
            dtype not in _DTYPES
            or len(shape) > 8
            or not all(type(n) is int and 0 <= n < 2**48 for n in shape)
        ):
            raise CheckpointError(_DAMAGED)
        expected += math.prod(shape) * np.dtype(dtype).itemsize
    _require(size, expected)
    arrays = []
    for dtype, shape, order in parsed["arrays"]:
        flat = np.empty(math.prod(shape), dtype)
        raw = flat.view(np.uint8).data
        file.readinto(raw)  # type: ignore[attr-defined]
        checksum = zlib.crc32(raw, checksum)
        arrays.append(flat.reshape(shape, order=order))
    if file.read(_CHECKSUM.size + 1) != _CHECKSUM.pack(checksum):
        raise CheckpointError(_DAMAGED)
    return _resolved(parsed["tree"], arrays)


def _resolved(tree: Any, arrays: list[Any]) -> Any:
    if isinstance(tree, dict):
        if _ARRAY in tree:
            return arrays[tree[_ARRAY]]
        return {key: _resolved(item, arrays) for key, item in tree.items()}
    return [_resolved(item, arrays) for item in tree] if isinstance(tree, list) else tree


def _require(size: int, needed: int) -> None:
    if size < needed:
        raise CheckpointError(f"it is truncated: it has {size:,} bytes, and needs at least {needed:,}")
