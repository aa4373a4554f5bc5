from dataclasses import replace

import pytest

from lsmo import problems
from lsmo.bench import Case, run_all
from lsmo.errors import InvalidInput

CASES = [Case("nsga2", "zdt1", budget=60, seed=seed, options={"population": 20}) for seed in (1, 2, 3)]


def reused(cases, path, **settings):
    flags = {}
    run_all(cases, results=path, on_result=lambda result, old: flags.update({result.case: old}), **settings)
    return [flags[case] for case in cases]


def interrupt(result, reused):
    raise KeyboardInterrupt


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results.jsonl"


def test_an_interrupted_benchmark_resumes_with_the_same_values(path):
    with pytest.raises(KeyboardInterrupt):
        run_all(CASES, results=path, on_result=interrupt)
    assert reused(CASES, path) == [True, False, False]
    assert [r.value for r in run_all(CASES, results=path)] == [r.value for r in run_all(CASES)]


def test_parallel_runs_give_the_same_values_in_order():
    cases = [*CASES, Case("nsga2", problems.get("dtlz2", disguise=1), budget=200)]
    serial, parallel = ([(r.case, r.value) for r in run_all(cases, jobs=jobs)] for jobs in (1, 2))
    assert serial == parallel


@pytest.mark.parametrize(
    "change",
    [
        {"budget": 61},
        {"options": {"population": 22}},
        {"problem": "zdt2"},
        {"n_var": 10},
        {"disguise": 0},
        {"noise": 0.1},
        {"digits": 3},
        {"metric": "gd"},
        {"score": "front"},
    ],
)
def test_a_result_is_not_reused_for_other_settings(path, change):
    run_all(CASES[:1], results=path)
    assert reused([replace(CASES[0], **change)], path) == [False]


def test_defaults_spelled_out_are_the_same_run(path):
    plain = Case("nsga2", "zdt1", budget=100)
    explicit = Case("NSGA2", "ZDT1", budget=100, n_var=30, n_obj=2, options={"population": 100})
    assert [result.case for result in run_all([plain, explicit], results=path)] == [plain, explicit]
    assert len(path.read_text().splitlines()) == 1


def test_problem_objects_with_one_name_are_told_apart(path):
    first, second = (Case("nsga2", problems.get("zdt1", disguise=seed), budget=100) for seed in (1, 2))
    run_all([first], results=path)
    assert reused([first, second], path) == [True, False]


def test_a_run_with_nothing_to_score_is_kept_too(path):
    case = replace(CASES[0], budget=1, metric="spacing")
    assert [run_all([case], results=path)[0].value for _ in range(2)] == [float("inf")] * 2
    assert "Infinity" not in path.read_text()


def test_an_interrupted_fresh_run_does_not_resume_from_old_results(path):
    run_all(CASES, results=path)
    with pytest.raises(KeyboardInterrupt):
        run_all(CASES[:2], results=path, fresh=True, on_result=interrupt)
    assert reused(CASES, path) == [True, False, True]


@pytest.mark.parametrize("kept", [1, 5, 100, -2])
@pytest.mark.parametrize("filler", [b"", b"\0" * 20])
def test_a_torn_last_line_costs_one_run(path, kept, filler):
    run_all(CASES, results=path)
    *whole, last = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(whole) + last[:kept] + filler)
    assert reused(CASES, path) == [True, True, False]
    assert reused(CASES, path) == [True, True, True]


def test_a_file_saved_by_a_windows_editor_still_counts(path):
    run_all(CASES, results=path)
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n\r\n"))
    assert reused(CASES, path) == [True, True, True]


@pytest.mark.parametrize("content", [b'name = "plate"\n', b'{"a": 1}\n', b"\x89PNG\xff\xfe", b"[1]", b"{\n}"])
def test_another_kind_of_file_is_refused_and_left_alone(path, content):
    path.write_bytes(content)
    with pytest.raises(InvalidInput, match="not a benchmark result"):
        run_all(CASES, results=path, fresh=True)
    assert path.read_bytes() == content


def test_a_path_that_cannot_be_written_is_refused_before_any_run(tmp_path):
    with pytest.raises(InvalidInput, match="cannot keep results"):
        run_all(CASES, results=tmp_path / "missing" / "results.jsonl", on_result=interrupt)


def test_a_problem_that_cannot_be_pickled_is_refused_for_parallel_runs():
    problem = problems.get("zdt1")
    problem.evaluate = lambda x: x[:, :2]
    with pytest.raises(InvalidInput, match="use one job"):
        run_all([replace(case, problem=problem) for case in CASES], jobs=2)
