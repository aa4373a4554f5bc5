"""The file that makes a benchmark resumable: JSON lines, only ever appended to.

A line is `{"case": settings, "result": {"value", "points", "evaluations", "seconds"}}`. The last line for
given settings counts, and a null result withdraws earlier ones. A null value stands for infinity.
"""

import json
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lsmo.bench._case import Case, Result
from lsmo.errors import InvalidInput

_OPENING = '{"case": '


def key(settings: dict[str, Any]) -> str:
    return json.dumps(settings, sort_keys=True)


def outcome(result: Result) -> dict[str, Any]:
    """A result without its case, as JSON values."""
    return {
        "value": result.value if math.isfinite(result.value) else None,
        "points": result.points,
        "evaluations": result.evaluations,
        "seconds": round(result.seconds, 3),
    }


class ResultsFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        """Read the file, or create it, so that a bad path is refused before any time is spent."""
        self._path = Path(path).expanduser()
        self._known: dict[str, tuple[float, int, int, float] | None] = {}
        try:
            with self._path.open("a+", encoding="utf-8-sig", errors="replace") as file:
                file.seek(0)
                for number, line in enumerate(file, start=1):
                    self._read(line.strip("\0 \t\r\n"), number)
        except OSError as error:
            raise self._unusable(error) from error

    def get(self, case: Case) -> Result | None:
        known = self._known.get(key(case.settings))
        return None if known is None else Result(case, *known)

    def add(self, result: Result) -> None:
        self._append([{"case": result.case.settings, "result": outcome(result)}])

    def withdraw(self, cases: Iterable[Case]) -> None:
        """On disk too, or a fresh run that is interrupted would resume with old results among the new."""
        stale = [case.settings for case in cases if self._known.pop(key(case.settings), None)]
        self._append([{"case": settings, "result": None} for settings in stale])

    def _read(self, line: str, number: int) -> None:
        try:
            record = json.loads(line)
            self._known[key(record["case"])] = _parse(record["result"])
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            torn = isinstance(error, json.JSONDecodeError) and _OPENING.startswith(line[: len(_OPENING)])
            if not torn:
                raise InvalidInput(
                    f"{self._path}, line {number}: not a benchmark result; choose another results file"
                ) from error

    def _append(self, records: list[dict[str, Any]]) -> None:
        """One write to the end of the file, so that several benchmarks can share it."""
        if not records:
            return
        lines = "".join(json.dumps(record) + "\n" for record in records).encode()
        try:
            with self._path.open("a+b") as file:
                file.seek(max(0, file.tell() - 1))
                file.write(lines if file.read(1) in (b"", b"\n") else b"\n" + lines)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._unusable(error) from error

    def _unusable(self, error: OSError) -> InvalidInput:
        return InvalidInput(f"cannot keep results in {self._path}: {error.strerror}; choose another file")


def _parse(result: Any) -> tuple[float, int, int, float] | None:
    if result is None:
        return None
    value = math.inf if result["value"] is None else float(result["value"])
    return value, int(result["points"]), int(result["evaluations"]), float(result["seconds"])
