"""Pipe diameters for EPANET's example network Net3: cost against pressure, over a day.

The network and the solver (US Environmental Protection Agency) come with WNTR.
"""

import atexit
import functools
import os
from pathlib import Path

import numpy as np
import wntr
from numpy.typing import NDArray
from wntr.epanet.toolkit import ENepanet
from wntr.epanet.util import EN

NETWORK = Path(wntr.__file__).parent / "library" / "networks" / "Net3.inp"
DAY = 24 * 3600
METRES_PER_FOOT, METRES_PER_PSI, MM_PER_INCH = 0.3048, 0.70307, 25.4  # Net3 is in US units

Floats = NDArray[np.float64]


def price(diameter: Floats) -> Floats:
    """Dollars per metre of laid pipe, for a diameter in mm. The curve is made up for this example."""
    return 60 + 0.04 * diameter**1.5


@functools.cache
def solver() -> tuple[ENepanet, list[int], Floats, list[int]]:
    """EPANET with the network open; its pipes, their lengths in m, and the junctions with a demand."""
    model = wntr.network.WaterNetworkModel(str(NETWORK))
    epanet = ENepanet()
    epanet.ENopen(str(NETWORK), os.devnull, "")
    atexit.register(epanet.ENclose)
    epanet.ENsettimeparam(EN.DURATION, DAY)
    pipes = [epanet.ENgetlinkindex(name) for name in model.pipe_name_list]
    lengths = METRES_PER_FOOT * np.array([epanet.ENgetlinkvalue(pipe, EN.LENGTH) for pipe in pipes])
    taps = [epanet.ENgetnodeindex(name) for name, junction in model.junctions() if junction.base_demand > 0]
    return epanet, pipes, lengths, taps


def pressures(diameter: Floats) -> Floats:
    """(hours, junctions) in metres of head."""
    epanet, pipes, _, taps = solver()
    for pipe, millimetres in zip(pipes, diameter, strict=True):
        epanet.ENsetlinkvalue(pipe, EN.DIAMETER, millimetres / MM_PER_INCH)
    epanet.errcodelist.clear()
    epanet.ENopenH()
    try:
        epanet.ENinitH(10)  # start from fresh flows, so that no design depends on the one before
        hourly = []
        while True:
            if epanet.ENrunH() % 3600 == 0:
                hourly.append([epanet.ENgetnodevalue(tap, EN.PRESSURE) for tap in taps])
            if not epanet.ENnextH():
                return METRES_PER_PSI * np.array(hourly)
    finally:
        epanet.ENcloseH()


def evaluate(diameter: Floats) -> tuple[list[float], list[float]]:
    """([cost in millions of dollars, mean pressure], [least pressure]) of one design."""
    head = pressures(diameter)
    return [price(diameter) @ solver()[2] / 1e6, head.mean()], [head.min()]
