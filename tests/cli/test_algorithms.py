"""`lsmo algorithms` says how to use each algorithm, and what it says works."""

import json

import pytest

import lsmo
from lsmo.errors import SpecError
from lsmo_cli.commands.algorithms import algorithms


def test_it_names_the_settings_for_a_real_problem_and_for_the_paper(capsys):
    algorithms("atlmoea")
    assert capsys.readouterr().out.splitlines()[1:4] == [
        "  Takes two objectives or more.",
        '  On a real problem: network = "regression", guided = 1.0',
        '  To repeat the paper\'s tables: guide = "corner", scale = false, evaluate_copies = true',
    ]


def test_an_algorithm_without_tables_has_no_settings_for_them(capsys):
    algorithms("nsga2")
    text = capsys.readouterr().out
    assert "Takes one objective or more." in text and "paper" not in text


@pytest.mark.parametrize("name", lsmo.available_algorithms())
def test_a_spec_takes_what_is_listed(name, capsys):
    algorithms(name, as_json=True)
    [entry] = json.loads(capsys.readouterr().out)

    def spec(objectives, options):
        return lsmo.Spec.box([0, 0], [1, 1], objectives, budget=9, algorithm=name, options=options)

    for options in (entry["advised_options"], entry["paper_options"] or {}):
        assert spec(2, options).algorithm_options().model_dump().items() >= options.items()
    if entry["single_objective"]:
        assert spec(1, {}).n_obj == 1
    else:
        with pytest.raises(SpecError, match="objective"):
            spec(1, {})
