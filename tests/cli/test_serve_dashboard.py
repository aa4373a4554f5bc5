import json
import os
import signal
import urllib.error
import urllib.request

import pytest

from lsmo_cli.commands import dashboard
from lsmo_client import Client
from lsmo_server.service import Service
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


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_as_soon_as_the_port_is_open_is_a_clean_stop(tmp_path, monkeypatch, capsys, number):
    def open_and_signal(*arguments, open_dashboard=dashboard.open_dashboard):
        page = open_dashboard(*arguments)
        signal.raise_signal(number)
        return page

    monkeypatch.setattr(dashboard, "open_dashboard", open_and_signal)
    Service(store := str(tmp_path / "lsmo.db")).close()
    before = {each: signal.getsignal(each) for each in (signal.SIGTERM, signal.SIGINT)}
    signal.signal(number, lambda *_: pytest.fail("the command had not caught the signal yet"))
    try:
        dashboard.dashboard(listen="0", store=store)
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
    assert capsys.readouterr().out.startswith("dashboard on http://127.0.0.1:")
