"""Filtering, sorting, comparing and downloading in a browser: live, and in a report."""

import csv
import re

import numpy as np
import pytest
from playwright.sync_api import expect
from typer.testing import CliRunner

import lsmo
from lsmo.errors import InvalidInput
from lsmo_cli.main import build_app
from lsmo_cli.options.target import connect
from lsmo_server.dashboard import report

CHOICES = ["<b>steel</b>", "=1+1", "0012"]
UNIT = "<i>kg</i>"
REASON = '=</script><img src=x onerror="document.title=1">'
SPEC = {
    "variables": [{"name": "material", "choices": CHOICES}, {"name": "wall", "lower": 0, "upper": 1}],
    "objectives": [{"name": "mass", "unit": UNIT}, {"name": "lift", "direction": "maximize"}],
    "constraints": [{"name": "thin", "linear": {"wall": 2}, "upper": 2}, {"name": "stress", "upper": 0}],
    "outputs": [{"name": "runtime", "unit": "s"}],
    "budget": 200,
    "algorithm": "nsga2",
    "options": {"population": 20},
}


def tell(study, batch):
    """A thin wall is infeasible, and has no objectives."""
    material, wall = batch.x.T
    f = np.where(wall[:, None] < 0.1, np.nan, np.c_[3 * wall + material, wall + material / 9])
    study.tell(batch.ids, f, 0.1 - wall[:, None], outputs=np.c_[batch.ids + 0.5])


def started(client, name):
    """40 results, of which the first has failed."""
    study = client.create(name, lsmo.Spec.from_dict(SPEC))
    study.fail(study.ask(1).ids, REASON, retry=False)
    for _ in range(2):
        tell(study, study.ask())
    return study


def expect_ids(page, ids):
    expect(page.locator("#table td:nth-child(2)")).to_have_text([str(id_) for id_ in ids])


def downloaded(page):
    with page.expect_download() as download:
        page.get_by_role("button", name="Download selection").click()
    return list(csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines()))


def test_a_live_study_is_filtered_sorted_compared_and_downloaded(client, url, page):
    study = started(client, "live")
    page.goto(f"{url}#live")
    expect_ids(page, range(39, 24, -1))
    straggler = study.ask(1)
    tell(study, study.ask())
    expect(page.locator("#page")).to_have_text("1 to 15 of 59")
    tell(study, straggler)
    expect(page.locator("#page")).to_have_text("1 to 15 of 60")

    history, front = study.history(), study.front()
    page.get_by_label("Add a filter").select_option(label=f"mass ({UNIT})")
    page.get_by_label("mass from").fill("1.5")
    page.get_by_label("Add a filter").select_option(label="material")
    for choice in CHOICES[1:]:
        page.locator("#chips").get_by_role("button", name=choice).click()
    kept = history[(history["mass"] >= 1.5) & (history.x[:, 0] > 0)]
    page.locator("#table").get_by_role("button", name="lift").click()
    ranked = kept[np.argsort(-kept["lift"], kind="stable")]
    expect_ids(page, ranked.ids[:15])
    page.get_by_label("Next page").click()
    expect_ids(page, ranked.ids[15:30])
    expect(page.locator("#scatter .point")).to_have_count(len(kept))
    passes = page.evaluate("document.getElementById('front').data[0].marker.color.map(c => c == '#2f5fe0')")
    assert passes == np.isin(front.ids, kept.ids).tolist()

    first, second = ranked[15], ranked[:30][-1]
    for design in (first, second):
        page.get_by_label(f"Compare design {design.id}", exact=True).check()
    runtimes = page.locator("#compare tr", has_text="runtime").locator(".number")
    expect(runtimes).to_have_text([f"{first.id}.5", f"{second.id}.5"])
    expect(page.locator("#compare .choice")).to_have_text([first["material"], second["material"]])

    rows = downloaded(page)
    numbers = [
        [float(row[name]) for name in ("id", "wall", "mass", "lift", "stress", "runtime")] for row in rows
    ]
    assert np.array_equal(numbers, np.c_[kept.ids, kept["wall"], kept.values])
    assert [row["material"] for row in rows] == [f"'{choice}" for choice in kept["material"]]
    assert [row["on_front"] == "true" for row in rows] == np.isin(kept.ids, front.ids).tolist()

    page.locator(f"#table tr[data-id='{first.id}'] .pill").click()
    expect(page.locator("#outcomes tr", has_text="thin")).to_contain_text(f"{2 * first['wall']:.6g}")
    study.amend([first.id], [[777, 888]], [[0]])
    study.retract([second.id], "a typo")
    for part in ("#outcomes", "#compare"):
        expect(page.locator(part)).to_contain_text("777")
    page.get_by_label("mass from").fill("700")
    expect(page.locator("#table tbody tr")).to_have_text([re.compile(f"{first.id}front corrected777888")])
    page.get_by_role("button", name="Clear").click()
    page.get_by_role("button", name="Failed").click()
    expect(page.locator("#table td:nth-child(6)")).to_have_text([REASON, "retracted: a typo"])


def test_no_number_passes_for_another_and_a_bound_is_judged_as_the_study_does(client, url, page):
    spec = {
        "variables": [
            {"name": "gap", "values": [0.1234561, 0.1234562]},
            {"name": "tone", "lower": 100_000, "upper": 100_001, "step": 0.25},
        ],
        "objectives": [{"name": "cost"}, {"name": "mass"}],
        "constraints": [{"name": "load", "equals": 1e6, "tolerance": 1e-3}],
        "budget": 10,
    }
    study = client.create("digits", lsmo.Spec.from_dict(spec))
    study.add([[0.1234562, 100_000.25]], [[1_234_567.8, 2 / 3]], [[1_000_000.001]])
    study.add([[0.1234561, 100_000.5]], [[1, 1]], [[1_000_000.002]])
    assert study.history().feasible.tolist() == [True, False]
    page.goto(f"{url}#digits")
    page.get_by_label("Compare design 0", exact=True).check()
    page.locator("#table tr[data-id='0'] .pill").click()
    texts = ["1234568", "0.666667", "1000000", "0.1234562", "100000.25"]
    for cells in (
        "#table tr[data-id='0'] .number:not(.of-record)",
        "#design td.number",
        "#compare td.number",
    ):
        expect(page.locator(cells)).to_have_text(texts)
        expect(page.locator(cells).nth(1)).to_have_attribute("title", repr(2 / 3))
    expect(page.locator("#table td.bad")).to_have_count(1)
    expect(page.locator("#table td.bad")).to_have_attribute("title", "1000000.002")


def test_a_report_opens_without_a_network_and_keeps_text_as_text(page, tmp_path, monkeypatch):
    def run(out):
        arguments = ["report", "wing", "--store", store, "--out", str(tmp_path / out)]
        return CliRunner().invoke(build_app("report"), arguments, catch_exceptions=False)

    monkeypatch.setenv("LSMO_TOKEN", "a-token-for-the-tests")
    with connect(None, store := str(tmp_path / "lsmo.db")) as client:
        study = started(client, "wing")
        history, knee = study.history(), study.front().knee()
    with pytest.raises(InvalidInput, match=r"must end in \.html"):
        run("wing.pdf")
    run("wing.html")
    page.context.set_offline(True)
    page.goto((tmp_path / "wing.html").as_uri())
    expect(page.locator("#page")).to_have_text("1 to 15 of 40")
    expect(page.locator("#front .xtitle")).to_have_text(f"mass ({UNIT})")
    expect(page.locator("#scatter .xtick")).to_have_text(CHOICES)
    expect(page.locator("#importance button")).to_have_text(["material", "wall"])
    page.get_by_role("button", name="Knee").click()
    expect(page.locator("#singles .choice")).to_have_text(knee["material"])
    page.get_by_role("button", name="Infeasible").click()
    expect_ids(page, history.ids[~history.feasible & ~history.failed][::-1])
    page.get_by_role("button", name="Failed").click()
    expect(page.locator("#table tbody")).to_contain_text(REASON)
    assert [row["reason"] for row in downloaded(page)] == [f"'{REASON}"]
    expect(page.locator("main").locator("img, b, i")).to_have_count(0)
    expect(page.locator("#left-out")).to_be_hidden()
    answers = page.evaluate("async () => JSON.stringify((await import('lsmo/report.js')).report)")
    assert "a-token" not in answers + (tmp_path / "wing.html").read_text("utf-8")


def test_a_large_report_of_one_objective_keeps_the_best_and_says_what_it_left_out(
    client, page, tmp_path, monkeypatch
):
    monkeypatch.setattr(report, "_ROWS", 500)
    monkeypatch.setattr(report, "_VARIABLES", 10)
    study = client.create("large", lsmo.Spec.box([0] * 12, 1, ["drag"], budget=9, keep="all"))
    x = np.random.default_rng(0).random((3000, 12))
    study.add(x, x[:, :1] + x[:, 1:2])
    (path := tmp_path / "large.html").write_text(report.make_report(study).html, "utf-8")
    page.goto(path.as_uri())
    expect(page.locator("#left-out")).to_contain_text("of the study's 3,000 evaluations")
    expect(page.locator("#left-out")).to_contain_text("the first 10 of the 12 variables")
    expect(page.locator("#size")).to_have_text(f"{study.best().f[0]:.6g}")
    page.locator("#knee").click()
    expect(page.locator("#design-title")).to_have_text(f"Design {study.best().id}")
    held = len(downloaded(page))
    assert 300 < held < 550
    expect(page.locator("#left-out")).to_contain_text(f"holds {held} of")

    page.locator("#best").scroll_into_view_if_needed()
    box = page.locator("#best .nsewdrag").bounding_box()
    page.mouse.move(box["x"] + 0.3 * box["width"], box["y"] + 0.4 * box["height"])
    page.mouse.down()
    page.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 0.8 * box["height"], steps=3)
    page.mouse.up()
    least, most = (float(page.get_by_label(f"drag {end}").input_value()) for end in ("from", "to"))
    expect(page.locator("#page")).not_to_contain_text(f"of {held}")
    drags = [float(row["drag"]) for row in downloaded(page)]
    assert 0 < least <= min(drags) < max(drags) <= most < 2


def test_a_report_of_a_study_without_results_says_so(client, page, tmp_path):
    study = client.create("empty", lsmo.Spec.from_dict(SPEC | {"keep": "front"}))
    (path := tmp_path / "empty.html").write_text(report.make_report(study).html, "utf-8")
    page.goto(path.as_uri())
    expect(page.locator("#no-rows")).to_be_visible()
    expect(page.locator("#importance")).to_contain_text("Too few results")
    expect(page.locator("#left-out")).to_contain_text("the variables of its front alone")
