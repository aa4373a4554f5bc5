import json
import math

import pytest

from lsmo.bench import Case, Result, paper_grid, summarise
from lsmo.errors import InvalidInput


def runs(label, values, problem="zdt1", **settings):
    cases = (Case("nsga2", problem, budget=100, seed=seed, label=label, **settings) for seed in range(99))
    return [Result(case, value, 10, 100, 1.0) for value, case in zip(values, cases, strict=False)]


def scored(cases, value):
    return [Result(case, value, 10, case.budget, 1.0) for case in cases]


@pytest.mark.parametrize(("metric", "marks"), [("igd", [None, "+", "-", "="]), ("hv", [None, "-", "+", "="])])
def test_marks_compare_with_the_first_algorithm_in_the_metrics_direction(metric, marks):
    values = {"a": [5, 6, 7, 8], "less": [1, 2, 3, 4], "more": [9, 10, 11, 12], "mixed": [4, 6, 7, 9]}
    (row,) = summarise(run for label in values for run in runs(label, values[label], metric=metric)).rows
    assert [cell.mark for cell in row.cells.values()] == marks


def test_three_seeds_are_too_few_for_a_mark_and_the_table_says_so():
    summary = summarise(runs("a", [4, 5, 6]) + runs("b", [1, 2, 3]))
    assert summary.rows[0].cells["b"].mark == "="
    assert "it takes 4 seeds" in summary.text()


def test_the_table_has_medians_deviations_ratios_and_totals():
    results = runs("a", [1, 2, 4, 9]) + runs("b", [10, 12, 12, 90])
    results += runs("a", [2] * 4, "zdt2") + runs("b", [2] * 4, "zdt2")
    assert summarise(results).markdown().splitlines()[:7] == [
        "| problem | objectives | variables | a | b | ratio |",
        "| --- | --- | --- | --- | --- | --- |",
        "| zdt1 | 2 | 30 | 3 (1.5) | 12 (1) - | 4 |",
        "| zdt2 | 2 | 30 | 2 (0) | 2 (0) = | 1 |",
        "| geometric mean |  |  |  |  | 2 |",
        "| worst |  |  |  |  | 4 |",
        "| +/=/- |  |  |  | 0/1/1 |  |",
    ]


def test_runs_under_unlike_conditions_or_options_are_never_pooled():
    summary = summarise(
        runs(None, [1]) + runs(None, [2], disguise=1) + runs(None, [3], options={"population": 8})
    )
    assert [list(row.cells) for row in summary.rows] == [["nsga2", "nsga2:population=8"], ["nsga2"]]
    assert "disguise" in summary.text().splitlines()[0]


def test_infinite_and_zero_scores_make_a_table_and_valid_json():
    summary = summarise(runs("a", [0, 0, 0, 0]) + runs("b", [1, math.inf, math.inf, math.inf]))
    assert "inf (0) -" in summary.text()
    cell = json.loads(json.dumps(summary.to_dict(), allow_nan=False))["rows"][0]["cells"]["b"]
    assert cell["values"] == [1, None, None, None]


def test_a_paper_gives_its_own_column_or_the_best_of_its_table():
    results = scored(paper_grid("lmoea-ds", ["nsga2"], ["lsmop1,lsmop5"], n_obj=[2], seeds=[1]), 0.5)
    own, best = (summarise(results, "lmoea-ds", against) for against in (None, "best"))
    assert [row.cells["nsga2"].published for row in best.rows] == pytest.approx([0.3284, 0.6069], abs=1e-4)
    assert best.rows[0].cells["nsga2"].ratio == pytest.approx(0.5 / 0.3284, rel=1e-3)
    assert best.totals["nsga2"].within == 1
    assert own.rows[1].cells["nsga2"].published == 0.71436
    assert "Unlike" not in own.text()


def test_an_algorithm_that_the_paper_ran_is_compared_with_itself():
    summary = summarise(scored(paper_grid("gan-lmef", ["nsga2"], ["lsmop1"], seeds=[1]), 1.0), "gan-lmef")
    assert summary.rows[0].cells["nsga2"].published_column == "nsga2"


def test_departures_from_the_paper_are_stated():
    cases = paper_grid("maoea-it", ["nsga2"], ["dtlz1"], seeds=[1], budget=10, disguise=1)
    assert "Unlike the paper: budget, disguise." in summarise(scored(cases, 0.9), "maoea-it").text()


@pytest.mark.parametrize(
    ("paper", "algorithm", "unlike"),
    [
        ("atlmoea", "atlmoea", False),
        ("atlmoea", "atlmoea:guide=learned", True),
        ("atlmoea", "atlmoea:switch=0.5", True),
        ("atlmoea", "nsga2", False),
        ("gan-lmef", "gan-lmef:base=cmopso,interpolation=direct", False),
        ("gan-lmef", "gan-lmef:interpolation=direct,share=0.5", True),
    ],
)
def test_overriding_an_option_of_the_paper_is_a_departure(paper, algorithm, unlike):
    cases = paper_grid(paper, [algorithm], ["lsmop1"], seeds=[1])
    assert ("Unlike the paper: options." in summarise(scored(cases, 0.9), paper).text()) == unlike


def test_a_metric_that_the_paper_lacks_has_no_ratio():
    cases = paper_grid("lmoea-ds", ["nsga2"], ["lsmop1"], seeds=[1], metric="gd")
    assert "ratio" not in summarise(scored(cases, 0.9), "lmoea-ds").text()


def test_results_in_two_metrics_are_refused():
    with pytest.raises(InvalidInput, match="one metric"):
        summarise(runs("a", [1]) + runs("a", [1], metric="hv"))
