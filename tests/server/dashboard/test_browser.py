"""The page in headless Chromium, in front of a real server."""

import csv

import numpy as np
from playwright.sync_api import expect

import lsmo
from lsmo_cli.commands.dashboard import open_dashboard
from lsmo_client.simulators import open_simulator
from lsmo_server.access import Access
from tests.processes import wait_until

MARKUP = '<img src=x onerror="document.title=1"><b>bold</b> &amp;'


def create(client, name, objectives, n_var=5):
    settings = {"budget": 200, "algorithm": "nsga2", "options": {"population": 20}}
    return client.create(name, lsmo.Spec.box([0] * n_var, 1, objectives, **settings))


def advance(study):
    """Every result lies on a plane, and so on the front."""
    batch = study.ask()
    f = batch.x[:, : study.spec.n_obj] + 0.01
    study.tell(batch.ids, f / f.sum(axis=1, keepdims=True))


def click_on(page, x, y):
    """Click where the flat chart of the front has these values."""
    place = """([x, y]) => {
        const chart = document.getElementById("front"), {xaxis, yaxis} = chart._fullLayout;
        chart.scrollIntoView({block: "center"});
        const box = chart.getBoundingClientRect();
        return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
    }"""
    page.mouse.click(*page.evaluate(place, [x, y]), delay=80)


def test_a_live_study_is_watched_a_design_is_taken_and_markup_stays_text(client, url, page):
    study = create(client, "<b>wing</b> #1/50%", [MARKUP[-17:], "mass"])
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(url)
    page.get_by_role("link", name=study.name).click()
    expect(page.locator("#name")).to_have_text(study.name)
    expect(page.locator("#front")).to_contain_text("No feasible design yet")

    study.fail(study.ask(1).ids, MARKUP, retry=False)
    for evaluations in ("20", "40"):
        advance(study)
        expect(page.locator("#evaluations")).to_have_text(evaluations)
    front = study.front()
    expect(page.locator("#front .point")).to_have_count(len(front))
    expect(page.locator("#percent")).to_have_text("20%")
    expect(page.locator("#convergence .point")).to_have_count(1)
    expect(page.locator("#failures .reason")).to_have_text(MARKUP)
    expect(page.locator("#workers")).to_contain_text("<i>node</i>")
    expect(page.locator("#front .xtitle")).to_have_text(MARKUP[-17:])
    assert not any("api/design" in request for request in requests)

    gaps = np.diff(front.f[:, 0])
    loneliest = front[1 + np.minimum(gaps[1:], gaps[:-1]).argmax()]
    click_on(page, *loneliest.f)
    expect(page.locator("#design-title")).to_have_text(f"Design {loneliest.id}")
    expect(page.locator("main").locator("img, b, i")).to_have_count(0)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    (row,) = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [float(value) for value in row.values()] == [loneliest.id, *loneliest.x, *loneliest.f]

    study.pause("for <b>lunch</b>")
    expect(page.locator("#phase")).to_have_text("Paused: for <b>lunch</b>")
    client.delete(study.name)
    expect(page.locator("#nothing-title")).to_contain_text("No study is named")


def test_a_commands_failures_are_grouped_though_each_has_its_own_files(client, url, page, tmp_path):
    study = create(client, "failing", 2)
    script = 'test $LSMO_ID -lt 3 && exit 3; echo id,f1,f2 > "$0"'
    simulator = {"command": ["sh", "-c", script, "{output}"]}
    spec = lsmo.Spec.from_dict(study.spec.model_dump(exclude_none=True) | {"simulator": simulator})
    with open_simulator(spec, tmp_path, tmp_path) as command:
        for _ in range(5):
            batch = study.ask(1)
            study.fail(batch.ids, command.evaluate(batch).reason, retry=False)
    page.goto(f"{url}#failing")
    expect(page.locator("#failures td:nth-child(2)")).to_have_text(["2", "3"])
    files = f"files in {tmp_path}/lsmo-work/failing"
    expect(page.locator("#failures td.reason")).to_have_text(
        [f"output.csv has no complete result for id 4; {files}/4", f"exit status 3; {files}/2"]
    )


def test_a_design_is_picked_in_parallel_coordinates_and_in_space(client, url, page):
    study = create(client, "many", 8, n_var=2_000)
    advance(study)
    front = study.front()
    page.goto(f"{url}#many")
    expect(page.locator("#front .xtick")).to_have_text(study.spec.objective_names)
    click_on(page, 3, 1)
    expect(page.locator("#design-title")).to_have_text(f"Design {front.ids[front.f[:, 3].argmax()]}")
    expect(page.locator("#block-note")).to_contain_text("2,000 values")
    page.get_by_role("button", name="Knee").click()
    expect(page.locator("#design-title")).to_have_text(f"Design {front.knee().id}")

    page.get_by_role("button", name="3-D").click()
    target = front[front.f[:, 2].argmax()]
    assert target.id != front.knee().id
    place = """(point) => {
        const {glplot, dataScale} = document.getElementById("front")._fullLayout.scene._scene;
        const {model, view, projection} = glplot.cameraParams, box = glplot.canvas.getBoundingClientRect();
        const times = (v, m) => v.map((_, i) => v.reduce((sum, value, j) => sum + m[4 * j + i] * value, 0));
        const scaled = [...point.map((value, i) => value * dataScale[i]), 1];
        const [x, y, , w] = [model, view, projection].reduce(times, scaled);
        return [box.x + box.width * (1 + x / w) / 2, box.y + box.height * (1 - y / w) / 2];
    }"""

    def hovers():
        x, y = page.evaluate(place, target.f[:3].tolist())
        page.mouse.move(x + 1, y)
        page.mouse.move(x, y)
        return f"Design {target.id}f1" in page.locator("#front").text_content()

    expect(page.locator("#front #scene canvas")).to_be_visible()
    wait_until(hovers, 60)
    page.mouse.down()
    page.mouse.up()
    expect(page.locator("#design-title")).to_have_text(f"Design {target.id}")


def test_the_page_asks_for_a_token_and_says_when_it_is_out_of_date(client, page):
    create(client, "guarded", 2)
    token, requests = "a-token-for-the-tests", []
    page.on("request", lambda request: requests.append(request.url))
    with open_dashboard(client, "0", Access(tokens={token: "read-only"})) as dashboard:
        page.goto(f"{dashboard.url}#guarded")
        page.get_by_label("Access token").fill("wrong €")
        page.keyboard.press("Enter")
        expect(page.locator("#refused")).to_be_visible()
        assert "guarded" not in page.locator("body").inner_text()
        page.get_by_label("Access token").fill(token)
        page.keyboard.press("Enter")
        expect(page.locator("#name")).to_have_text("guarded")
    expect(page.locator("#trouble")).to_be_visible()
    expect(page.locator("#name")).to_be_visible()
    assert not any(token in request for request in [page.url, *requests])


def test_an_unattended_study_is_idle_and_waiting_slots_bring_advice(client, url, page):
    def with_waiting_slots(route):
        overview = route.fetch().json()
        overview["status"] |= {"idle": False, "slots": 8, "busy": 0.51, "waits_for_batches": True}
        route.fulfill(json=overview)

    create(client, "unattended", 2)
    page.goto(f"{url}#unattended")
    expect(page.locator("#state")).to_have_text("idle")
    expect(page.locator("#advice")).to_be_hidden()
    page.route("**/api/overview?*", with_waiting_slots)
    expect(page.locator("#busy")).to_have_text("51%")
    expect(page.locator("#advice")).to_contain_text("parallel = 8")
    expect(page.locator("#advice")).to_be_visible()
    page.unroute_all(behavior="ignoreErrors")
