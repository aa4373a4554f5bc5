"""The cells that `lsmo export --details` adds to each design's row."""

import math

import numpy as np

from lsmo._support.text import one_line
from lsmo.results.designs import Designs
from lsmo_client.remote import RemoteStudy
from lsmo_client.tables.layout import Detail, Details


def details_of(study: RemoteStudy) -> Details:
    front = study.front(x=False).ids

    def cells(designs: Designs) -> list[tuple[Detail, ...]]:
        found = study.details(designs.ids)
        columns: tuple[list[Detail], ...] = (
            designs.feasible.tolist(),
            np.isin(designs.ids, front).tolist(),
            [one_line(worker) for worker in found.worker],
            [None if math.isnan(seconds) else round(seconds, 6) for seconds in found.seconds.tolist()],
            [one_line(reason) for reason in found.reason],
        )
        return list(zip(*columns, strict=True))

    return cells
