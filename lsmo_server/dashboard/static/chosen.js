// Where the picked designs show: on the front, in their card, and side by side.

import { showComparison } from "./compare.js";
import { clearDesign, showDesign } from "./design.js";
import { byId, fill } from "./dom.js";
import { FrontCard } from "./front.js";
import { outcomePill } from "./table.js";

let onPick;
const frontCard = new FrontCard((id) => onPick(id));

export function resetChosen(columns, picks) {
  const single = columns.objectives.length === 1;
  onPick = (id) => picks.choose(id);
  byId("compare-this").onclick = () => picks.toggle(picks.chosen);
  fill(byId("knee"), single ? "Best" : "Knee");
  byId("steps").hidden = byId("front-card").hidden = single;
  byId("best-card").hidden = !single;
  byId("views-of-results").style.setProperty("--rows", columns.results.length + columns.linear.length);
  frontCard.clear();
  clearDesign();
}

export function showChosen({ name, columns, evaluations, results }, picks) {
  const { front } = results;
  const design = picks.design(picks.chosen);
  const f = design.values?.slice(0, columns.objectives.length);
  if (columns.objectives.length > 1) frontCard.show(name, results, f && { f });
  if (design.values) {
    showDesign(name, columns, design, results);
    const [outcome, reason] = [columns.outcome, columns.reason].map((column) => evaluations.of(column)[evaluations.rowOf(design.id)]);
    fill(byId("design-outcome"), outcome >= 0 ? outcomePill(columns, outcome) : "");
    fill(byId("design-reason"), outcome >= 0 ? columns.reason.labels[reason] : "");
    byId("compare-this").ariaPressed = picks.compared.includes(design.id);
  } else if (picks.chosen !== null) {
    clearDesign(design.error ? `Design ${design.id} cannot be shown: ${design.error}.` : `Reading design ${design.id}…`);
  }
  showComparison(columns, picks.compared.map(picks.design).filter((each) => each.values), (id) => picks.toggle(id));

  Object.assign(byId("knee"), { disabled: !front.size, onclick: () => picks.choose(front.knee) });
  for (const [id, by] of Object.entries({ previous: -1, next: 1 })) {
    Object.assign(byId(id), { disabled: !front.passes.includes(true), onclick: () => picks.choose(neighbour(front, design, by)) });
  }
}

/** The next id along the part of the front that passes the filters: from the design, or from the nearest to it. */
function neighbour({ ids, f, passes }, design, by) {
  const rows = [...ids.keys()].filter((row) => passes[row]);
  const distances = rows.map((row) => Math.abs(f[row][0] - design.values?.[0]));
  const own = rows.findIndex((row) => ids[row] === design.id);
  const at = own < 0 ? distances.indexOf(Math.min(...distances)) : own;
  return ids[rows.at(at < 0 ? Math.min(by, 0) : (at + by) % rows.length)];
}
