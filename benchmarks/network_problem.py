"""A water network whose pipes are chosen from a catalogue, for least cost and most resilience.

The problems are those of Wang, Guidolin, Savic and Kapelan, "Two-objective design of benchmark problems of a
water distribution system via MOEAs" (2015). Their files are not part of lsmo. For each network, a folder
needs `NAME.inp` (the EPANET model), `NAME.json` (the catalogue and the limits) and `NAME.front.csv` (the
best-known front). `owa-epanet` solves the flows.

    network = Network(folder, "pescara")
    study = lsmo.optimize(network.evaluate, network.spec(budget=8000, seed=1))
    network.share(study.front().f)
"""

import ctypes
import json
import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from epanet import toolkit

import lsmo
from lsmo.arrays import Floats
from lsmo.indicators import hypervolume

NAMES = ("hanoi", "fossolo", "pescara", "modena", "balerma")

_FRESH_FLOWS = 10
"""EPANET's flag to start from fresh flows, so that no result depends on the design before it."""


class Network:
    """Each limit on a junction's pressure or a pipe's velocity is a constraint, unless they are `summed`."""

    def __init__(self, folder: str | Path, name: str, *, summed: bool = False) -> None:
        path = Path(folder) / name
        self.name, self.summed = name, summed
        self._limits = json.loads(path.with_suffix(".json").read_text())
        self.best_known = np.loadtxt(path.with_suffix(".front.csv"), delimiter=",", skiprows=1)
        self._project = project = toolkit.createproject()
        toolkit.open(project, str(path.with_suffix(".inp")), os.devnull, "")
        toolkit.setstatusreport(project, toolkit.NO_REPORT)
        toolkit.setreport(project, "MESSAGES NO")
        toolkit.openH(project)
        nodes, pipes = (toolkit.getcount(project, kind) for kind in (toolkit.NODECOUNT, toolkit.LINKCOUNT))
        self._junctions = nodes - toolkit.getcount(project, toolkit.TANKCOUNT)  # they come first
        self._at_nodes = self._reader(toolkit.getnodevalues, nodes)
        self._at_pipes = self._reader(toolkit.getlinkvalues, pipes)
        self._lengths = self._at_pipes(toolkit.LENGTH)
        self._elevations = self._at_nodes(toolkit.ELEVATION)[: self._junctions]
        self._ends = np.array([toolkit.getlinknodes(project, pipe + 1) for pipe in range(pipes)]).ravel() - 1
        self._diameters = np.zeros(pipes)

    def spec(self, **settings: Any) -> lsmo.Spec:
        """The study, with these further keys, of which `budget` is required."""
        count = self.evaluate(np.full((1, len(self._lengths)), self._limits["diameters_mm"][-1]))[1].shape[1]
        return lsmo.Spec.from_dict(
            {
                "variables": [
                    {"name": "diameter", "size": len(self._lengths), "values": self._limits["diameters_mm"]}
                ],
                "objectives": [{"name": "cost"}, {"name": "resilience", "direction": "maximize"}],
                "constraints": [{"name": f"excess{number}", "upper": 0} for number in range(count)],
                **settings,
            }
        )

    def evaluate(self, x: Floats) -> tuple[Floats, Floats]:
        """For (n, pipes) diameters: cost in millions and resilience, and the excess over each limit."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # EPANET warns of negative pressures, which are a result here
            resilience, excess = map(np.array, zip(*map(self._solve, x), strict=True))
        cost = np.interp(x, self._limits["diameters_mm"], self._limits["price_per_metre"]) @ self._lengths
        if self.summed:
            excess = excess.clip(0).sum(axis=1, keepdims=True)
        return np.column_stack([cost / 1e6, resilience]), excess

    def share(self, f: Floats) -> float:
        """The hypervolume of a front, as a share of the best known front's."""
        best = self.best_known * [1, -1]
        ours, theirs = ((front - best.min(axis=0)) / np.ptp(best, axis=0) for front in (f * [1, -1], best))
        return hypervolume(ours, [1.1, 1.1]) / hypervolume(theirs, [1.1, 1.1]) if len(f) else 0.0

    def cheapest(self, f: Floats) -> float:
        """The least cost on a front, over the least known."""
        return float(f[:, 0].min(initial=np.inf) / self.best_known[:, 0].min())

    def _solve(self, diameters: Floats) -> tuple[float, Floats]:
        for pipe in np.flatnonzero(diameters != self._diameters).tolist():
            toolkit.setlinkvalue(self._project, pipe + 1, toolkit.DIAMETER, float(diameters[pipe]))
        self._diameters = diameters.copy()
        toolkit.initH(self._project, _FRESH_FLOWS)
        toolkit.runH(self._project)
        limits, count = self._limits, self._junctions
        head, demand = self._at_nodes(toolkit.HEAD), self._at_nodes(toolkit.DEMAND)
        pressure, needed = head[:count] - self._elevations, self._elevations + limits["least_pressure_m"]

        # Prasad and Park (2004): spare power at the junctions, weighted by how alike their pipes are.
        meeting, widest = diameters.repeat(2), np.zeros(len(head))
        np.maximum.at(widest, self._ends, meeting)
        alike = (np.bincount(self._ends, meeting) / np.bincount(self._ends) / widest)[:count]
        available = -demand[count:] @ head[count:] - demand[:count] @ needed
        resilience = (alike * demand[:count]) @ (head[:count] - needed) / available

        excess = [1 - pressure / limits["least_pressure_m"]]
        if limits["most_pressure_m"] is not None:
            excess.append(pressure / limits["most_pressure_m"] - 1)
        if limits["most_velocity_m_s"] is not None:
            excess.append(self._at_pipes(toolkit.VELOCITY) / limits["most_velocity_m_s"] - 1)
        return resilience, np.concatenate(excess)

    def _reader(self, read: Callable[..., None], count: int) -> Callable[[int], Floats]:
        """A function that gives one quantity at every node, or at every pipe."""
        buffer = toolkit.doubleArray(count)
        view = np.frombuffer((ctypes.c_double * count).from_address(int(buffer.cast())))

        def values(quantity: int) -> Floats:
            read(self._project, quantity, buffer)
            return view.copy()

        return values
