from collections import Counter

import moocore
import numpy as np
import pytest

from lsmo.optimizers.auto.dense_front import DenseFront
from lsmo.optimizers.auto.progress import FrontProgress
from lsmo.optimizers.auto.shares import Shares
from tests.core.optimizers.stepping import scored


def test_evaluations_follow_base_weights_and_gains_whatever_a_turn_costs():
    shares, spent = Shares(), Counter()
    weights, turns = {"idle": 0.5, "slow": 0.25, "quick": 0.25}, {"idle": 7, "slow": 300, "quick": 20}
    shares.credit("slow", 1.0, 100)
    shares.credit("quick", 3.0, 100)
    while spent.total() < 50_000:
        name = shares.queue(weights)[0]
        shares.spend(name, turns[name], weights)
        spent[name] += turns[name]
    assert [spent[name] / spent.total() for name in weights] == pytest.approx([0.25, 0.25, 0.5], abs=0.01)


def test_with_two_objectives_gains_add_up_to_the_hypervolume_that_was_added():
    progress, front = FrontProgress.empty(2), DenseFront(np.empty((0, 1)), np.empty((0, 2)))
    old = scored(np.zeros((3, 1)), [[0, 1], [0.6, 0.6], [1, 0]])
    new = scored(np.ones((3, 1)), [[0.5, 0.4], [0.7, 0.7], [0.2, 0.8]])
    for batch in (old, new):
        progress.enter(batch)
        gains = front.enter(batch, progress)
    before, after = (moocore.hypervolume(f, ref=[1, 1]) for f in (old.f, old.join(new).f))
    assert gains.sum() == pytest.approx(after - before)
    assert gains[0] > gains[2] > gains[1] == 0
    assert front.x.ravel().tolist() == [0, 1, 1, 0]
