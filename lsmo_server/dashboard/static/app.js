// The page's state, and the two polls that keep it current. The address's fragment names the study.

import { NeedsToken, hasToken, poll, read, setToken } from "./api.js";
import { drawConvergence } from "./charts.js";
import { byId, element, fill } from "./dom.js";
import { Explorer } from "./explorer.js";
import { report } from "./report.js";
import { showFailures, showStatus, showStudies } from "./status.js";

const troubles = { overview: "", results: "", rows: "" };
let locked = false;
let study = null;

function studyName() {
  try {
    return report?.overview.status.name ?? decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1); // A name with a bare % was typed by hand, and stands as it is.
  }
}

function open() {
  study?.explorer?.close();
  study = { name: studyName(), status: null, results: null, explorer: null };
  troubles.results = troubles.rows = "";
  byId("views-of-results").hidden = true;
}

function showPage(page) {
  for (const id of ["login", "nothing", "study"]) byId(id).hidden = id !== page;
}

/** Wrap one poll: what goes wrong is shown above the last good picture, and the poll goes on. */
function reporting(kind, step) {
  return async () => {
    if (locked) return;
    try {
      await step(study);
      troubles[kind] = "";
    } catch (error) {
      if (error instanceof NeedsToken) askForToken();
      else troubles[kind] = error.message;
    }
    const trouble = locked ? "" : troubles.overview || troubles.results || troubles.rows;
    fill(byId("trouble"), `Not up to date: ${trouble}. Trying again…`);
    byId("trouble").hidden = !trouble;
    fill(byId("link"), locked ? "" : troubles.overview ? "offline" : "live");
    byId("link").className = locked ? "" : `pill ${byId("link").textContent}`;
  };
}

function askForToken() {
  locked = true;
  open();
  showStudies([]);
  showPage("login");
  byId("refused").hidden = !hasToken();
  byId("token").focus();
}

async function readOverview(asked) {
  const { studies, status } = await read("overview", { name: asked.name });
  if (asked !== study) return;
  showStudies(studies, asked.name);
  if (status) {
    const first = !asked.status;
    asked.status = status;
    showPage("study");
    showStatus(status, asked.explorer?.columns);
    if (first) refreshResults();
  } else if (!asked.name && studies.length) {
    location.replace(`#${encodeURIComponent((studies.find((each) => each.state === "running") ?? studies[0]).name)}`);
  } else {
    open();
    showPage("nothing");
    fill(byId("nothing-title"), asked.name ? `No study is named “${asked.name}”` : "No studies yet");
  }
}

async function readResults(asked) {
  const { name, status } = asked;
  if (!status) return;
  const results = await read("results", { name });
  // The key changes if the name has passed to another study.
  const spec = results.key !== asked.results?.key && (await read("spec", { name }));
  if (asked !== study || results.version === asked.results?.version) return;
  if (spec) {
    asked.explorer?.close();
    byId("views-of-results").hidden = false;
    asked.explorer = new Explorer(name, spec, status);
  }
  asked.results = results;
  asked.explorer.update(results);
  showResults();
  refreshRows();
}

function showResults() {
  const { name, status, results, explorer } = study;
  showStatus(status, explorer.columns);
  showFailures(results.failures);
  const goal = explorer.columns.objectives.length > 1 ? "front" : "best";
  fill(byId("convergence-note"), `how far the ${goal} was behind the present one`);
  drawConvergence(byId("convergence"), results.convergence, name, goal);
}

async function readRows({ explorer, status }) {
  explorer?.importance.refresh(status.evaluations);
  await explorer?.catchUp();
}

function showReport({ written, left_out: leftOut }) {
  document.body.className = "report";
  fill(byId("written"), `lsmo report of ${new Date(1000 * written).toLocaleString([], { dateStyle: "long", timeStyle: "short" })}`);
  fill(byId("left-out"), ...leftOut.map((sentence) => element("span", {}, `${sentence} `)));
  byId("left-out").hidden = !leftOut.length;
}

const refreshOverview = poll(reporting("overview", readOverview), 1000);
const refreshResults = poll(reporting("results", readResults), 1000);
const refreshRows = poll(reporting("rows", readRows), 1000);

byId("login").onsubmit = (event) => {
  event.preventDefault();
  setToken(byId("token").value.trim());
  byId("token").value = "";
  locked = false;
  refreshOverview();
};
addEventListener("hashchange", () => {
  open();
  refreshOverview();
});
matchMedia("(prefers-color-scheme: dark)").onchange = () => {
  if (!study.explorer) return;
  showResults();
  study.explorer.draw();
};

if (report) showReport(report);
open();
refreshOverview();
