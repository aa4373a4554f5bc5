"""Every lsmo algorithm as a gest-api generator, for libEnsemble, Xopt and optimas.

A host asks for an exact number of points whenever it has idle workers, while an algorithm cannot
propose a batch before it has the results of the last. The gap is filled with *spare* points,
offspring of the best designs so far, whose results reach the algorithm as a warm start does.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lsmo.arrays import Floats
from lsmo.engine.space import Space
from lsmo.errors import InvalidInput, UnknownCandidate, require_extra
from lsmo.operators.variation import breed
from lsmo.study import Study
from lsmo.study.arguments import as_count

require_extra("gest_api", "gest", "lsmo.interop.gest")

from gest_api.generator import Generator  # noqa: E402
from gest_api.vocs import VOCS  # noqa: E402

from lsmo.interop._vocs import Translation  # noqa: E402

__all__ = ["LsmoGenerator"]

_PATIENCE = 3
"""A point is given up for lost once this many times as many results have come as can be out at once."""


class LsmoGenerator(Generator):  # type: ignore[misc]
    """`settings` are the spec's other fields, such as `algorithm`, `options` and `seed`.

    budget  the evaluations that the host plans, by which algorithms time their phases. The host decides
            when to stop: past the budget, the generator carries on
    spares  False raises ValueError where spare points would be needed, and keeps the run exactly
            that of `lsmo.Study`

    `study` has the results: `generator.study.front()`.
    """

    returns_id = True

    def __init__(self, vocs: VOCS, *, budget: int, spares: bool = True, **settings: Any) -> None:
        super().__init__(vocs)
        self.vocs = vocs
        self.study = Study(self._translation.spec(settings | {"budget": budget}))
        self._spares = spares
        self._space = Space(self.study.spec)
        self._rng = np.random.default_rng([self.study.spec.seed, 1])
        self._next_id = 0
        self._out: dict[int, tuple[int | None, Floats]] = {}
        """The points without a result, by `_id`: each one's id in the study (None if spare) and its x."""
        self._most_out = 0
        self._spares_in_a_row = 0

    def _validate_vocs(self, vocs: VOCS) -> None:
        self._translation = Translation(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly `num_points` points; by default the rest of the algorithm's batch, which may be none."""
        wanted = None if num_points is None else as_count(num_points, "num_points", least=0)
        study = self.study
        if self._spares_in_a_row > _PATIENCE * max(self._most_out, 10):
            study.release(study.pending().ids)
            self._spares_in_a_row = 0
        if study.done and wanted != 0:
            study.extend(study.spec.budget)
        batch = study.ask(wanted)
        missing = 0 if wanted is None else wanted - len(batch)
        if missing and not self._spares:
            study.release(batch.ids)
            raise InvalidInput(
                f"{wanted} points were asked for, but the algorithm has {len(batch)} until it gets "
                "the results of its batch; ask for fewer, or allow spares"
            )
        chosen: list[tuple[int | None, Floats]] = list(zip(batch.ids.tolist(), batch.x, strict=True))
        if missing:
            chosen += [(None, x) for x in self._spare_points(missing)]
        numbered = dict(enumerate(chosen, self._next_id))
        self._out |= numbered
        self._next_id += len(chosen)
        self._most_out = max(self._most_out, len(self._out))
        return [self._translation.point(x) | {"_id": key} for key, (_, x) in numbered.items()]

    def ingest(self, results: Sequence[Mapping[str, Any]]) -> None:
        """Take results, in any order. NaN or None is a failure; a point without `_id` is a warm start.

        A repeated result is passed over. If any point is wrong, nothing is taken.
        """
        keys: set[int] = set()
        ids, told, x_added, added = [], [], [], []
        for point in results:
            values, key = self._translation.values(point), self._key(point)
            if key is None:
                id_, x = None, self._translation.x(point)
            elif key in self._out and key not in keys:
                keys.add(key)
                id_, x = self._out[key]
            else:
                continue
            if id_ is not None:
                ids.append(id_)
                told.append(values)
            elif np.isfinite(values).all():
                x_added.append(x)
                added.append(values)
        n_obj = self.study.spec.n_obj
        if added:  # first, because it alone can be refused
            self.study.add(x_added, *np.hsplit(np.array(added), [n_obj]))
        if told:
            # A point that was given up for lost may come back twice.
            self.study.tell(ids, *np.hsplit(np.array(told), [n_obj]), strict=False)
        self._spares_in_a_row = 0 if told else self._spares_in_a_row + len(keys)
        for key in keys:
            del self._out[key]

    def _key(self, point: Mapping[str, Any]) -> int | None:
        """A point's `_id`. If the host has dropped it, the point is known by its x."""
        key = point.get("_id")
        if key is None or key != key:  # a data frame fills a gap with NaN
            x = self._translation.x(point)
            return next((key for key, (_, out) in self._out.items() if np.array_equal(out, x)), None)
        if not isinstance(key, int | float | np.number) or not 0 <= key < self._next_id or key != int(key):
            raise UnknownCandidate(f"unknown _id {key!r}; leave it out of points that come from elsewhere")
        return int(key)

    def _spare_points(self, n: int) -> Floats:
        parents = self.study.front()
        if len(parents) < 2:
            parents = self.study.population()
        if len(parents) < 2:
            return self._space.decode(self._rng.random((n, self._space.n_free)))
        couples = [self._rng.choice(len(parents), 2, replace=False) for _ in range(n)]
        unit = self._space.encode(parents.x[np.transpose(couples).ravel()])
        return self._space.decode(breed(unit, np.arange(2 * n), self._rng)[:n])

    def __repr__(self) -> str:
        return f"<LsmoGenerator: {self.study.spec.algorithm}, {len(self._out):,} points out>"
