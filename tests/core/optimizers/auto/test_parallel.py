import numpy as np
import pytest

from tests.core.optimizers.auto.kit import block, study_of
from tests.core.optimizers.cases import bowls


@pytest.mark.parametrize(
    ("kind", "goes_on"),
    [("continuous", "quasi-Newton"), ("integer", "exchanging")],
    ids=["descent", "exchange"],
)
def test_it_goes_on_without_stragglers_and_repeats_none_of_them(kind, goes_on):
    study = study_of(block(12, -3, 3, type=kind), budget=400, parallel=60)
    asked, phases = [], []
    while len(batch := study.ask(1)):
        asked.append(batch.x)
        phases.append(study.status().phase)
        quick = batch.ids % 20 != 19  # the others never come back
        study.tell(batch.ids[quick], bowls(batch.x[quick]))
    assert len(np.unique(np.vstack(asked), axis=0)) == 400
    assert sum(goes_on in phase for phase in phases) > 1
