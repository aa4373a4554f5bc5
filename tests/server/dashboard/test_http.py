"""The dashboard over real sockets: who is let in, and what viewers do to a run."""

import contextlib
import http.client
import json
import logging
import os
import socket
import ssl
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import numpy as np
import pytest

import lsmo
from lsmo.errors import InvalidInput
from lsmo_cli.commands.dashboard import open_dashboard
from lsmo_cli.options.target import connect
from lsmo_server.access import Access
from tests.processes import LSMO, ServerProcess, wait_until

TOKEN = "a-token-for-the-tests"
SPEC = lsmo.Spec.box([0] * 3, 1, ["=1+1", "f"], budget=600, algorithm="nsga2", options={"population": 20})
DATA = ["overview?", "results?", "design?id=0&", "design.csv?id=0&", "design.json?id=0&"]
DATA += ["spec?", "rows?columns=all&", "importance?"]


def fetch(url, path="/", method="GET", tls=None, **headers):
    address = urlsplit(url).netloc
    link = http.client.HTTPSConnection(address, context=tls) if tls else http.client.HTTPConnection(address)
    with contextlib.closing(link):
        link.request(method, path, headers=headers)
        response = link.getresponse()
        response.body = response.read()
        return response


def advance(study):
    batch = study.ask()
    study.tell(batch.ids, np.c_[batch.x[:, 0], 1 - batch.x[:, 0] + batch.x[:, 1]])


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with connect(None, str(tmp_path_factory.mktemp("dashboard") / "lsmo.db")) as client:
        advance(client.create("secret", SPEC))
        yield client


@pytest.fixture(scope="module")
def url(client):
    with open_dashboard(client, "0") as page:
        yield page.url


def test_an_open_dashboard_does_not_disturb_the_run_that_holds_the_store(tmp_path):
    store, finished = str(tmp_path / "lsmo.db"), threading.Event()
    with contextlib.ExitStack() as stack:
        study = stack.enter_context(connect(None, store)).create("run", SPEC)
        advance(study)
        reader = stack.enter_context(connect(None, store, read_only=True))
        page = stack.enter_context(open_dashboard(reader, "0"))

        def view(route):
            codes = {fetch(page.url, f"/api/{route}name=run").status}
            while not finished.wait(0.02):
                codes.add(fetch(page.url, f"/api/{route}name=run").status)
            return codes

        def shows_all():
            status = json.loads(fetch(page.url, "/api/overview?name=run").body)["status"]
            return status["evaluations"] == study.evaluations

        viewers = stack.enter_context(ThreadPoolExecutor(len(DATA))).map(view, DATA)
        stack.callback(finished.set)
        for _ in range(2):
            for _ in range(15):
                advance(study)
            wait_until(shows_all)
        finished.set()
        assert list(viewers) == [{200}] * len(DATA)
        alone = lsmo.Study(SPEC)
        while not alone.done:
            advance(alone)
        assert np.array_equal(study.front().x, alone.front().x)


def test_with_tokens_no_data_is_served_without_one_and_none_is_logged(client, caplog, capfd):
    caplog.set_level(logging.DEBUG, "lsmo_server")
    with open_dashboard(client, "0", Access(tokens={TOKEN: "read-only"})) as page:
        assert fetch(page.url).status == 200
        for path in (f"/api/{route}name=secret" for route in DATA):
            assert fetch(page.url, path).status == 401
            assert fetch(page.url, f"{path}&token={TOKEN}").status == 401
            assert fetch(page.url, path, Authorization=f"Bearer {TOKEN}x").status == 401
            assert fetch(page.url, path, Authorization=f"Bearer {TOKEN}").status == 200
    assert TOKEN not in caplog.text + "".join(capfd.readouterr())


@pytest.mark.parametrize(
    ("host", "code"),
    [
        ("localhost:9", 200),
        ("127.0.0.1", 200),
        ("[::1]:9", 200),
        ("other.example:9", 403),
        ("127.0.0.1.other.example", 403),
        ("", 403),
    ],
)
def test_on_loopback_only_loopback_names_are_answered(url, host, code):
    assert fetch(url, "/api/overview", Host=host).status == code


def test_it_listens_beyond_loopback_only_as_the_server_would_and_names_a_taken_port(client, url):
    with pytest.raises(InvalidInput, match="--insecure"):
        open_dashboard(client, "0.0.0.0:0")
    with pytest.raises(InvalidInput, match="already in use"):
        open_dashboard(client, urlsplit(url).netloc)


def test_tls_works_beside_a_client_that_never_finishes_its_handshake(client, tmp_path):
    certificate, key = tmp_path / "cert.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=lsmo -addext"
    command = [*request.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    with (
        open_dashboard(client, "0", Access.load(certificate, key)) as page,
        socket.create_connection(("127.0.0.1", urlsplit(page.url).port)),
    ):
        assert page.url.startswith("https://")
        trust = ssl.create_default_context(cafile=certificate)
        assert b"secret" in fetch(page.url, "/api/overview", tls=trust).body


@pytest.mark.parametrize(
    ("path", "code", "text"),
    [
        ("/api/results?name=secrets", 404, "did you mean 'secret'"),
        ("/api/results?name=%ff%00", 404, "unknown study"),
        ("/api/design?name=secret&id=999", 404, "no result has the id 999"),
        ("/api/design?name=secret&id=-1", 400, "whole number"),
        (f"/api/design?name=secret&id={'9' * 30}", 400, "whole number"),
        ("/api/rows?name=secret&columns=0,5", 400, "no column 5"),
        ("/api/rows?name=secret&first=x", 400, "whole number"),
        ("/../handler.py", 404, "no such page"),
    ],
)
def test_a_bad_request_is_answered_in_plain_text(url, path, code, text):
    response = fetch(url, path)
    assert (response.status, response.headers.get_content_type()) == (code, "text/plain")
    assert text in response.body.decode()


def test_the_page_is_read_only_confined_and_cached(url):
    assert fetch(url, "/api/overview", "POST").status == 501
    policy = fetch(url).headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    tag = fetch(url, "/app.js").headers["ETag"]
    assert fetch(url, "/app.js", **{"If-None-Match": tag}).status == 304


def test_a_study_made_anew_under_an_old_name_replaces_it_on_the_page(client):
    def objectives():
        response = fetch(page.url, "/api/spec?name=again")
        return response.status == 200 and len(json.loads(response.body)["objectives"])

    client.create("again", SPEC)
    with open_dashboard(client, "0") as page:
        assert objectives() == 2
        client.delete("again")
        client.create("again", lsmo.Spec.box([0] * 3, 1, 3, budget=9, algorithm="nsga2"))
        wait_until(lambda: objectives() == 3)


def test_a_name_in_a_download_cannot_become_a_formula(url):
    header = fetch(url, "/api/design.csv?name=secret&id=0").body.decode().splitlines()[0]
    assert header.endswith(",'=1+1,f")


@pytest.mark.parametrize("given_by", ["option", "environment"])
def test_the_command_guards_the_page_with_the_token_that_it_uses_itself(tmp_path, given_by):
    (tokens := tmp_path / "tokens").write_text(f"read-only {TOKEN}\n")
    flags, env = (["--token-file", tokens], {}) if given_by == "option" else ([], {"LSMO_TOKEN": TOKEN})
    with ServerProcess(tmp_path / "lsmo.db", "--token-file", tokens) as server:
        command = [*LSMO, "dashboard", "--server", server.address, "--listen", "0", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=os.environ | env) as process:
            try:
                url = process.stdout.readline().removeprefix("dashboard on ").strip()
                assert fetch(url, "/api/overview").status == 401
                assert fetch(url, "/api/overview", Authorization=f"Bearer {TOKEN}").status == 200
            finally:
                process.terminate()
        assert process.returncode == 0
