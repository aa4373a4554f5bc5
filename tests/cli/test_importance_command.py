import json

import numpy as np
import pytest
from typer.testing import CliRunner

import lsmo
from lsmo.errors import InvalidInput
from lsmo_cli.main import build_app
from lsmo_cli.options.target import connect


def test_it_prints_shares_and_the_sums_of_blocks_or_says_why_not(tmp_path):
    def run(*flags):
        arguments = ["importance", "wing", "--store", store, *flags]
        return CliRunner().invoke(build_app("importance"), arguments, catch_exceptions=False)

    store, x = str(tmp_path / "lsmo.db"), np.random.default_rng(0).random((60, 4))
    variables = [
        {"name": name, "size": size, "lower": 0, "upper": 1} for name, size in [("a", 1), ("rib", 3)]
    ]
    objectives = [{"name": "mass"}, {"name": "cost"}]
    with connect(None, store) as client:
        study = client.create("wing", lsmo.Spec(variables=variables, objectives=objectives, budget=9))
    with pytest.raises(InvalidInput, match="too few results"):
        run()
    with connect(None, store) as client:
        client.open(study.name).add(x, np.c_[x @ [2, 1, 0, 0], np.ones(60)])

    shares = json.loads(run("--json").stdout)
    assert shares["mass"] == pytest.approx({"a": 0.8, "rib[0]": 0.2, "rib[1]": 0, "rib[2]": 0}, abs=0.02)
    assert shares["cost"] == {}
    printed = run()
    labels = [line.strip().split("  ")[0] for line in printed.stdout.splitlines()]
    assert labels == ["mass", "a", "rib[0]", "(2 others)", "(all of rib)"]
    assert "cost: it has the same value" in printed.stderr
