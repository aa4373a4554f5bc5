"""Headless Chromium, and a real server for it to look at."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from lsmo_cli.commands.dashboard import open_dashboard
from lsmo_client import Client
from tests.processes import ForkedServer

CHROMIUM = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
PATIENCE = 90_000
LOCAL = ("http://127.0.0.1:", "file:", "data:", "blob:")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        ForkedServer(tmp_path_factory.mktemp("browser") / "lsmo.db") as server,
        Client(server.address, worker="<i>node</i>") as client,
    ):
        yield client


@pytest.fixture(scope="module")
def browser():
    if CHROMIUM is None:
        pytest.skip("no Chromium or Chrome on PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        # WebGL without a graphics card, for the 3-D view.
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def page(browser):
    """A tab that must end without a script error, and without having asked any other host for anything."""
    page, faults = browser.new_page(viewport={"width": 1300, "height": 900}), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(LOCAL) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def url(client):
    with open_dashboard(client, "0") as dashboard:
        yield dashboard.url
