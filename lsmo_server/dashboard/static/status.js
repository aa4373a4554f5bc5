// The parts of the page that are words and figures: the studies, progress, workers and failures.

import { bar, byId, element, empty, fill, table } from "./dom.js";
import { count, duration, percent, plural, rate, share } from "./format.js";

const YEAR = 365 * 86400;

const say = (id, text) => fill(byId(id), text);

export function showStudies(studies, current) {
  // Links stay in place while their contents change, so that a refresh swallows no click and no focus.
  const list = byId("studies");
  const targets = studies.map((study) => `#${encodeURIComponent(study.name)}`);
  if (targets.join() !== [...list.children].map((link) => link.getAttribute("href")).join()) {
    list.replaceChildren(...targets.map((href) => element("a", { href })));
  }
  studies.forEach((study, i) => {
    const note = element("small", {}, study.state === "running" ? percent(study) : study.state);
    const progress = Object.assign(bar(share(study)), { className: study.state });
    fill(list.children[i], element("div", { className: "row" }, element("strong", {}, study.name), note), progress);
    list.children[i].title = study.name;
    list.children[i].setAttribute("aria-current", study.name === current);
  });
}

export function showStatus(status, results) {
  const sizes = results ? [plural(results.n_var, "variable"), plural(results.objectives.length, "objective")] : [];
  if (results?.n_con) sizes.push(plural(results.n_con, "constraint"));
  document.title = `${status.name} · ${percent(status)} · lsmo`;
  say("name", status.name);
  say("about", [status.algorithm, ...sizes].join(" · "));
  say("state", status.state);
  byId("state").className = `pill ${status.state}`;
  say("phase", status.state === "running" ? `Phase: ${status.phase}` : `${status.state === "done" ? "Done" : "Paused"}: ${status.reason}`);
  say("percent", percent(status));
  Object.assign(byId("progress"), { value: share(status), className: status.state });

  const left = status.seconds_left;
  const end = left !== null && left < YEAR && new Date(Date.now() + 1000 * left);
  const day = left > 43200 ? { dateStyle: "medium" } : {};
  const figures = {
    evaluations: [count(status.evaluations), `of ${count(status.budget)}`],
    left: [left === null ? "–" : duration(left), end ? `until ${end.toLocaleString([], { ...day, timeStyle: "short" })}` : ""],
    rate: [rate(status.state === "running" && status.rate), `${count(status.pending)} out, ${count(status.available)} waiting`],
    size: [count(status.front_size), "non-dominated designs"],
    failed: [count(status.failed), `${count(status.retried)} retried, ${count(status.expired)} expired`],
  };
  for (const [id, [figure, note]] of Object.entries(figures)) {
    say(id, figure);
    say(`${id}-note`, note);
  }
  byId("failed").className = status.failed ? "bad" : "";
  showWorkers(status);
}

function showWorkers({ workers, worker_count: total }) {
  const columns = { Name: "name", Done: "number", Rate: "number", Holds: "number", Idle: "number" };
  const rows = workers.map((w) => [w.name || "unnamed", count(w.evaluations), rate(w.rate), count(w.holding), duration(w.idle_seconds)]);
  say("workers-note", total > workers.length ? `the latest ${workers.length} of ${count(total)}` : "");
  fill(byId("workers"), rows.length ? table(columns, rows) : empty("No worker has been heard from."));
}

/** A reason without what is particular to one attempt: its directory and its candidate's id. */
const cause = ({ reason, id }) => reason.replace(/; files in .*$/, "").replaceAll(new RegExp(`\\bid ${id}\\b`, "g"), "id");

export function showFailures(failures) {
  const byReason = new Map();
  for (const failure of [...failures].reverse()) {
    const key = cause(failure);
    byReason.set(key, [...(byReason.get(key) ?? []), failure]);
  }
  const columns = { Reason: "reason", Times: "number", "Latest id": "number", Worker: "name", Outcome: "" };
  const rows = [...byReason.values()].map(([latest, ...earlier]) => [
    latest.reason || "no reason was given",
    count(1 + earlier.length),
    String(latest.id),
    latest.worker || "–",
    latest.final ? element("span", { className: "pill bad" }, "failed") : element("span", { className: "pill paused" }, "retried"),
  ]);
  say("failures-note", rows.length ? `the latest ${plural(failures.length, "failed attempt")}, by reason` : "");
  fill(byId("failures"), rows.length ? table(columns, rows) : empty("No evaluation has failed."));
}
