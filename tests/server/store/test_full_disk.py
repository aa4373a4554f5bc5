import contextlib
import os
import resource
import subprocess

import numpy as np
import pytest

import lsmo
from lsmo.errors import Unavailable
from lsmo_client import Client
from lsmo_wire import lsmo_pb2 as pb
from tests.processes import ForkedServer
from tests.server.kit import advance, answer, assert_same, box, calm, finish, in_background

pytestmark = pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="it needs Linux")


class Disk:
    """A small tmpfs. Where none may be mounted, a limit on the size of a process's files stands in."""

    def __init__(self, folder, mounted):
        self.folder, self.mounted = folder, mounted

    @contextlib.contextmanager
    def full(self, pid):
        if self.mounted:
            with open(self.folder / "filler", "wb", buffering=0) as filler, contextlib.suppress(OSError):
                while True:
                    filler.write(bytes(2**16))
        else:
            usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (1, usual[1]))
        try:
            yield
        finally:
            if self.mounted:
                os.remove(self.folder / "filler")
            else:
                with contextlib.suppress(ProcessLookupError):
                    resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)


@pytest.fixture(params=["tmpfs", "limit"])
def disk(request, tmp_path):
    (folder := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=8m", "tmpfs", folder]
    mounted = request.param == "tmpfs" and subprocess.run(mount, capture_output=True).returncode == 0
    yield Disk(folder, mounted)
    if mounted:
        subprocess.run(["umount", folder], check=True)


@pytest.mark.parametrize("killed", [False, True])
def test_a_full_disk_refuses_tell_and_the_study_goes_on_when_there_is_room(disk, killed):
    with ForkedServer(disk.folder / "lsmo.db") as server, Client(server.address, retry_seconds=0) as hasty:
        study = advance(hasty.create("s", box()), 2)
        held = study.ask(lease=3600)
        with disk.full(server.process.pid):
            for _ in range(3):
                with pytest.raises(Unavailable, match=r"cannot write to the store .*disk"):
                    answer(study, held)
                assert (study.evaluations, len(study.history())) == (20, 20)
            with pytest.raises(Unavailable):
                hasty.create("new", box())
            if killed:
                server.kill()
        if killed:
            server.start()
        with Client(server.address) as client:
            study = client.open("s")
            assert len(answer(study, held).accepted) == 10
            assert_same(finish(study).history(), calm(box()).history())
            assert len(client.list()) == 1


def test_a_step_that_could_not_be_stored_is_taken_again_while_a_patient_client_waits(disk):
    with ForkedServer(disk.folder / "lsmo.db") as server, Client(server.address) as client:
        study = advance(client.create("s", box()), 2)
        with disk.full(server.process.pid):
            with pytest.raises(Unavailable, match="cannot write"):
                client._transport.send("Ask", pb.AskRequest(study="s"))
            asked = in_background(study.ask)
            with pytest.raises(TimeoutError):
                asked.result(0.3)
        answer(study, asked.result(120))
        assert_same(finish(study).history(), calm(box()).history())


def test_a_save_onto_a_full_disk_leaves_the_previous_checkpoint_whole(disk, host):
    study = advance(host.client.create("s", box()), 2)
    study.save(path := disk.folder / "s.lsmo")
    advance(study, 1)
    with pytest.raises(OSError, match=r"No space|too large"), disk.full(os.getpid()):
        study.save(path)
    np.testing.assert_array_equal(lsmo.Study.load(path).history().f, study.history().f[:20])
    assert os.listdir(disk.folder) == ["s.lsmo"]
