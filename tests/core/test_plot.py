import io

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import lsmo
from lsmo.errors import InvalidInput
from lsmo.results.convergence import Convergence, Trace

NAMES = ["cost $_{ per $", "stiffness"]


@pytest.fixture(autouse=True)
def figures():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def solved(n_obj=2, budget=400):
    problem = lsmo.problems.get("dtlz2", n_var=n_obj + 2, n_obj=n_obj)
    goals = [NAMES[0], {"name": NAMES[1], "direction": "maximize"}, *(f"f{i}" for i in range(2, n_obj))]
    settings = {"budget": max(1, budget), "algorithm": "nsga2", "options": {"population": 40}}
    study = lsmo.Study(lsmo.Spec.box(problem.lower, problem.upper, goals, **settings))
    while budget and not study.done:
        batch = study.ask()
        f = problem.evaluate(batch.x)
        f[:, 1] = 100 - f[:, 1]
        study.tell(batch.ids, f)
    return study


def svg(ax):
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(text, format="svg")
    return text.getvalue()


def test_two_objectives_are_drawn_with_the_users_names_and_signs():
    study = solved()
    _, given = pyplot.subplots()
    assert lsmo.plot.front(study, given, ms=2) is given
    assert np.array_equal(given.lines[0].get_xydata(), study.front().f)
    assert (given.get_xlabel(), given.get_ylabel()) == (NAMES[0], "stiffness (higher is better)")


def test_three_objectives_are_drawn_in_space_unless_the_axes_are_flat():
    front = solved(3).front()
    assert np.array_equal(np.transpose(lsmo.plot.front(front).lines[0].get_data_3d()), front.f)
    flat = lsmo.plot.front(front, pyplot.subplots()[1])
    assert [label.get_text() for label in flat.get_xticklabels()][1:] == ["stiffness", "f2"]


@pytest.mark.parametrize("n_obj", [2, 3, 8])
def test_a_dollar_in_a_name_is_text_and_the_highlight_is_labelled(n_obj):
    study = solved(n_obj)
    knee = study.front().knee()
    drawn = svg(lsmo.plot.front(study, highlight=knee))
    assert ">cost $_{ per" in drawn
    assert f"#{knee.id}<" in drawn


def test_parallel_coordinates_put_the_best_at_the_bottom_and_share_their_scales():
    front = solved(5).front()
    stiffest = front[[front.f[:, 1].argmax()]]
    ax = lsmo.plot.front(front, label="all")
    lsmo.plot.front(stiffest, ax, label="stiffest")
    assert ax.lines[-1].get_ydata()[1] == 0
    assert ax.get_legend_handles_labels()[1] == ["all", "stiffest"]
    assert f"{front.f[:, 1].min():.4g}" in [text.get_text() for text in ax.texts]


def test_objectives_can_be_picked_by_name():
    front = solved(5).front()
    ax = lsmo.plot.front(front, objectives=["f4", "f2"])
    assert np.array_equal(ax.lines[0].get_xydata(), front.f[:, [4, 2]])
    with pytest.raises(InvalidInput, match="did you mean 'stiffness'"):
        lsmo.plot.front(front, objectives=["f2", "stifness"])
    with pytest.raises(InvalidInput, match="at least two"):
        lsmo.plot.front(front, objectives=["f2"])
    with pytest.raises(InvalidInput, match="not ndarray"):
        lsmo.plot.front(front.f)


@pytest.mark.parametrize("n_obj", [2, 3, 4])
def test_a_study_with_no_result_or_one_can_be_drawn(n_obj):
    assert "no feasible design yet" in svg(lsmo.plot.front(solved(n_obj, budget=0)))
    assert "no feasible design yet" not in svg(lsmo.plot.front(solved(n_obj, budget=1)))
    for budget in (0, 1):
        assert "no improvement to show yet" in svg(lsmo.plot.convergence(solved(n_obj, budget)))


def test_convergence_shows_the_gaps_and_where_they_reach_zero():
    ax = lsmo.plot.convergence(Convergence(np.array([10, 20, 30, 90]), np.array([5, 0.1, 0, 0])))
    curve, reached = ax.lines
    assert curve.get_xydata().tolist() == [[10, 5], [20, 0.1]]
    assert reached.get_xdata()[0] == 30
    assert ax.get_yscale() == "log"
    assert ax.get_xlim()[1] >= 90


def test_a_sample_from_a_moment_ago_is_left_off_the_curve():
    trace, front = Trace(), np.array([[0.0, 1], [1, 0]])
    trace.sample(100, front + 1)
    trace.sample(990, front)
    assert trace.convergence(1000, front).evaluations.tolist() == [100, 1000]


def test_parallel_coordinates_show_the_same_designs_whatever_the_directions():
    def lines(direction, sign):
        goals = ["a", "b", "c", {"name": "d", "direction": direction}]
        spec = lsmo.Spec.box(0, 1, goals, budget=1, algorithm="nsga2")
        f = np.random.default_rng(0).dirichlet(np.ones(4), 500) * [1, 1, 1, sign]
        ax = lsmo.plot.front(lsmo.Designs.from_values(spec, np.arange(500), None, f))
        return [line.get_ydata() for line in ax.lines[4:]]

    assert np.array_equal(lines("maximize", -1), lines("minimize", 1))


def mixed(objectives):
    """Five results, of which the third is infeasible and has no objectives."""
    variables = [{"name": "mix", "choices": ["$a$", "0012"]}, {"name": "heat", "lower": 0, "upper": 9}]
    limits, outputs = [{"name": "crack", "upper": 0}], [{"name": "time", "unit": "$s$"}]
    spec = {"variables": variables, "objectives": objectives, "constraints": limits, "outputs": outputs}
    study = lsmo.Study(lsmo.Spec.from_dict(spec | {"budget": 9}))
    f = np.array([[2, 2], [1, 1], [np.nan, np.nan], [5, 5], [4, 4]])[:, : len(objectives)]
    study.add(np.c_[[0, 1, 0, 1, 0], range(5)], f, [[0], [0], [1], [0], [0]], outputs=np.c_[5:10])
    return study


LIFT = {"name": "lift", "direction": "maximize", "unit": "kN"}


def test_one_objective_is_drawn_over_the_run_with_the_best_so_far():
    study = mixed([LIFT])
    ax = lsmo.plot.front(study, highlight=study.best())
    assert ax.lines[0].get_xydata().tolist() == [[0, 2], [3, 5], [4, 5]]
    assert sorted(ax.lines[1].get_xdata()) == [0, 1, 3, 4]
    assert (ax.get_ylabel(), ax.texts[0].get_text().strip()) == ("lift (kN), higher is better", "#3")
    assert "best" in lsmo.plot.convergence(study).get_ylabel()
    assert len(lsmo.plot.front(study, objectives=["heat", "lift"]).lines[0].get_xdata()) == 4


@pytest.mark.parametrize("names", [["mix", "time"], ["time", "lift", "mix"], ["cost", "mix", "heat", "time"]])
def test_choices_outputs_and_units_are_drawn_as_text(names):
    ax = lsmo.plot.front(mixed([LIFT, {"name": "cost"}]), objectives=names)
    assert all(text in svg(ax) for text in ("$a$<", "0012<", "time ($s$)<"))
    if len(names) == 2:
        assert sorted(ax.lines[0].get_xydata().tolist()) == [[0, 5], [0, 9], [1, 6], [1, 8]]
