import json
import os
import signal

import dask
import distributed
import pytest

import lsmo
from tests.simulating import ECHO, echo, local_client, make_spec, same_history, shell, write_study


@pytest.fixture(scope="module")
def dask_client():
    """A real cluster on loopback, whose nanny replaces a worker that dies."""
    options = {
        "n_workers": 1,
        "threads_per_worker": 2,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    # By default, the cluster closes a nanny that has no worker 15 s after it lost one: in the next test.
    patient = dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"})
    with patient, distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_optimize_survives_a_killed_dask_worker_and_an_exception(dask_client, tmp_path):
    spec, marker = make_spec(budget=18), tmp_path / "killed"
    fatal, bad = lsmo.Study(spec).ask().x[3:5, 0]

    def simulate(x):
        if x[0, 0] == fatal and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return x if x[0, 0] != bad else 1 / 0

    study = lsmo.optimize(simulate, spec, executor=dask_client)
    assert marker.exists() and "ZeroDivisionError" in study.status().failures[-1].reason
    assert same_history(study, lsmo.optimize(simulate, spec, batch=1))


def test_run_streams_a_command_through_dask_and_survives_a_killed_worker(dask_client, tmp_path, cli):
    script = '[ $LSMO_ID = 8 ] && mkdir "$1/killed" && kill -KILL $PPID\n' + ECHO
    file = write_study(tmp_path, shell(tmp_path, script))
    cli("run", file, "--dask", dask_client.scheduler.address, cwd=tmp_path)
    assert (tmp_path / "killed").exists()
    with local_client(tmp_path) as client:
        assert same_history(client.open("s"), lsmo.optimize(echo, make_spec()))


def test_an_adaptive_cluster_grows(tmp_path, cli):
    """No call ends before three run at once, and the cluster starts without a worker."""
    script = """
        touch "$1/began$LSMO_ID"
        until [ $(ls "$1" | grep -c began) -ge 3 ]; do sleep 0.1; done
    """
    simulator = shell(tmp_path, script + ECHO, timeout=60)
    file = write_study(tmp_path, simulator, budget=32, population=32, retries=0)
    options = {
        "processes": False,
        "protocol": "tcp://",
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        cluster.adapt(minimum=0, maximum=3, interval="100ms")
        result = cli("run", file, "--dask", cluster.scheduler_address, "--json", cwd=tmp_path)
    assert json.loads(result.stdout)["failed"] == 0
