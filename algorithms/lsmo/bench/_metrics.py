"""The scores of a run: the indicators, and the scales on which hypervolumes are reported."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lsmo import indicators
from lsmo.arrays import Floats
from lsmo.problems import ProblemLike


@dataclass(frozen=True)
class Metric:
    measure: Callable[[Floats, ProblemLike], float]  # of a non-dominated set
    higher_is_better: bool = False
    fewest: Callable[[int], int] = lambda n_obj: 1  # the points it needs

    def score(self, f: Floats, problem: ProblemLike) -> float:
        """Too few points, as when none is feasible, get the worst score there is."""
        if len(f) < self.fewest(problem.n_obj):
            return 0.0 if self.higher_is_better else math.inf
        return self.measure(f, problem)


def _share_of_box(f: Floats, origin: Floats | float, corner: Floats) -> float:
    return indicators.hypervolume((f - origin) / (corner - origin), 1.0)


def _hypervolume(f: Floats, problem: ProblemLike) -> float:
    """In the box from the true front's ideal point to a tenth of its range past its nadir."""
    front = problem.front()
    ideal, span = front.min(axis=0), np.ptp(front, axis=0)
    return _share_of_box(f, ideal, ideal + 1.1 * np.where(span > 0, span, 1.0))


def _platemo_hypervolume(f: Floats, problem: ProblemLike) -> float:
    """PlatEMO's scale. The box starts at 0, or at the set's own minima if negative: for tables only."""
    origin = np.minimum(0, f.min(axis=0))
    return _share_of_box(f, origin, origin + 1.1 * (problem.front().max(axis=0) - origin))


def _maoea_it_hypervolume(f: Floats, problem: ProblemLike) -> float:
    """MaOEA-IT's paper gives no reference point. Its Table I fits a box from 0 to twice the nadir, except
    on DTLZ5 and DTLZ6, where it fits a box from 0 to 2. No scale was found that fits DTLZ7 exactly."""
    nadir = np.ones(problem.n_obj) if problem.name in ("dtlz5", "dtlz6") else problem.front().max(axis=0)
    return _share_of_box(f, 0.0, 2 * nadir)


def _against_front(indicator: Callable[[Floats, Floats], float]) -> Callable[[Floats, ProblemLike], float]:
    return lambda f, problem: indicator(f, problem.front())


METRICS = {
    "igd": Metric(_against_front(indicators.igd)),
    "igd-plus": Metric(_against_front(indicators.igd_plus)),
    "gd": Metric(_against_front(indicators.gd)),
    "mpfe": Metric(_against_front(indicators.mpfe)),
    "spacing": Metric(lambda f, _: indicators.spacing(f), fewest=lambda n_obj: 2),
    "spread": Metric(_against_front(indicators.spread), fewest=lambda n_obj: n_obj + 1),
    "hv": Metric(_hypervolume, higher_is_better=True),
    "hv-platemo": Metric(_platemo_hypervolume, higher_is_better=True),
    "hv-maoea-it": Metric(_maoea_it_hypervolume, higher_is_better=True),
}
