"""Twelve engineering problems that stand in for costly simulators, and the score of a result on them.

    problem = PROBLEMS["welded_beam"]
    study = lsmo.optimize(problem.evaluate, problem.spec(budget=100, seed=1))
    print(problem.score(study.front().f))

`auto` was tuned on those that are not `set_aside`. This module also runs under the first release.
"""

import functools
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np

import lsmo
from benchmarks import costly_formulas as formulas
from lsmo.arrays import Floats

BEST_KNOWN = Path(__file__).with_name("costly_best.json")
"""For each problem, the ideal and nadir points and the hypervolume of the best front that is known."""

_REFERENCE = 1.1


@dataclass(frozen=True)
class Problem:
    """`variables` are entries of a study file, without their names."""

    formula: Callable[[Floats], formulas.Columns]
    variables: list[dict[str, Any]]
    n_obj: int
    n_con: int
    set_aside: bool = False

    @property
    def name(self) -> str:
        return self.formula.__name__

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """(n, n_obj) objectives to minimise, and (n, n_con) constraints that hold at 0 or less."""
        with np.errstate(all="ignore"):
            f, g = self.formula(x)
        return np.column_stack(f), np.column_stack(g)

    def spec(self, budget: int, seed: int, **keys: Any) -> lsmo.Spec:
        """`keys` are further keys of a study file. The first release has no choices, and gets integers."""
        variables = self.variables
        if "choices" not in lsmo.Variable.model_fields:
            variables = [_whole(0, len(v["choices"]) - 1) if "choices" in v else v for v in variables]
        return lsmo.Spec.from_dict(
            {
                "budget": budget,
                "seed": seed,
                "variables": [{"name": f"x{j}"} | variable for j, variable in enumerate(variables)],
                "objectives": [{"name": f"f{j}"} for j in range(self.n_obj)],
                "constraints": [{"name": f"g{j}", "upper": 0.0} for j in range(self.n_con)],
            }
            | keys
        )

    def score(self, f: Floats) -> float:
        """The hypervolume of feasible results, as a share of the best known."""
        best = _best_known()[self.name]
        return hypervolume(f, np.array(best["ideal"]), np.array(best["nadir"])) / float(best["hypervolume"])


def hypervolume(f: Floats, ideal: Floats, nadir: Floats) -> float:
    """With the ideal point at 0, the nadir at 1 and the reference at 1.1."""
    return float(moocore.hypervolume((f - ideal) / (nadir - ideal), ref=_REFERENCE)) if len(f) else 0.0


@functools.cache
def _best_known() -> dict[str, Any]:
    return dict(json.loads(BEST_KNOWN.read_text()))


def _ranges(*bounds: tuple[float, float]) -> list[dict[str, Any]]:
    return [{"lower": lower, "upper": upper} for lower, upper in bounds]


def _whole(lower: int, upper: int) -> dict[str, Any]:
    return {"lower": lower, "upper": upper, "type": "integer"}


def _catalogue(values: str) -> dict[str, Any]:
    return {"values": [float(value) for value in values.split()]}


_SECTIONS = _catalogue(
    "1.62 1.8 1.99 2.13 2.38 2.62 2.63 2.88 2.93 3.09 3.13 3.38 3.47 3.55 3.63 3.84 3.87 3.88 4.18 4.22 4.49 "
    "4.59 4.8 4.97 5.12 5.74 7.22 7.97 11.5 13.5 13.9 14.2 15.5 16 16.9 18.8 19.9 22 22.9 26.5 30 33.5"
)
"""The areas of the ten-bar truss in Rajeev and Krishnamoorthy (1992)."""

_WIRES = _catalogue("0.207 0.225 0.244 0.263 0.283 0.307 0.331 0.362 0.394 0.4375 0.5")
_GEARS = [
    *_ranges((2.6, 3.6), (0.7, 0.8)),
    _whole(17, 28),
    *_ranges((7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)),
]
_PANELS = _ranges((0.5, 1.5), (0.45, 1.35), (0.5, 1.5), (0.5, 1.5), (0.875, 2.625), (0.4, 1.2), (0.4, 1.2))
_HULL = _ranges((150, 274.32), (20, 32.31), (13, 25), (10, 11.71), (14, 18), (0.63, 0.75))
_LAYERS = _ranges((0.05, 0.5), (0, 0.15), (0, 0.01), (0.35, 0.5), (3, 6))
_MATERIAL = {"choices": ["foam", "aluminium", "steel"]}

PROBLEMS = {
    problem.name: problem
    for problem in [
        Problem(formulas.voltage_regulator, _ranges((0.01, 1.5), (0.01, 1), (0.01, 1)), 3, 2),
        Problem(formulas.welded_beam, _ranges((0.125, 5), (0.1, 10), (0.1, 10), (0.125, 5)), 2, 4),
        Problem(formulas.bulk_carrier, _HULL, 3, 8),
        Problem(formulas.speed_reducer, _GEARS, 2, 11),
        Problem(formulas.side_impact, _PANELS, 3, 10),
        Problem(formulas.ten_bar_truss, [_SECTIONS] * 10, 2, 10),
        Problem(formulas.wind_farm, _ranges((0, 1000)) * 12, 2, 1),
        Problem(formulas.stepped_cantilever, _ranges((1, 5)) * 15 + _ranges((30, 65)) * 15, 2, 2),
        Problem(formulas.coil_spring, [_whole(1, 32), *_ranges((0.6, 3)), _WIRES], 2, 7, True),
        Problem(
            formulas.disc_brake, [*_ranges((55, 80), (75, 110), (1000, 3000)), _whole(2, 20)], 2, 5, True
        ),
        Problem(formulas.motor_platform, _LAYERS + [_MATERIAL] * 3, 2, 1, True),
        Problem(formulas.tower, _ranges((0.1, 3)) * 16, 4, 3, True),
    ]
}
