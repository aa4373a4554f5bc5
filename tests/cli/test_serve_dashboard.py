import json
import os
import urllib.error
import urllib.request

import pytest

from lsmo_client import Client
from tests.core.studies import box
from tests.processes import ServerProcess

TOKEN = "a-token-for-this-test"


def test_the_servers_own_dashboard_shows_its_studies_to_those_with_a_token(tmp_path):
    environment = os.environ | {"LSMO_READ_WRITE_TOKEN": TOKEN}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with ServerProcess(tmp_path / "lsmo.db", "--dashboard", "0", env=environment) as server:
        url = server.process.stdout.readline().removeprefix("dashboard on ").strip() + "api/overview"
        with Client(server.address, token=TOKEN) as client:
            client.create("wing", box())
        with pytest.raises(urllib.error.HTTPError, match="401"):
            opener.open(url)
        with opener.open(urllib.request.Request(url, headers={"Authorization": f"Bearer {TOKEN}"})) as reply:
            assert [study["name"] for study in json.load(reply)["studies"]] == ["wing"]
        assert server.terminate() == 0
