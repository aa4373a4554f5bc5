"""MaOEA-IT's parts and phases, and its two other uses: a preference region and the nadir point."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lsmo
from lsmo.errors import SpecError
from lsmo.operators.vectors import lattice
from lsmo.optimizers import base
from lsmo.optimizers.maoea_it import ndwa, scores
from lsmo.optimizers.maoea_it.preference import Region, tiers
from lsmo.optimizers.maoea_it.searches import Aims, offspring
from lsmo.optimizers.maoea_it.subspace import Subspace, by_variance, sweeps, trades_off
from tests.core.optimizers.cases import batches, bowls, drive, small_spec
from tests.core.optimizers.stepping import scored

# A user's view of a three-objective problem: offset, in unlike units, and with one objective maximised.
SCALE, OFFSET = np.array([1e3, -2.0, 1e-3]), np.array([-5e3, 10.0, 0.0])
OBJECTIVES = ["cost", {"name": "stiffness", "direction": "maximize"}, "sag"]


def solve(name, budget=6_000, **options):
    problem = lsmo.problems.get(name, n_var=6, n_obj=3)
    options = {"population": 45} | options
    study = lsmo.Study(
        lsmo.Spec.box(
            problem.lower, problem.upper, OBJECTIVES, budget=budget, algorithm="maoea-it", options=options
        )
    )
    drive(study, lambda x: problem.evaluate(x) * SCALE + OFFSET)
    return study


def plain(f):
    return (f - OFFSET) / SCALE


def as_preference(low, high):
    return np.sort(np.array([low, high]) * SCALE + OFFSET, axis=0).T


def phases(study):
    """The first two words of each phase, in order, to the end of the run."""
    seen = (" ".join(phase.replace("the ", "").split()[:2]) for phase, _ in batches(study))
    return [phase for phase, _ in itertools.groupby(seen)]


SEARCHES = ["finding front's", "searching along"]


@pytest.mark.parametrize(("variant", "probe"), [("maoea-it", ["finding variables"]), ("maoea-it+paper", [])])
def test_the_contract_run_visits_every_phase(variant, probe):
    assert phases(lsmo.Study(small_spec(variant))) == ["evaluating first", "converging on", *probe, *SEARCHES]


def test_probing_is_left_out_when_it_would_eat_the_budget():
    assert "finding variables" not in phases(lsmo.Study(small_spec("maoea-it", n_var=50)))


def test_a_long_extension_converges_again_and_a_short_one_does_not():
    study = lsmo.Study(small_spec("maoea-it"))
    drive(study)
    study.extend(200)
    assert phases(study) == ["searching along"]
    study.extend(2_000)
    # The batch that the old budget cut short is finished first.
    assert phases(study) == ["searching along", "converging on", "finding variables", *SEARCHES]


def test_batches_are_split_to_fit_in_memory(monkeypatch):
    monkeypatch.setattr(base, "_BATCH_VALUES", 8 * 20)
    assert max(size for _, size in batches(lsmo.Study(small_spec("maoea-it", budget=4_000)))) == 20


def test_a_full_archive_keeps_the_best_of_each_objective():
    share = np.linspace(0, 1, 200)
    designs = scored(share[:, None], np.column_stack([share, 1 - share]))
    archive = ndwa.archived(designs[:0], designs, 5, None, np.random.default_rng(0))
    assert len(archive) == 5 and {0, 199} <= set(archive.tag)


def test_the_variance_frees_the_variables_that_vary():
    x = 0.5 + np.random.default_rng(0).normal(size=(200, 4)) * [0.001, 0.2, 0.002, 0.1]
    assert_array_equal(by_variance(x, 1), [False, True, False, True])
    assert_array_equal(by_variance(x, 3), [False, True, True, True])
    assert not by_variance(x[:1], 1).any()


def test_probes_free_the_variables_that_trade_off_and_those_they_cannot_judge():
    problem = lsmo.problems.get("dtlz2", n_var=5, n_obj=3)
    x = sweeps(np.full(5, 0.4), np.arange(5))
    results = scored(x, problem.evaluate(x), np.where(np.arange(25) > 20, np.inf, 0))
    assert_array_equal(trades_off(results), [True, True, False, False, True])


def test_tiers_go_by_violation_and_then_by_the_preference():
    region = Region.from_ranges([[1, 2], [-5, -3]], np.array([1, -1]))
    f = np.array([[1.5, 4], [0, 0], [2.5, 4], [1.5, 7], [1.5, 4]])
    assert_array_equal(tiers(f, np.array([0, 0, 0, 0, 0.1]), region), [0, 0, 1, 2, 3])


@pytest.mark.parametrize("score", [scores.distance, scores.cosine])
def test_each_team_is_the_best_by_tier_and_score_in_order(score):
    rng, lines = np.random.default_rng(0), lattice(300, 3)
    f, tier = rng.random((400, 3)), np.minimum(np.arange(400) // 2, 2)
    teams = Aims([(score, lines)], np.zeros(3), np.ones(3)).teams(f, tier, 7)
    assert_array_equal(teams, [np.lexsort((cost, tier))[:7] for cost in score(f, lines)])


@pytest.mark.parametrize("per_team", [1, 4, 5])
def test_children_stay_in_the_subspace(per_team):
    rng = np.random.default_rng(0)
    subspace = Subspace(np.full(3, 0.25), np.array([True, False, True]))
    children = offspring(rng.random((12, 3)), np.arange(12).reshape(4, 3), per_team, subspace, rng)
    assert children.shape == (4 * per_team, 3)
    assert (children[:, 1] == 0.25).all() and (children[:, [0, 2]] != 0.25).all()


@pytest.mark.parametrize("options", [{}, {"score": "cosine", "subspace": "variance"}], ids=str)
def test_each_line_gets_its_point_of_the_front_whatever_the_units(options):
    f = plain(solve("dtlz2", 12_000, **options).population().f)
    lines = lattice(45, 3)
    assert lsmo.indicators.igd(f, lines / np.linalg.norm(lines, axis=1, keepdims=True)) < 0.02


def test_a_subspace_that_misses_the_front_is_given_up():
    """The front needs x[1] = x[0]. The median of x[1] shows no trade-off, so the probes fix it."""

    def linked(x):
        return np.column_stack([x[:, 0], 1 - x[:, 0]]) + 2 * (x[:, 1:] - x[:, :1]) ** 2

    spec = lsmo.Spec.box([0, 0], [1, 1], budget=4_000, algorithm="maoea-it", options={"population": 20})
    study = lsmo.Study(spec)
    seen = [phase for phase, _ in batches(study, linked)]
    assert seen[-1].endswith("in all variables")
    assert any(phase.endswith("in 1 of 2 variables") for phase in seen)
    f = study.population().f
    assert np.median(f.sum(axis=1)) < 1.01 and np.ptp(f[:, 0]) > 0.9


def test_a_preference_concentrates_the_search_in_the_users_region():
    low, high = np.array([0.2, 0.3, 0.5]), np.array([0.6, 0.7, 0.9])
    front = lsmo.problems.get("dtlz2", n_obj=3).front()
    wanted = front[((low <= front) & (front <= high)).all(axis=1)]
    f = plain(solve("dtlz2", preference=as_preference(low, high)).population().f)
    assert len(f) == 45 and ((low - 1e-9 <= f) & (f <= high + 1e-9)).all()
    assert lsmo.indicators.igd(f, wanted) < 0.5 * lsmo.indicators.igd(
        plain(solve("dtlz2").population().f), wanted
    )


def test_a_preference_out_of_reach_gives_the_nearest_design_and_says_so():
    study = solve("dtlz2", preference=as_preference([0.1] * 3, [0.3] * 3))
    assert_allclose(plain(study.population().f), [[3**-0.5] * 3], atol=0.02)
    assert "no design is as good as the preference" in study.status().phase


def test_a_preference_behind_the_front_gives_better_designs():
    f = plain(solve("dtlz2", preference=as_preference([0.8] * 3, [0.9] * 3)).population().f)
    assert (f <= 0.9).all() and np.median(np.linalg.norm(f, axis=1)) < 1.01


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"preference": [[0, 1]]}, "each of the 2 objectives, and has 1"),
        ({"preference": [[0, 1], [3, 2]]}, r"preference\[1\] is \[3, 2\]; put the lower number first"),
        ({"preference": [[0, 1], [2, 2]]}, "leave room"),
        ({"preference": [[0, 1], [2]]}, r"preference\[1\].*2 items"),
        ({"preference": [[0, 1], [2, np.nan]]}, r"preference\[1\]\[1\]"),
        ({"preference": [[0, 1], [0, 1]], "score": "cosine"}, 'needs score = "distance"'),
    ],
)
def test_a_bad_preference_is_refused_with_its_cause(options, message):
    with pytest.raises(SpecError, match=message):
        lsmo.Spec.box([0], [1], budget=10, algorithm="maoea-it", options=options)


@pytest.mark.parametrize("name", ["dtlz2", "dtlz4", "dtlz5", "dtlz7", "maf1"])
def test_the_nadir_point_is_the_worst_of_the_population_in_the_users_terms(name):
    study = solve(name, goal="nadir")
    corners, nadir = study.population(), lsmo.problems.get(name, n_obj=3).front().max(axis=0)
    assert len(corners) <= 6
    assert_allclose(plain(corners.f).max(axis=0), nadir, rtol=0.03)
    said = study.status().phase.partition("the nadir point so far is ")[2].strip("()").split(",")
    assert_allclose(plain(np.array(said, float)), nadir, rtol=0.03)


def test_a_run_with_a_preference_for_the_nadir_point_resumes_exactly(tmp_path):
    spec = small_spec("maoea-it", options={"goal": "nadir", "preference": [[0, 4], [0, 4]]})
    study, seen = lsmo.Study(spec), []
    while not study.done:
        batch = study.ask()
        seen.append(batch.x)
        study.tell(batch.ids, bowls(batch.x))
        study.save(tmp_path / "study.lsmo")
        study = lsmo.Study.load(tmp_path / "study.lsmo")
    assert_array_equal(np.concatenate(seen), drive(lsmo.Study(spec)))
