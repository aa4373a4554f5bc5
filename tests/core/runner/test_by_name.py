from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lsmo
from lsmo.errors import InvalidInput
from tests.simulating import make_spec

SPEC = make_spec(
    budget=30,
    variables=[
        {"name": "width", "lower": 0, "upper": 1},
        {"name": "profile", "choices": ["0012", "Clark Y"]},
    ],
    objectives=[{"name": "mass"}, {"name": "cost"}],
    constraints=[{"name": "stress", "upper": 0.5}],
    outputs=[{"name": "letters"}],
)


def by_name(design):
    width = design.pop("width")
    return {"letters": len(design["profile"]), "stress": width} | (
        {"mass": -width, "cost": width} if width <= 0.5 else {}
    )


def by_place(x):
    return np.where(x[:, :1] <= 0.5, x[:, :1] * [-1, 1], np.nan), x[:, 0], 4 + 3 * x[:, 1]


def test_a_named_function_gets_text_and_its_outputs_and_infeasible_results_are_stored():
    study = lsmo.optimize(by_name, SPEC, named=True)
    history = study.history()
    assert history["letters"].tolist() == [len(text) for text in history["profile"]]
    assert np.array_equal(history["stress"], history["width"]) and study.status().failed == 0
    assert 0 < np.isnan(history["mass"]).sum() == (history["width"] > 0.5).sum()


@pytest.mark.parametrize(("objectives", "constraints"), [(["mass", "stress"], []), (["mass"], ["stress"])])
@pytest.mark.parametrize("vectorized", [True, False])
def test_a_named_tuple_of_the_results_is_read_by_its_names(objectives, constraints, vectorized):
    result = namedtuple("Result", "stress mass")
    spec = lsmo.Spec.box(0, 1, objectives, constraints=constraints, budget=2, options={"model": False})
    history = lsmo.optimize(lambda x: result(-x[..., 0], x[..., 0]), spec, vectorized=vectorized).history()
    assert history["mass"].tolist() == history["x"].tolist() == (-history["stress"]).tolist()


def test_every_form_of_answer_gives_the_same_run():
    def columns(x):
        return dict(zip(SPEC.value_names, np.column_stack(by_place(x)).T, strict=True))

    with ThreadPoolExecutor(2) as pool:
        named = lsmo.optimize(by_name, SPEC, executor=pool, named=True).history()
    for fn in (by_place, columns):
        assert np.array_equal(lsmo.optimize(fn, SPEC).history().values, named.values, equal_nan=True)


@pytest.mark.parametrize(
    ("answer", "message"), [({"mas": 1, "stress": 0}, "'mas'.*mass"), ({"stress": 0}, "lacks 'mass'")]
)
def test_a_wrong_or_missing_name_stops_the_run_at_once(answer, message):
    with pytest.raises(InvalidInput, match=message):
        lsmo.optimize(lambda design: answer, SPEC, named=True)


def test_a_function_that_takes_a_dict_is_told_of_named():
    with pytest.raises(IndexError, match="pass named=True"):
        lsmo.optimize(lambda design: design["x"], lsmo.Spec.box(0, 1, budget=2, retries=0), outage=0)
