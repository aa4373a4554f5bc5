import numpy as np

from lsmo.checkpoint.trees import find_all, to_tree
from lsmo.engine.driver import Inbox
from lsmo.population import Population


def test_parts_are_found_at_any_depth_in_a_state_and_in_its_tree():
    first, second = Population.empty(2, 2, 0), Population.empty(3, 2, 0)
    state = {"inboxes": [Inbox(first, [second]), Inbox()], "name": "text", "rng": np.random.default_rng(0)}
    assert {id(part) for part in find_all(Population, state)} == {id(first), id(second)}
    assert len(find_all(np.ndarray, state)) == len(find_all(np.ndarray, to_tree(state))) == 10
