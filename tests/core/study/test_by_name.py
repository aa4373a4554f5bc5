from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import lsmo
from lsmo.errors import InvalidInput

SPEC = {
    "variables": [
        {"name": "profile", "choices": ["0012", "12", "=slag"]},
        {"name": "t", "size": 2, "lower": 0, "upper": 1},
        {"name": "ribs", "lower": 1, "upper": 9, "type": "integer"},
    ],
    "objectives": [{"name": "mass", "upper": 40}, {"name": "drag"}],
    "constraints": [{"name": "lift", "equals": 0.5, "tolerance": 1e-3}],
    "outputs": [{"name": "hours"}],
    "budget": 30,
    "algorithm": "nsga2",
}
COLUMNS = {"drag": [4, 5, 6], "mass": [3, 2, 1], "lift": [0.5, 0.499, 0.501], "hours": [7, 8, np.nan]}
VALUES = [[3, 4, 0.5, 7], [2, 5, 0.499, 8], [1, 6, 0.501, np.nan]]


@pytest.fixture
def study():
    study = lsmo.Study(lsmo.Spec.from_dict(SPEC))
    study.ask(5)
    return study


def frame(**more):
    return pd.DataFrame(COLUMNS | more)


class OtherFrame:
    """Like a frame of polars, it has a plain list of labels, and no index."""

    def __init__(self, table):
        self._columns, self.columns = table.to_dict("list"), list(table)

    def __getitem__(self, label):
        return self._columns[label]


def test_candidates_can_be_read_by_name(study):
    batch = study.pending()
    texts = [SPEC["variables"][0]["choices"][int(index)] for index in batch.x[:, 0]]
    assert batch["profile"].tolist() == batch.to_pandas()["profile"].tolist() == texts
    assert_array_equal(batch["t"][:, 1], batch["t[1]"])
    first = batch.to_dicts()[0]
    assert (first["profile"], first["t"].tolist(), type(first["ribs"])) == (
        texts[0],
        list(batch.x[0, 1:3]),
        int,
    )
    assert (
        batch.to_pandas().index.tolist() == batch.ids.tolist()
        and batch[1:3]["profile"].tolist() == texts[1:3]
    )
    with pytest.raises(InvalidInput, match="did you mean 'ribs'"):
        batch["rib"]


@pytest.mark.parametrize(
    "results",
    [
        COLUMNS,
        frame(),
        frame(note="anything"),
        frame(ID=["A-17", "A-18", "B-2"]),
        frame().rename(columns=lambda name: f" {name.title()}"),
        frame(ID=["2", "3", "4"])[::-1].to_dict("records"),
        OtherFrame(frame(id=[2, 3, 4], note="anything")[::-1]),
        frame().to_dict("records"),
        [
            {name: value for name, value in row.items() if value == value}
            for row in frame().to_dict("records")
        ],
        frame(id=[2, 3, 4])[::-1],
        frame(ID=[2.0, 3.0, 4.0]).sort_values("mass"),
        frame(id=[2, 3, 4]).set_index("id")[::-1],
        frame(id=[2, 3, 4])[::-1].to_dict("records"),
        frame(id=[2, 3, 4])[::-1].to_dict("list"),
        dict(frame(id=[2, 3, 4]).set_index("id")[::-1].items()),
        list(frame(id=[2, 3, 4])[::-1].itertuples()),
        [row for _, row in frame(id=[2, 3, 4])[::-1].rename(columns=str.title).iterrows()],
        namedtuple("Columns", COLUMNS)(**COLUMNS),
    ],
)
def test_results_are_taken_by_name_and_matched_by_the_ids_that_they_carry(study, results):
    study.tell([2, 3, 4], results)
    assert_array_equal(study.history().values, VALUES)
    assert len(study.front()) == 3 and study.design(2).outputs == {"hours": 7}


def test_each_of_several_frames_is_matched_on_its_own_and_gives_only_its_own_part(study):
    named = frame(id=[2, 3, 4])
    study.tell([2, 3, 4], named[["id", "mass", "drag"]][::-1], named.assign(mass=99), outputs=[7, 8, None])
    assert_array_equal(study.history().values, VALUES)


@pytest.mark.parametrize(
    ("results", "message"),
    [
        (frame(id=[2, 3, 1]), "other ids .* id 1 is in only one"),
        (frame(id=[2, 3, 3]), "other ids"),
        (frame(id=[2, None, 4]), "each needs one"),
        (frame(id=[2, 3, 4])[["id", "drag"]], "no column 'mass'"),
        (frame()[["mass", "lift"]], "no column 'drag'"),
        (frame()[["mass", "drag", "drag", "lift"]], "several columns 'drag'"),
        (frame(Drag=0, DRAG=1).drop(columns="drag"), "several columns 'drag'"),
        (frame().set_axis([2, 3, 4])[::-1], "same ids in another order"),
        (COLUMNS | {"huors": [1, 2, 3]}, "did you mean 'hours'"),
        ({"mass": [1, 2, 3], "lift": [0.5] * 3}, "lacks 'drag'"),
        ([*frame().to_dict("records")[:2], {"mass": 1, "drag": 2}], "lacks 'lift'"),
        (COLUMNS | {"drag": [1, 2]}, r"'drag' has shape \(2,\)"),
        (COLUMNS | {"drag": [1, "diverged", 3]}, "'drag' must be real numbers"),
        ([{"mass": 1}, 2, 3], "mixes dicts"),
    ],
)
def test_results_that_do_not_fit_are_refused(study, results, message):
    with pytest.raises(InvalidInput, match=message):
        study.tell([2, 3, 4], results)
    assert study.evaluations == 0


def test_a_design_that_breaks_a_constraint_needs_no_objectives(study):
    results = [
        {"lift": 0.7},
        {"mass": np.nan, "drag": 1, "lift": 0.5},
        None,
        {"mass": 41, "drag": 0, "lift": 0.5},
    ]
    study.tell([0, 1, 2, 3], results)
    history = study.history()
    assert history.failed.tolist() == [False, True, True, False] and study.status().failed == 2
    assert not history.feasible.any() and len(study.front()) == 0
    assert history[0].to_dict() | {"variables": None} == {
        "id": 0,
        "objectives": None,
        "constraints": {"lift": 0.7},
        "outputs": {"hours": None},
        "variables": None,
    }
    assert study.tell([0], [{"lift": 0.7}]).known.tolist() == [0]


def test_one_row_of_a_frame_gives_all_its_values(study):
    for _, row in frame(id=[2, 3, 4]).iterrows():
        study.tell(row["id"], row)
    assert_array_equal(study.history().values, VALUES)


@pytest.mark.parametrize(
    "row",
    [namedtuple("Result", "drag mass")(2, 1), pd.Series({"Drag": 2, "Mass": 1})],
    ids=["tuple", "series"],
)
def test_a_labelled_row_is_read_by_name_alone_and_beside_failures(row):
    study = lsmo.Study(lsmo.Spec.box(0, 1, ["mass", "drag"], budget=9, algorithm="nsga2"))
    for results, rows in ((row, 1), ([row, None], 2), ([row, np.nan], 2)):
        ids = study.ask(rows).ids
        study.tell(ids, results)
        assert study.design(ids[0]).objectives == {"mass": 1, "drag": 2}
    assert study.status().failed == 2


def test_a_named_tuple_is_added_by_name():
    design = namedtuple("Design", "b a")(0.2, 0.1)
    variables = [{"name": name, "lower": 0, "upper": 1} for name in "ab"]
    study = lsmo.Study(lsmo.Spec.from_dict(SPEC | {"variables": variables}))
    study.add([design], [[1, 2]], [0.5])
    assert study.front()[0].variables == {"a": 0.1, "b": 0.2}


def test_columns_that_are_read_in_order_against_their_labels_get_a_warning(study):
    with pytest.warns(UserWarning, match="no column 'mass'.* read as mass, drag"):
        study.tell([0], pd.DataFrame({"Drag": [1], "weight": [2]}), [0.5])


def test_an_added_integer_that_just_misses_its_value_is_shown_as_that_value():
    variables = [
        {"name": "ribs", "type": "integer", "values": [5, 10]},
        {"name": "bolts", "type": "integer", "lower": 0, "upper": 20, "step": 5},
    ]
    study = lsmo.Study(lsmo.Spec.from_dict(SPEC | {"variables": variables}))
    study.add([[9.99999, 15 - 1e-12]], [[1, 2]], [0.5])
    assert study.front()[0].variables == {"ribs": 10, "bolts": 15}


def test_slips_with_names_get_a_clear_answer(study):
    study.tell([2, 3, 4], COLUMNS)
    assert "mass" in study.design(2) and "t[1]" in study.design(2) and "weight" not in study.design(2)
    with pytest.raises(InvalidInput, match=r"such as batch\.ids"):
        study.tell(study.pending(), [None, None])
    for table in (study.pending(), study.front()):
        with pytest.raises(InvalidInput, match="one name at a time"):
            table[["profile", "ribs"]]
    with pytest.raises(InvalidInput, match="hours runs from 7 to 8"):
        study.best(bounds={"hours": (None, 1)})


def test_none_stands_for_the_objectives_of_any_number_of_infeasible_designs(study):
    study.tell([0, 1], None, [0.7, 0.8])
    assert study.history()["lift"].tolist() == [0.7, 0.8] and study.status().failed == 0


def test_a_choice_that_looks_like_a_number_is_not_taken_for_an_index():
    variables = [{"name": "grade", "choices": ["1", "2", "3"]}, {"name": "t", "lower": 0, "upper": 1}]
    study = lsmo.Study(lsmo.Spec.from_dict(SPEC | {"variables": variables}))
    for x in ([["1", 0.5]], ["1", 0.5], pd.Series({"t": 0.5, "grade": "1"}), [[0, 0.5]]):
        [id_] = study.add(x, [[1, 2]], [0.5])
        assert study.design(id_).variables == {"grade": "1", "t": 0.5}
    with pytest.raises(InvalidInput, match="unknown choice '0'"):
        study.add([["0", 0.5]])


@pytest.mark.parametrize("ids", [["run-1", "run-2"], [7, None]])
def test_a_table_with_ids_of_its_own_can_be_added(ids):
    study = lsmo.Study(lsmo.Spec.box([0], [1], budget=9, algorithm="nsga2"))
    table = pd.DataFrame({"id": ids, "f2": [2, 1], "x": [0.1, 0.2], "f1": [3, 4]})
    study.add(table, table)
    assert study.history().to_pandas().values.tolist() == [[0.1, 3, 2], [0.2, 4, 1]]


def test_constraints_without_objectives_guide_the_search():
    study = lsmo.Study(
        lsmo.Spec.box(
            [0] * 6, [1] * 6, budget=900, constraints=1, algorithm="nsga2", options={"population": 20}
        )
    )
    while len(batch := study.ask()):
        g = ((batch.x - 0.8) ** 2).sum(axis=1, keepdims=True) - 0.01
        study.tell(batch.ids, np.where(g > 0, np.nan, batch.x[:, :2]), g)
    assert not study.history()[:100].feasible.any()
    assert len(study.front()) > 0 and study.status().failed == 0


def test_designs_can_be_added_by_name(study):
    designs = [{"profile": "12", "t": [0.1, 0.2], "ribs": 3}, {"profile": "0012", "t": [0.3, 0.4], "ribs": 4}]
    results = [{"mass": 1, "drag": 2, "lift": 0.5}, {"mass": 2, "drag": 1, "lift": 0.5, "hours": 3}]
    study.add(designs, results)
    table = study.front().to_pandas()
    assert table["profile"].tolist() == ["12", "0012"] and table["hours"].tolist()[1] == 3
    other = lsmo.Study(study.spec)
    other.add(table, table[::-1])
    assert_array_equal(other.front().x, [[1, 0.1, 0.2, 3], [0, 0.3, 0.4, 4]])
    assert_array_equal(other.front().values, study.front().values)
    with pytest.raises(InvalidInput, match=r"'profile': unknown choice '1.0'.*given as its text"):
        other.add(table.assign(profile=1.0))
    with pytest.raises(InvalidInput, match="x lacks the variable 'ribs'"):
        other.add({"profile": "12", "t": [0.1, 0.2]})
