// The parts of the page that are words and figures: the studies, progress, workers and failures.

import { bar, byId, element, empty, fill, table } from "./dom.js";
import { count, duration, number, percent, plural, rate, share, withUnit } from "./format.js";

const YEAR = 365 * 86400;

const stateOf = ({ state, idle }) => (idle ? "idle" : state);

const say = (id, text) => fill(byId(id), text);

export function showStudies(studies, current) {
  // Links stay in place while their contents change, so that a refresh swallows no click and no focus.
  const list = byId("studies");
  const targets = studies.map((study) => `#${encodeURIComponent(study.name)}`);
  if (targets.join() !== [...list.children].map((link) => link.getAttribute("href")).join()) {
    list.replaceChildren(...targets.map((href) => element("a", { href })));
  }
  studies.forEach((study, i) => {
    const note = element("small", {}, stateOf(study) === "running" ? percent(study) : stateOf(study));
    const progress = Object.assign(bar(share(study)), { className: stateOf(study) });
    fill(list.children[i], element("div", { className: "row" }, element("strong", {}, study.name), note), progress);
    list.children[i].title = study.name;
    list.children[i].setAttribute("aria-current", study.name === current);
  });
}

function phase({ state, idle, phase, reason }) {
  if (idle) return "Nobody is working on this study. It goes on with “lsmo run” or “lsmo work”.";
  return state === "running" ? `Phase: ${phase}` : `${state === "done" ? "Done" : "Paused"}: ${reason}`;
}

function sizes(columns) {
  if (!columns) return [];
  const { variables, objectives, constraints, linear, outputs } = columns;
  const counts = { variable: variables.length, objective: objectives.length, constraint: constraints.length + linear.length, output: outputs.length };
  return Object.entries(counts).filter(([, n]) => n).map(([noun, n]) => plural(n, noun));
}

export function showStatus(status, columns) {
  const state = stateOf(status);
  document.title = `${status.name} · ${percent(status)} · lsmo`;
  say("name", status.name);
  say("about", [status.algorithm, ...sizes(columns)].join(" · "));
  say("state", state);
  byId("state").className = `pill ${state}`;
  say("phase", phase(status));
  say("percent", percent(status));
  Object.assign(byId("progress"), { value: share(status), className: state });

  const left = status.seconds_left;
  const end = left !== null && left < YEAR && new Date(Date.now() + 1000 * left);
  const day = left > 43200 ? { dateStyle: "medium" } : {};
  const single = columns?.objectives.length === 1 && columns.objectives[0];
  const figures = {
    evaluations: [count(status.evaluations), `of ${count(status.budget)}${status.added ? `, and ${count(status.added)} added` : ""}`],
    left: [left === null ? "–" : duration(left), end ? `until ${end.toLocaleString([], { ...day, timeStyle: "short" })}` : ""],
    rate: [rate(state === "running" && status.rate), `${count(status.pending)} out, ${count(status.available)} waiting`],
    busy: [`${Math.round(100 * status.busy)}%`, `of ${plural(status.slots, "slot")}${status.parallel ? `, parallel = ${status.parallel}` : ""}`],
    size: single ? [number(status.best), withUnit(single)] : [count(status.front_size), "non-dominated designs"],
    failed: [count(status.failed), `${count(status.retried)} retried, ${count(status.expired)} expired`],
  };
  for (const [id, [figure, note]] of Object.entries(figures)) {
    say(id, figure);
    say(`${id}-note`, note);
  }
  say("size-title", single ? "Best" : "Front");
  byId("busy").parentNode.hidden = status.busy === null || state !== "running";
  say("advice", `Slots stand empty until each batch ends. With “parallel = ${status.slots}” in the study file they would stay busy.`);
  byId("advice").hidden = !status.waits_for_batches || state !== "running";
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
