"""The mixture's tutorial, followed command by command."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import numpy as np
import openpyxl

from lsmo.errors import LsmoError
from lsmo_cli.options.target import connect
from tests.cli.by_hand import lsmo

EXAMPLE = Path(__file__).parents[2] / "examples" / "mixture"


def test_the_tutorial_ends_with_a_recipe_and_a_picture(tmp_path, monkeypatch):
    def run(line):
        program, arguments = line.split(" ", 1)
        if program == "lsmo":
            return lsmo(arguments)
        if program == "python":
            monkeypatch.setattr(sys, "argv", arguments.split())
            runpy.run_path(sys.argv[0], run_name="__main__")
            return ""
        condition, *body = re.fullmatch(r"while (.*); do (.*); (.*); done", line).groups()
        while True:
            try:
                run(condition)
            except LsmoError as error:
                return str(error)
            list(map(run, body))

    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    blocks = re.findall(r"```sh\n(.*?)```", (EXAMPLE / "README.md").read_text("utf-8"), re.DOTALL)
    monkeypatch.chdir(tmp_path)
    said = "\n".join(map(run, "".join(blocks).splitlines()))
    with connect(None, "lsmo.db") as client:
        mortar, quick = client.open("mortar"), client.open("quick")
        [typo], first, second = mortar.corrections(), mortar.history(), quick.history()
        assert mortar.done and quick.done
        chosen = quick.best({"cost": 1}, bounds={"strength": (40, None)})

    assert typo.id == 0 and (second.x == first.x[0]).all(axis=1).sum() == 1
    assert typo.old[0] == round(10 * typo.new[0]) and f"amended; strength was {typo.old[0]:g} MPa" in said
    assert (np.isnan(first["strength"]) & ~first.failed).any()
    carried = (first["curing"] <= 50).sum()
    assert f"carried over {carried} of 32 results" in said and len(second) == carried + 16
    hundredths = 100 * second.x[:, 2:5]
    assert (hundredths.round() / 100 == second.x[:, 2:5]).all() and (
        hundredths.round().sum(axis=1) == 100
    ).all()
    assert f"design {chosen.id}, from a front" in said and chosen["setting"] <= 180
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    gradings = [cell.value for cell in openpyxl.load_workbook(tmp_path / "results.xlsx").active["C"][1:]]
    assert gradings == second["grading"].tolist()
