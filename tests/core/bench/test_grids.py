import pytest

from lsmo import available_algorithms
from lsmo.bench import _papers, grid, paper_grid
from lsmo.bench._notation import parse_algorithm
from lsmo.errors import InvalidInput

PAPERS = ["lmoea-ds", "atlmoea", "ts-moea-epf", "maoea-it", "gan-lmef"]


def sizes(cases):
    return [(case.problem, case.n_obj, case.n_var) for case in cases]


def one_seed(paper, *problems, **settings):
    return paper_grid(paper, ["nsga2"], problems, seeds=[1], **settings)


def test_options_are_read_with_their_types():
    options = {"base": "moead-de", "layers": [64, 32], "rate": 1e-3, "gpu": False}
    assert parse_algorithm("GAN-LMEF:base=moead-de, layers=[64,32],rate=1e-3,gpu=False") == (
        "gan-lmef",
        options,
    )


def test_problems_are_named_singly_by_range_or_by_suite():
    cases = grid(["nsga2"], ["vnt, ZDT3-6", "dtlz1-dtlz2,vnt1"], seeds=[1])
    assert [case.problem for case in cases] == [
        "vnt1",
        "vnt2",
        "vnt3",
        "zdt3",
        "zdt4",
        "zdt6",
        "dtlz1",
        "dtlz2",
    ]


def test_sizes_apply_where_a_problem_scales():
    cases = grid(["nsga2"], ["zdt1,dtlz2,vnt1"], n_obj=[3, 5], n_var=[20], seeds=[1], budget_per_variable=10)
    assert sizes(cases) == [("zdt1", 2, 20), ("dtlz2", 3, 20), ("dtlz2", 5, 20), ("vnt1", 3, 2)]
    assert [case.budget for case in cases] == [200, 200, 200, 20]


@pytest.mark.parametrize(("paper", "count"), list(zip(PAPERS, [18, 18, 21, 8, 9], strict=True)))
def test_every_default_instance_of_a_paper_has_a_published_value(paper, count):
    source, cases = _papers.paper(paper), one_seed(paper)
    assert len(cases) == count
    assert all(source.published(source.column, case.settings).value > 0 for case in cases)


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_options_and_columns_are_valid(paper):
    source = _papers.paper(paper)
    texts = [*source.algorithms, *source.columns.values()]
    texts = [text for text in texts if parse_algorithm(text)[0] in available_algorithms()]
    for column in source.columns:
        source.check_column(column)
    for text in texts:
        (case, *_) = paper_grid(paper, [text], seeds=[1])
        assert source.columns.get(source.column_for(case.settings), text) == text


def test_a_paper_sets_the_population_budget_and_metric_of_each_instance():
    def settings(cases):
        return [(case.options["population"], case.budget, case.metric) for case in cases]

    assert settings(one_seed("atlmoea", "lsmop1,imf4")) == [(100, 1_000_000, "igd"), (200, 500_000, "igd")]
    assert settings(one_seed("maoea-it", "dtlz2", n_obj=[10])) == [(275, 2_000_000, "hv-maoea-it")]
    assert settings(one_seed("ts-moea-epf", "vnt1", metric="hv")) == [(105, 20_000, "hv-platemo")]
    assert settings(one_seed("gan-lmef", "lsmop1", population=10, budget=50)) == [(10, 50, "igd")]
    assert settings(paper_grid("gan-lmef", ["nsga2:population=8"], population=10))[0][0] == 8


def test_filters_choose_among_a_papers_instances():
    assert sizes(one_seed("atlmoea", "lsmop5", n_var=[1000])) == [("lsmop5", 2, 1000)]
    assert sizes(one_seed("ts-moea-epf", "wfg4,maf1", n_obj=[10])) == [("wfg4", 10, 19), ("maf1", 10, 19)]
    assert len(one_seed("ts-moea-epf", n_obj=[10])) == 18


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: grid(["nsga2:population"], ["zdt1"]), "NAME:option=value"),
        (lambda: grid(["nsga2:population=4,population=6"], ["zdt1"]), "twice"),
        (lambda: grid(["nsga2"], ["lsmp"]), "did you mean 'lsmop'"),
        (lambda: grid(["nsga2"], ["dtlz1-9"]), "unknown problem 'dtlz9'"),
        (lambda: grid(["nsga2"], ["dtlz3-1"]), "backwards"),
        (lambda: grid(["nsga2"], [","]), "at least one problem"),
        (lambda: grid(["nsga2"], ["zdt"], seeds=range(10**9)), "past the limit"),
        (lambda: grid(["nsga2"], ["zdt1"], budget=5, budget_per_variable=5), "not both"),
        (lambda: one_seed("lmoeads"), "did you mean 'lmoea-ds'"),
        (lambda: one_seed("lmoea-ds", "lsmop1,zdt1"), "no results for zdt1; it has lsmop"),
        (lambda: one_seed("lmoea-ds", n_var=[100]), "n_var 500, 1000, 2000, 5000"),
    ],
)
def test_mistakes_are_refused(make, message):
    with pytest.raises(InvalidInput, match=message):
        make()
