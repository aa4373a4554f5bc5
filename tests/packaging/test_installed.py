"""lsmo as users get it: installed from a wheel, and used outside the checkout."""

import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import typer

import lsmo

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
STUDY = """
budget = 60
variables = [{ name = "x", size = 3, lower = 0, upper = 1 }]
objectives = [{ name = "a" }, { name = "b" }]
simulator = { function = "algorithms:evaluate" }
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT], check=True
    )
    return next(folder.glob("*.whl"))


def test_a_wheel_runs_a_study_beside_the_users_own_algorithms_module(wheel, tmp_path):
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    packages = {path.parent.name for path in site.glob("*/py.typed")}
    assert packages == {"lsmo", "lsmo_cli", "lsmo_client", "lsmo_server", "lsmo_wire"}
    assert len(list(site.iterdir())) == len(packages) + 1
    for data in ("lsmo/bench/published.csv", "lsmo/bench/papers.toml", "lsmo_wire/lsmo.proto"):
        assert (site / data).is_file()

    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "algorithms.py").write_text(
        "def evaluate(x):\n    return x[:, :2] * [1, -1] + x[:, [2, 0]]\n"
    )
    # Without the site module, the dependencies are found but the editable install is not.
    environment = os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{Path(typer.__file__).parents[1]}"}
    command = [sys.executable, "-S", "-m", "lsmo_cli", "run", "study.toml", "--json"]
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert '"evaluations": 60' in result.stdout and '"failed": 0' in result.stdout, result.stderr


def test_the_version_stands_the_same_in_both_places():
    assert lsmo.__version__ == PROJECT["version"]


def test_the_floors_of_grpcio_and_protobuf_are_those_of_the_stubs_generator():
    stubs = ROOT / "protos" / "lsmo_wire"
    grpcio = re.search(r"GRPC_GENERATED_VERSION = '(.+)'", (stubs / "lsmo_pb2_grpc.py").read_text())[1]
    protobuf = re.search(r"Protobuf Python Version: (.+)", (stubs / "lsmo_pb2.py").read_text())[1]
    assert {f"grpcio>={grpcio}", f"protobuf>={protobuf}"} <= set(PROJECT["dependencies"])


@pytest.mark.parametrize(
    ("code", "also_absent"),
    [
        ("import lsmo", ["numpy", "pydantic"]),
        ("from lsmo_cli.main import build_app; build_app()", ["numpy", "grpc", "sqlalchemy"]),
        (
            "import lsmo, lsmo_client.worker, lsmo_client.channel;"
            "[lsmo.Spec.box(0, 1, budget=9, algorithm=name) for name in lsmo.available_algorithms()]",
            ["scipy", "sqlalchemy"],
        ),
    ],
    ids=["import", "help", "worker"],
)
def test_starting_up_loads_no_heavy_library(code, also_absent):
    listing = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not {"torch", "numba", "matplotlib", "pandas", *also_absent} & set(listing.split())
