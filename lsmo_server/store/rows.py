"""A study's history as rows of the tables, and back."""

import struct
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
from sqlalchemy import Row

from lsmo.arrays import Floats
from lsmo.engine.history import BatchRecord
from lsmo.results.status import Attempt, Failure
from lsmo_server.store.changes import AttemptRun

Values = dict[str, Any]


class Damaged(Exception):
    """A row does not match its checksum. The message says what it held."""


def design_row(first_id: int, x: Floats) -> Values:
    raw = _raw(x)
    return {"first_id": first_id, "size": len(x), "x": raw, "checksum": _checksum(first_id, len(x), raw)}


def to_design(row: Row[Any]) -> Floats:
    _verify(row, "variables", row.first_id, row.x)
    return _matrix(row.x, row.size)


def result_row(record: BatchRecord) -> Values:
    hashes = None if record.digests is None else record.digests.astype("<i8").tobytes()
    raw = _raw(record.values)
    return {
        "end_id": record.end_id,
        "size": len(record),
        "given": record.given,
        "digests": hashes,
        "data": raw,
        "checksum": _checksum(record.first_id, len(record), bytes([record.given]), hashes or b"", raw),
    }


def to_record(row: Row[Any]) -> BatchRecord:
    """Without its x."""
    first_id = row.end_id - row.size
    _verify(row, "results", first_id, bytes([row.given]), row.digests or b"", row.data)
    hashes = None if row.digests is None else np.frombuffer(row.digests, "<i8")
    return BatchRecord(first_id, _matrix(row.data, row.size), None, row.given, hashes)


def failure_row(number: int, failure: Failure) -> Values:
    row = asdict(failure)
    return {"number": number, "candidate": row.pop("id"), **row}


def to_failure(row: Row[Any]) -> Failure:
    return Failure(row.candidate, row.reason, row.final, row.worker)


def attempt_row(seq: int, run: AttemptRun) -> Values:
    row = dict(vars(run.first))
    return {"seq": seq, "first_id": row.pop("id"), "size": run.size, **row}


def to_attempts(row: Row[Any]) -> AttemptRun:
    return AttemptRun(
        Attempt(row.first_id, row.outcome, row.worker, row.seconds, row.reason, row.time), row.size
    )


def _verify(row: Row[Any], what: str, first_id: int, *parts: bytes) -> None:
    stored = getattr(row, "checksum", None)
    if stored is not None and stored != _checksum(first_id, row.size, *parts):
        raise Damaged(f"the {what} of ids {first_id} to {first_id + row.size - 1}")


def _checksum(first_id: int, size: int, *parts: bytes | memoryview) -> int:
    checksum = zlib.crc32(struct.pack("<qq", first_id, size))
    for part in parts:
        checksum = zlib.crc32(part, checksum)
    return checksum


def _raw(matrix: Floats) -> memoryview:
    return np.ascontiguousarray(matrix, "<f8").ravel().view(np.uint8).data


def _matrix(raw: bytes, rows: int) -> Floats:
    return np.frombuffer(raw, "<f8").reshape(rows, -1)
