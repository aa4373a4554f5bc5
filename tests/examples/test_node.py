import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import lsmo
from lsmo_client import Client
from tests.processes import ForkedServer, wait_until

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/node"
SPEC = lsmo.Spec.from_file(EXAMPLE / "study.toml")

needs_node = pytest.mark.skipif(
    not (shutil.which("node") and shutil.which("npm")), reason="node and npm are not installed"
)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A copy of the example that has the .proto, and nothing else of lsmo."""
    root = tmp_path_factory.mktemp("node")
    shutil.copytree(EXAMPLE, root / "examples/node", ignore=shutil.ignore_patterns("node_modules"))
    (root / "protos/lsmo_wire").mkdir(parents=True)
    shutil.copy(ROOT / "protos/lsmo_wire/lsmo.proto", root / "protos/lsmo_wire")
    command = [shutil.which("npm"), "ci", "--no-audit", "--no-fund", "--prefer-offline"]
    subprocess.run(command, cwd=root / "examples/node", check=True, timeout=240)
    return root / "examples/node"


@pytest.fixture
def start_worker(installed):
    started = []

    def start(study, address, simulator=None):
        source = simulator or (EXAMPLE / "simulate.js").read_text()
        (installed / "simulate.js").write_text(source)
        command = ["node", "worker.js", study, address]
        started.append(
            subprocess.Popen(
                command, cwd=installed, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
            )
        )
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@needs_node
def test_the_worker_finishes_a_study_through_a_restart_of_the_server(server, start_worker):
    with Client(server.address) as client:
        study = client.create(SPEC.name, SPEC.model_copy(update={"budget": 400, "algorithm": "nsga2"}))
        held = study.ask(1, lease=600)  # so that the study cannot end before the server is killed
        worker = start_worker(SPEC.name, server.address)
        wait_until(lambda: study.evaluations > 0)
        server.kill()
        assert "waiting for" in worker.stdout.readline()
        server.start()
        study.release(held.ids)
        assert worker.wait(120) == 0, worker.stdout.read()
        history = study.history()
        assert len(history) == 400
        np.testing.assert_allclose(
            history.f, lsmo.problems.get("zdt1", n_var=10).evaluate(history.x), atol=1e-12
        )
        np.testing.assert_array_equal(history.g[:, 0], history.x[:, 0])

        stranger = start_worker("absent", server.address)
        assert stranger.wait(120) == 1 and "absent" in stranger.stdout.read()


@needs_node
def test_the_worker_keeps_its_lease_and_reports_exceptions(tmp_path, start_worker):
    slow_and_broken = """
        let calls = 0;
        export async function simulate(x) {
          if (++calls === 1) await new Promise((resolve) => setTimeout(resolve, 4000));
          if (calls === 2) throw new Error("the mesh folded");
          return { f: [x[0], calls === 3 ? NaN : x[1]], g: [1] };
        }"""
    with ForkedServer(tmp_path / "lsmo.db", "--lease", 3) as server, Client(server.address) as client:
        study = client.create("slow", SPEC.model_copy(update={"budget": 5}))
        worker = start_worker("slow", server.address, slow_and_broken)
        assert worker.wait(120) == 0, worker.stdout.read()
        status = study.status()
    assert (status.evaluations, status.retried, status.failed, status.expired) == (5, 1, 1, 0)
    assert "the mesh folded" in status.failures[0].reason


@needs_node
def test_the_worker_gives_no_result_to_a_new_study_of_the_same_name(tmp_path, server, start_worker):
    waiting = f"""
        import {{ existsSync }} from "node:fs";
        export async function simulate(x) {{
          while (!existsSync("{tmp_path}/go")) await new Promise((resolve) => setTimeout(resolve, 20));
          return {{ f: [x[0], x[1]], g: [1] }};
        }}"""
    with Client(server.address) as client:
        old = client.create("s", SPEC)
        worker = start_worker("s", server.address, waiting)
        wait_until(lambda: old.status().pending)
        client.delete("s")
        new = client.create("s", SPEC.model_copy(update={"seed": 2}))
        new.ask()
        (tmp_path / "go").touch()
        assert (worker.wait(120), new.evaluations) == (1, 0)


def test_the_lock_file_names_no_registry():
    packages = json.loads((EXAMPLE / "package-lock.json").read_text())["packages"]
    assert len(packages) > 2 and not [name for name, entry in packages.items() if "resolved" in entry]


@needs_node
def test_a_worker_without_the_proto_says_how_to_find_it(start_worker, server, monkeypatch, tmp_path):
    monkeypatch.setenv("LSMO_PROTO", str(tmp_path / "absent.proto"))
    worker = start_worker("any", server.address)
    assert worker.wait(120) == 1
    (line,) = worker.stdout.readlines()
    assert "absent.proto; set LSMO_PROTO" in line
