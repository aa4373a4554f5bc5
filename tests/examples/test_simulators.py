import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lsmo
from lsmo_client.simulators import open_simulator
from lsmo_client.worker import work
from tests.simulating import local_client

EXAMPLES = Path(__file__).parents[2] / "examples"


def evaluate(name, x, cwd):
    with open_simulator(
        lsmo.Spec.from_file(EXAMPLES / name / "study.toml"), EXAMPLES / name, cwd
    ) as simulator:
        calls = [x] if simulator.rows != 1 else x[:, None]
        outcomes = [simulator.evaluate(lsmo.Batch(np.arange(len(rows)), rows)) for rows in calls]
    assert [outcome.reason for outcome in outcomes] == [""] * len(outcomes)
    return np.concatenate([outcome.values for outcome in outcomes])


def test_the_plate_agrees_with_beam_theory_and_likes_material_at_its_root(tmp_path):
    tapered = np.repeat(np.linspace(6, 2, 60), 20)
    even, at_root, at_tip = evaluate(
        "plate", np.array([np.full(1200, 4.0), tapered, tapered[::-1]]), tmp_path
    )
    bending, shear = 600**3 / (3 * 210_000 * 4 * 200**3 / 12), 1.2 * 600 / (210_000 / 2.6 * 4 * 200)
    assert even[0] == pytest.approx(600 * 200 * 4 * 7.85e-6)
    assert even[1] == pytest.approx(10_000**2 * (bending + shear) / 1000, rel=0.02)
    assert at_root[1] < even[1] < at_tip[1]


def test_wider_water_pipes_cost_more_and_hold_the_pressure_whatever_came_before(tmp_path):
    wide, narrow, again = evaluate("water", np.repeat([[900.0], [300.0], [900.0]], 117, axis=1), tmp_path)
    assert (wide > narrow).all() and wide[2] > 20 > narrow[2]
    assert np.array_equal(wide, again)


def test_the_c_driver_compiles_and_gives_a_feasible_front(tmp_path):
    folder = shutil.copytree(EXAMPLES / "dakota", tmp_path / "dakota")
    subprocess.run(["cc", "-Wall", "-Werror", "-o", "beam", "beam.c"], cwd=folder, check=True)
    spec = lsmo.Spec.from_file(folder / "study.toml").model_copy(update={"budget": 120})
    with local_client(tmp_path) as client:
        study = client.create("beam", spec)
        work(study, open_simulator(spec, folder, tmp_path), 2, progress=False)
        front = study.front()
        assert not study.failures()
    width, height = front.x.T
    assert len(front) > 5 and (front.g <= 250).all()
    assert np.allclose(
        front.f, np.column_stack([7.85e-3 * width * height, 8e12 / 210_000 / (width * height**3)])
    )
