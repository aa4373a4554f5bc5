// The page's state, and the two polls that keep it current. The address's fragment names the study.

import { NeedsToken, get, hasToken, poll, setToken } from "./api.js";
import { drawConvergence } from "./charts.js";
import { DesignCard } from "./design.js";
import { byId, fill } from "./dom.js";
import { FrontCard } from "./front.js";
import { showFailures, showStatus, showStudies } from "./status.js";

const frontCard = new FrontCard(select);
const designCard = new DesignCard();
const troubles = { overview: "", results: "" };
let locked = false;
let study = blank();

function blank() {
  let name = location.hash.slice(1);
  try {
    name = decodeURIComponent(name);
  } catch {
    // A name with a bare % was typed by hand, and stands as it is.
  }
  return { name, status: null, results: null, text: "", chosen: null };
}

function open() {
  study = blank();
  troubles.results = "";
  frontCard.clear();
  designCard.clear();
  Plotly.purge(byId("convergence"));
  fill(byId("failures"));
  enableChoices(false);
}

function showPage(page) {
  for (const id of ["login", "nothing", "study"]) byId(id).hidden = id !== page;
}

function enableChoices(enabled) {
  for (const id of ["knee", "previous", "next"]) byId(id).disabled = !enabled;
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
    const trouble = locked ? "" : troubles.overview || troubles.results;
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
  const { studies, status } = await (await get("overview", { name: asked.name })).json();
  if (asked !== study) return;
  showStudies(studies, asked.name);
  if (status) {
    const first = !asked.status;
    asked.status = status;
    showPage("study");
    showStatus(status, asked.results);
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
  if (!asked.status) return;
  const text = await (await get("results", { name: asked.name })).text();
  if (asked !== study || text === asked.text) return;
  Object.assign(asked, { text, results: JSON.parse(text) });
  if (asked.chosen?.f.length !== asked.results.objectives.length) asked.chosen = null;
  showResults();
}

function showResults() {
  const { name, status, results, chosen } = study;
  if (!results) return;
  showStatus(status, results);
  showFailures(results.failures);
  enableChoices(results.front.ids.length > 0);
  frontCard.show(name, results, chosen);
  drawConvergence(byId("convergence"), results.convergence, name);
}

function select(id, f) {
  study.chosen = { id, f };
  frontCard.show(study.name, study.results, study.chosen);
  designCard.show(study.name, id, study.results);
}

function selectRow(row) {
  const { ids, f } = study.results.front;
  select(ids.at(row % ids.length), f.at(row % ids.length));
}

/** Walk along the front from the selected design, or from where it was if it has since left. */
function step(by) {
  const { ids, f } = study.results.front;
  if (!study.chosen) return selectRow(by > 0 ? 0 : -1);
  const distances = f.map(([first]) => Math.abs(first - study.chosen.f[0]));
  const row = ids.indexOf(study.chosen.id);
  return selectRow(by + (row < 0 ? distances.indexOf(Math.min(...distances)) : row));
}

const refreshOverview = poll(reporting("overview", readOverview), 1000);
const refreshResults = poll(reporting("results", readResults), 1000);

byId("knee").onclick = () => selectRow(study.results.front.ids.indexOf(study.results.front.knee));
byId("previous").onclick = () => step(-1);
byId("next").onclick = () => step(1);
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
  showResults();
  designCard.redraw();
};

open();
refreshOverview();
