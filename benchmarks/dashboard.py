"""How long the dashboard takes to read a million evaluations, and then to answer each kind of click.

python -m benchmarks.dashboard [STORE]    # a store that is given is kept for the next run
"""

import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

import lsmo
from lsmo_cli.commands.dashboard import open_dashboard
from lsmo_cli.options.target import connect
from lsmo_client import Client
from lsmo_server.dashboard.report import make_report

EVALUATIONS = 1_000_000


def fill(client: Client) -> None:
    spec = lsmo.Spec.box([0] * 10, 1, 2, budget=EVALUATIONS, algorithm="nsga2", options={"population": 2000})
    study, rng = client.create("large", spec), np.random.default_rng(0)
    problem = lsmo.problems.get("zdt1", n_var=10)
    while not study.done:
        batch = study.ask()
        study.tell(batch.ids, problem.evaluate(batch.x) + rng.exponential(0.02, (len(batch), 2)))


def measure(url: str) -> None:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable", {"timeDomain": "threadTicks"})
        expect.set_options(timeout=300_000)

        def cpu() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return float(next(each["value"] for each in metrics if each["name"] == "TaskDuration"))

        def step(name: str, act: Callable[[], object], where: str, text: str) -> None:
            start, spent = time.monotonic(), cpu()
            act()
            expect(page.locator(where).first).to_contain_text(text)
            print(f"{name}: {time.monotonic() - start:.2f} s, with {cpu() - spent:.2f} s of the page's CPU")

        step("first rows", lambda: page.goto(f"{url}#large"), "#page", "1 to 15")
        step("all the others", lambda: None, "#page", f"of {EVALUATIONS:,}")
        step("sort", lambda: page.click("#table button:has-text('f2')"), "[aria-sort=ascending]", "f2")
        step("next page", lambda: page.click("#later"), "#page", "16 to 30")
        step("pick a design", lambda: page.click("#table .pill"), "#design-title", "Design ")
        step("another axis", lambda: page.select_option("#x-axis", "5"), "#scatter .xtitle", "x[3]")
        page.select_option("#add-filter", "id")
        page.wait_for_timeout(2000)
        step("filter", lambda: page.get_by_label("id from").fill("400000"), "#page", "of 600,000")


def main(store: Path) -> None:
    with connect(None, str(store)) as client:
        if not client.list():
            fill(client)
        start = time.process_time()
        with open_dashboard(client, "0") as dashboard:
            measure(dashboard.url)
        print(f"the server's CPU for all that: {time.process_time() - start:.1f} s")
        start, report = time.process_time(), make_report(client.open("large"))
        print(f"report: {time.process_time() - start:.1f} s of CPU, {len(report.html) / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1] if sys.argv[1:] else f"{folder}/lsmo.db"))
