import json

import numpy as np
import pytest

import lsmo
from lsmo import Designs, Spec
from lsmo.errors import InvalidInput, MissingExtra

T = np.linspace(0, 1, 201)
CONVEX = np.c_[T, (1 - np.sqrt(T)) ** 2]
CONCAVE = np.c_[np.sin(T * np.pi / 2), np.cos(T * np.pi / 2)]
FLAT = np.c_[T, 1 - T]


def designs(f, g=None, objectives=None):
    f = np.array(f, float)
    g = np.empty((len(f), 0)) if g is None else np.array(g, float)
    spec = Spec.box([0, 0], 1, objectives or f.shape[1], constraints=g.shape[1], budget=9, algorithm="nsga2")
    ids = np.arange(len(f))
    return Designs(spec, ids + 100, np.c_[ids, -ids].astype(float), f, g)


def simplex(n_obj, steps=12):
    grid = np.indices([steps + 1] * n_obj).reshape(n_obj, -1).T
    return grid[grid.sum(axis=1) == steps] / steps


def test_the_knee_is_at_the_bend_even_if_that_is_off_centre():
    front = designs(np.c_[T, np.interp(T, [0, 0.1, 1], [1, 0.5, 0])])
    assert front.knee().f == pytest.approx([0.1, 0.5])
    assert front.best().f == pytest.approx([0.355, 0.358], abs=0.005)


@pytest.mark.parametrize(("f", "middle"), [(CONVEX, 0.25), (CONCAVE, 0.5**0.5), (FLAT, 0.5)])
def test_the_knee_of_a_symmetric_front_is_its_middle_whatever_its_curvature(f, middle):
    assert designs(f).knee().f == pytest.approx([middle, middle])


def test_noise_on_a_flat_front_is_no_knee():
    noisy = FLAT + np.random.default_rng(1).normal(0, 0.004, FLAT.shape)
    assert designs(noisy).knee().f == pytest.approx([0.5, 0.5], abs=0.02)


@pytest.mark.parametrize("n_obj", [3, 4])
@pytest.mark.parametrize("power", [0.5, 1, 2])
@pytest.mark.parametrize("inverted", [False, True])
def test_the_knee_of_a_symmetric_surface_is_its_centre(n_obj, power, inverted):
    f = simplex(n_obj) ** power
    assert np.ptp(designs(1 - f if inverted else f).knee().f) == 0


def test_the_knee_of_a_broken_front_is_the_piece_that_juts_out():
    assert designs([[0, 1], [0.1, 0.98], [0.6, 0.1], [0.55, 0.5], [1, 0]]).knee().f.tolist() == [0.6, 0.1]


@pytest.mark.parametrize("f", [CONVEX, CONCAVE, FLAT])
def test_weights_set_the_ratio_of_the_shortfalls_on_any_shape(f):
    first, second = designs(f).best([3, 1]).f
    assert second / first == pytest.approx(3, rel=0.05)


def test_units_and_directions_do_not_change_the_choice():
    plain = designs(CONVEX)
    goals = ["mass", {"name": "stiffness", "direction": "maximize"}]
    scaled = designs(CONVEX * [1e-9, -1e9] + [1e-6, 5e9], objectives=goals)
    assert scaled.knee().id == plain.knee().id
    assert scaled.best({"stiffness": 40, "mass": 10}).id == plain.best([1, 4]).id
    assert scaled.best({"stiffness": 1})["stiffness"] == scaled.f[:, 1].max()


def test_objectives_without_weight_still_break_ties():
    assert designs([[0, 1, 0.4], [0, 0.5, 0.5], [0, 0.4, 1], [1, 0, 0]]).best({"f1": 1}).id == 101


def test_bounds_cut_the_front_before_the_choice():
    front = designs(CONVEX, g=T[:, None] - 2)
    assert front.best({"f1": 1}, bounds={"f2": (None, 0.25)}).f.tolist() == [0.25, 0.25]
    assert front.best([0, 1], bounds={"g1": (None, -1.5)}).f[0] == 0.5
    bounds = {"f1": (0.5, None)}
    assert len(front.within(bounds)) == 101
    assert front.knee(bounds=bounds).id == front.within(bounds).knee().id != front.knee().id


def test_failed_infeasible_and_dominated_rows_take_no_part():
    f = [[0, 1], [0.2, 0.3], [1, 0], [-5, -5], [np.nan, np.nan], [1e6, 0.5]]
    history = designs(f, g=[[0], [0], [0], [1], [np.nan], [0]])
    assert history.knee().id == history.best().id == 101


@pytest.mark.parametrize(
    ("f", "row"),
    [
        ([[3, 4]], 0),
        ([[3, 4], [3, 4]], 0),
        ([[0, 0], [0, 0]], 0),
        ([[0, 1], [1, 0]], 0),
        ([[7, 2], [7, 1], [7, 3]], 1),
        ([[0, 1, 5], [0.2, 0.2, 5 + 1e-15], [1, 0, 5]], 1),
        ([[-1.7e308, 1.7e308], [-1e308, -1e308], [1.7e308, -1.7e308]], 1),
        ([[0, 1e-300], [2e-301, 2e-301], [1e-300, 0]], 1),
    ],
)
def test_degenerate_fronts_give_a_sound_choice(f, row):
    assert designs(f).knee().id == designs(f).best().id == 100 + row


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": [1]}, "give 2 weights, one for each of f1, f2"),
        ({"weights": 1}, "give 2 weights"),
        ({"weights": [1, -1]}, "needs no minus sign"),
        ({"weights": [0, 0]}, "not all 0"),
        ({"weights": {}}, "not all 0"),
        ({"weights": [1, np.nan]}, "finite"),
        ({"weights": "f1"}, "must be numbers"),
        ({"weights": {"F1": 1}}, "did you mean 'f1'"),
        ({"bounds": {"cost": (0, 1)}}, "unknown objective 'cost'"),
        ({"bounds": {"f1": 3}}, r"must be \(lower, upper\)"),
        ({"bounds": {"f1": "12"}}, r"must be \(lower, upper\)"),
        ({"bounds": {"f1": (np.nan, 1)}}, r"must be \(lower, upper\)"),
        ({"bounds": {"f1": (2, 1)}}, "lower 2 above upper 1"),
        ({"bounds": [(0, 1), (0, 1)]}, "must map names"),
        ({"bounds": {"f1": (2, None)}}, "no design meets the bounds; f1 runs from 0 to 1"),
    ],
)
def test_a_mistake_is_named(arguments, message):
    with pytest.raises(InvalidInput, match=message):
        designs(FLAT).best(**arguments)


def test_an_empty_front_has_nothing_to_choose():
    with pytest.raises(InvalidInput, match="no feasible design"):
        lsmo.Study(designs(FLAT).spec).front().knee()


def test_a_design_gives_its_values_by_name():
    variables = [
        {"name": "t", "size": 2, "lower": 0, "upper": 1},
        {"name": "ribs", "type": "integer", "lower": 0, "upper": 9},
    ]
    spec = Spec.box(0, 1, ["mass", "sag"], constraints=["stress"], budget=9, algorithm="nsga2")
    spec = Spec.from_dict(spec.model_dump() | {"variables": variables})
    both = Designs.from_values(spec, np.array([7]), np.array([[0.25, 0.5, 3]]), np.array([[1.0, 2, -3]]))
    (design,) = both
    assert (design["sag"], design["stress"], design["t"].tolist()) == (2, -3, [0.25, 0.5])
    assert json.dumps(design.to_dict()) == (
        '{"id": 7, "objectives": {"mass": 1.0, "sag": 2.0}, "constraints": {"stress": -3.0}, '
        '"variables": {"t": [0.25, 0.5], "ribs": 3}}'
    )
    assert repr(design) == "<Design 7 of 3 variables: mass 1, sag 2>"
    with pytest.raises(InvalidInput, match="did you mean 'ribs'"):
        design["rib"]
    failed = Designs.from_values(spec, np.array([8]), None, np.full((1, 3), np.nan))[0]
    assert failed.to_dict() == {"id": 8, "objectives": None, "constraints": None, "variables": None}


def test_the_data_frame_has_the_names_and_is_a_copy():
    front = designs([[1, 2], [3, 0]], g=[[-1], [-2]])
    frame = front.to_pandas()
    assert frame.to_csv(lineterminator="\n").splitlines() == [
        "id,x[0],x[1],f1,f2,g1",
        "100,0.0,0.0,1.0,2.0,-1.0",
        "101,1.0,-1.0,3.0,0.0,-2.0",
    ]
    assert front.best(frame.loc[101, ["f2", "f1"]]).id == 100
    frame.iloc[:] = 9
    assert front.f[0, 0] == 1
    without_x = Designs.from_values(front.spec, front.ids, None, front.values)
    assert list(without_x.to_pandas()) == ["f1", "f2", "g1"]


def test_without_pandas_the_error_names_the_extra(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(MissingExtra, match=r"\.\[pandas\]"):
        designs(FLAT).to_pandas()


def test_stray_ends_do_not_make_a_corner_of_a_concave_front_its_knee():
    strays = [[-1e-9, 1.15], [1.15, -1e-9]]
    assert designs([*CONCAVE, *strays]).knee().f == pytest.approx([0.5**0.5] * 2)
    sphere = designs([*np.sqrt(simplex(6, 6)), *(2 * np.eye(6) - 1e-9)])
    assert np.ptp(sphere.knee().f) == 0
