"""Every lsmo algorithm as a gest-api generator, for libEnsemble, Xopt and optimas."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

from pydantic_core import SchemaSerializer, core_schema

from lsmo.errors import InvalidInput, require_extra
from lsmo.study import Study
from lsmo.study.arguments import as_count

require_extra("gest_api", "gest", "lsmo.interop.gest")

from gest_api.generator import Generator  # noqa: E402
from gest_api.vocs import VOCS  # noqa: E402

from lsmo.interop._dump import Dump  # noqa: E402
from lsmo.interop._exchange import Exchange  # noqa: E402
from lsmo.interop._vocs import Translation  # noqa: E402

if TYPE_CHECKING:
    import pandas

__all__ = ["LsmoGenerator"]


class LsmoGenerator(Generator):  # type: ignore[misc]
    """`settings` are the spec's other fields, such as `algorithm`, `options` and `seed`.

    budget   the evaluations that the host plans, by which algorithms choose their methods. The host decides
             when to stop: past the budget, the generator carries on
    spares   whether to go on with `parallel` when the host wants more points than a batch has left. False
             raises ValueError instead, and keeps the run exactly that of `lsmo.Study`
    choices  whether a set of texts is searched as choices without order, and not as their indices

    `study` has the results: `generator.study.front()`.
    """

    returns_id = True

    def __init__(
        self, vocs: VOCS, *, budget: int, spares: bool = True, choices: bool = False, **settings: Any
    ) -> None:
        self._spares, self._choices, self._settings = spares, choices, settings | {"budget": budget}
        super().__init__(vocs)
        self.vocs = vocs
        self._start_afresh(next_key=0)
        register_with_xopt()

    def _validate_vocs(self, vocs: VOCS) -> None:
        self._translation = Translation(vocs, choices=self._choices)

    def _start_afresh(self, next_key: int) -> None:
        self._exchange = Exchange(self._translation, Study(self._translation.spec(self._settings)), next_key)
        self._has_suggested = False
        self._rows = 0
        """How many points it has been given."""
        self._awaits_table = False
        """Whether it has just been loaded from a dump, whose table Xopt will hand it next."""

    @property
    def study(self) -> Study:
        return self._exchange.hosted.study

    @study.setter
    def study(self, study: Study) -> None:
        self._exchange = Exchange(self._translation, study, self._exchange.next_key)
        self._has_suggested = True

    def suggest(self, num_points: int | None = None) -> list[dict[str, Any]]:
        """Exactly `num_points` points; by default the rest of the algorithm's batch, which may be none."""
        wanted = None if num_points is None else as_count(num_points, "num_points", least=0)
        exchange, hosted = self._exchange, self._exchange.hosted
        exchange.give_up_replaced()
        if self._spares and self._rows and not self._has_suggested:
            hosted.avoid_earlier_sample()
        self._has_suggested, self._awaits_table = True, False
        if self._spares and wanted is not None:
            return exchange.hand_out(hosted.ask(wanted))
        candidates = hosted.ask_within_batch(wanted)
        if wanted is not None and len(candidates) < wanted:
            self.study.release([candidate.id for candidate in candidates if candidate.id is not None])
            raise InvalidInput(
                f"{wanted} points were asked for, but the algorithm has {len(candidates)} until it gets "
                "the results of its batch; ask for fewer, or allow spares"
            )
        return exchange.hand_out(candidates)

    def ingest(self, results: Sequence[Mapping[str, Any]]) -> None:
        """Take results, in any order. NaN or None is a failure; a point from elsewhere is a warm start.

        A repeated result is passed over. If any point is wrong, nothing is taken.
        """
        points = list(results)
        self._exchange.take(points)
        self._rows, self._awaits_table = self._rows + len(points), False

    def __repr__(self) -> str:
        return f"<LsmoGenerator: {self.study.spec.algorithm}, {len(self.study.pending()):,} points out>"

    # What Xopt asks of a generator besides. Its own base class would make every host load torch.

    name = "lsmo"

    def generate(self, n_candidates: int) -> list[dict[str, Any]]:
        return self.suggest(n_candidates)

    def add_data(self, new_data: pandas.DataFrame | None) -> None:
        """Ingest a table. That of a dump is in the loaded study already."""
        if new_data is None:
            return
        if not self._awaits_table:
            self.ingest(new_data.to_dict(orient="records"))
        elif len(new_data) != self._rows:
            warnings.warn(
                f"lsmo: the dump's table has {len(new_data):,} rows, but the generator goes on from the "
                f"{self._rows:,} in its state; delete the state to start from the table",
                stacklevel=2,
            )
        self._awaits_table = False

    @property
    def data(self) -> pandas.DataFrame:
        """The study's history. Setting it starts a new study from that table."""
        return self.study.history().to_pandas()

    @data.setter
    def data(self, table: pandas.DataFrame | None) -> None:
        self._start_afresh(self._exchange.next_key)
        self.add_data(table)

    def model_dump(self) -> dict[str, Any]:
        """The generator's part of Xopt's dump: its arguments, and all that it has learnt as `state`."""
        arguments = self._settings | {"spares": self._spares, "choices": self._choices}
        exchange = self._exchange
        dump = Dump(self.study, exchange.next_key, exchange.taken, exchange.hosted.in_parallel, self._rows)
        return dump.write(self.vocs, arguments)

    __pydantic_serializer__ = SchemaSerializer(
        core_schema.any_schema(
            serialization=core_schema.plain_serializer_function_ser_schema(lambda self: self.model_dump())
        )
    )

    @classmethod
    def model_validate(cls, fields: Mapping[str, Any]) -> Self:
        """The generator of a dump, or of an input file. If its arguments were edited, it starts afresh."""
        vocs, arguments, dump = Dump.read(fields)
        if "budget" not in arguments:
            raise InvalidInput("the lsmo generator needs a budget: the number of evaluations that you plan")
        generator = cls(vocs, **arguments)
        if dump is not None and dump.fits(generator.study.spec):
            generator._exchange = Exchange(generator._translation, dump.study, dump.next_key, dump.taken)
            generator._exchange.hosted.in_parallel = dump.in_parallel
            generator._rows, generator._awaits_table = dump.rows, True
            generator._has_suggested = dump.next_key > 0
        return generator


def register_with_xopt() -> None:
    """Let Xopt find the generator by its name, if Xopt is loaded. `lsmo.interop.xopt` loads it."""
    known = getattr(sys.modules.get("xopt.generators"), "generators", None)
    if known is not None:
        known[LsmoGenerator.name] = LsmoGenerator


register_with_xopt()
