"""The points that a gest-api generator has handed out, and the results that come back for them."""

import hashlib
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.errors import InvalidInput, UnknownCandidate
from lsmo.interop._hosted import Candidate, HostedStudy, Result
from lsmo.interop._vocs import Translation
from lsmo.study import Study

Point = Mapping[str, Any]


class Exchange:
    """Gives each candidate an `_id`, and works out which design each ingested point is.

    Every run counts its `_id`s from 0, and a host may change a point. So an `_id` is believed only if the
    point's x agrees with it. Any other point is a design from elsewhere.

    next_key  the next `_id`
    taken     a digest of the `_id` and the x of each point that has a result, by which a repeat is known
    """

    def __init__(
        self, translation: Translation, study: Study, next_key: int = 0, taken: Iterable[int] = ()
    ) -> None:
        self.hosted = HostedStudy(study)
        self.next_key, self.taken = next_key, set(taken)
        self._translation = translation
        self._out: dict[int, Candidate] = {}
        self._replaced: set[int] = set()
        """The `_id`s that are out, but have come back with another x."""

    def hand_out(self, candidates: list[Candidate]) -> list[dict[str, Any]]:
        numbered = dict(enumerate(candidates, self.next_key))
        self._out |= numbered
        self.next_key += len(candidates)
        return [self._translation.point(candidate.x) | {"_id": key} for key, candidate in numbered.items()]

    def give_up_replaced(self) -> None:
        """Should such a point come back after all, it is taken as a design from elsewhere."""
        for key in sorted(self._replaced & self._out.keys()):
            self.hosted.give_up(self._out[key])
            self._out[key] = replace(self._out[key], id=None)
        self._replaced.clear()

    def take(self, points: Iterable[Point]) -> None:
        """If any point is refused, nothing is taken."""
        results: list[Result] = []
        answered: set[int] = set()
        keys: set[int] = set()
        taken: set[int] = set()
        remarks: dict[str, None] = {}
        for point in points:
            values, failure, remark = self._outcome(point)
            key, x = self._identify(point, answered)
            if x is None:
                continue
            awaited = key not in answered and self._awaits(key, x)
            if key is not None:
                designs = (x, self._out[key].x) if awaited else (x,)
                digests = {_digest(key, design) for design in designs}
                if not awaited and (digests & taken or digests & self.taken):
                    continue
                keys.add(key)
                if not self.hosted.failed(values):  # a host may evaluate a failed point again
                    taken |= digests
            if key is not None and awaited:
                results.append(Result(self._out[key], values, failure))
                answered.add(key)
            elif _is_from_table(point) and not self.hosted.contains(x):
                remark = "results at designs that the VOCS does not allow are left out"
            else:
                results.append(Result(Candidate(None, x), values, failure))
            remarks[remark] = None
        self.hosted.tell(results)
        self.taken |= taken
        self._replaced |= (keys - answered) & self._out.keys()
        for key in answered:
            del self._out[key]
        for remark in filter(None, remarks):
            warnings.warn(f"lsmo: {remark}", stacklevel=3)

    def _awaits(self, key: int | None, x: Floats) -> bool:
        return key is not None and key in self._out and self._translation.is_same(x, self._out[key].x)

    def _identify(self, point: Point, answered: set[int]) -> tuple[int | None, Floats | None]:
        """A point's `_id`, if it has or had one, and its x. That is None for a repeat without variables."""
        key, translation = point.get("_id"), self._translation
        if key is None or key != key:  # a data frame fills a gap with NaN
            x = translation.x(point)
            waiting = (key for key, out in self._out.items() if key not in answered and (out.x == x).all())
            return next(waiting, None), x
        whole = isinstance(key, int | float | np.number) and 0 <= key < 2**53 and key == int(key)
        if whole and key in self._out:
            return int(key), translation.x(point, self._out[int(key)].x)
        if whole and key < self.next_key:
            return int(key), translation.x(point) if translation.has_x(point) else None
        if translation.has_x(point) and (not self.next_key or _is_from_table(point)):  # of an earlier run
            return int(key) if whole else None, translation.x(point)
        raise UnknownCandidate(f"unknown _id {key!r}; leave it out of points that come from elsewhere")

    def _outcome(self, point: Point) -> tuple[Floats, str, str]:
        """A point's values; why it failed, if that is known; and what to warn of."""
        translation = self._translation
        values = translation.values(point)
        if failure := _reported_failure(point):
            return np.full_like(values, np.nan), failure, ""
        if name := translation.unreadable(point):
            flaw = f"the result {name!r} should be one number, not {point[name]!r}"
        elif (name := translation.lacking(point)) and not self.hosted.breaks_a_constraint(values):
            flaw = f"a point has no {name!r}"
            if _is_from_optimas(point):
                raise InvalidInput(f"{flaw}; optimas passes a constraint on only if it is an observable too")
        else:
            return values, "", ""
        if not _is_from_xopt(point):
            raise InvalidInput(f"{flaw}; give NaN for the results of a failed evaluation")
        # Xopt has stored the row by now, and would refuse to load its dump if this raised.
        return np.full_like(values, np.nan), flaw, f"{flaw}, so its evaluation counts as failed"


def _is_from_xopt(point: Point) -> bool:
    return "xopt_error" in point


def _is_from_optimas(point: Point) -> bool:
    return "_status" in point


def _is_from_table(point: Point) -> bool:
    """Whether it is a row of a host's own table, which may be an earlier run's, with other bounds."""
    return _is_from_xopt(point) or _is_from_optimas(point)


def _reported_failure(point: Point) -> str:
    """Xopt and optimas mark an evaluation that broke, and leave its results out."""
    if isinstance(error := point.get("xopt_error"), bool | int | float | np.generic) and error == 1:
        return text if isinstance(text := point.get("xopt_error_str"), str) and text else "it raised an error"
    return "optimas marked it as failed" if getattr(point.get("_status"), "name", "") == "FAILED" else ""


def _digest(key: int, x: Floats) -> int:
    return int.from_bytes(hashlib.sha256(np.append(x, key).data).digest()[:7])
