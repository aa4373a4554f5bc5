// The card of the selected design.

import { get } from "./api.js";
import { limits, valueCell } from "./columns.js";
import { bar, byId, cell, element, fill, named, saveFile } from "./dom.js";
import { extremes, shortfall } from "./figures.js";
import { count, withUnit } from "./format.js";
import { drawProfile } from "./profile.js";
import { report } from "./report.js";

const PROMPT = byId("design-hint").textContent;
const ROWS = 100;
const SHORT = 6; // A block up to this size is listed, and a longer one is drawn.

const row = (column, value, aside = "") => element("tr", {}, cell(named(column)), valueCell(column, value), cell(aside));

export function clearDesign(hint = PROMPT) {
  byId("design-title").textContent = "Design";
  byId("design-outcome").replaceChildren();
  byId("design-hint").textContent = hint;
  byId("design-hint").hidden = false;
  byId("design").hidden = byId("design-actions").hidden = true;
}

/** `design` has its `id` and `values`, and `results` the front. */
export function showDesign(name, columns, { id, values }, results) {
  const kept = !Number.isNaN(values[columns.results.length]);
  byId("design-title").textContent = `Design ${id}`;
  byId("design-hint").hidden = true;
  byId("design").hidden = byId("design-actions").hidden = false;
  for (const format of ["csv", "json"]) {
    Object.assign(byId(format), { hidden: !kept || Boolean(report), onclick: () => download(name, id, format) });
  }

  const ends = extremes(results);
  const standing = (goal) => {
    const behind = shortfall(values[goal.key], ends[goal.key]);
    return results.front.size > 1 && Number.isFinite(behind) ? bar(1 - behind, "A full bar is the best value on the front") : limits(goal);
  };
  fill(
    byId("outcomes"),
    ...columns.results.map((column) => row(column, values[column.key], column.kind === "objective" ? standing(column) : limits(column))),
    ...(kept ? columns.linear.slice(0, ROWS) : []).map((limit) => row({ name: limit.name, unit: limit.unit }, columns.linearValue(limit, values), limits(limit))),
  );

  const blocks = kept ? [...columns.blocks.values()] : [];
  const listed = blocks.filter((block) => block.length <= SHORT).flat();
  const place = (column) => (column.labels ? "" : bar(shortfall(values[column.key], [column.lower, column.upper]), limits(column)));
  fill(byId("singles"), ...listed.slice(0, ROWS).map((column) => row(column, values[column.key], place(column))));
  byId("singles").hidden = !listed.length;
  showBlocks(blocks.filter((block) => block.length > SHORT), values);
  const more = listed.length > ROWS ? `${count(listed.length - ROWS)} more are in the download.` : "";
  note(kept ? more : "This design is not on the front, and the study does not keep its variables.");
}

function showBlocks(blocks, values) {
  byId("blocks").hidden = !blocks.length;
  fill(byId("block"), ...blocks.map(([{ block, unit }]) => new Option(withUnit({ name: block, unit }))));
  byId("block").onchange = () => {
    const block = blocks[byId("block").selectedIndex];
    const group = drawProfile(byId("profile"), block.map((column) => values[column.key]), block[0].labels);
    byId("block-note").textContent = `${count(block.length)} values${group > 1 ? `, in groups of ${count(group)}` : ""}`;
  };
  if (blocks.length) byId("block").onchange();
}

function note(text) {
  byId("design-note").textContent = text;
  byId("design-note").hidden = !text;
}

async function download(name, id, format) {
  try {
    saveFile(`${name}-${id}.${format}`, await (await get(`design.${format}`, { name, id })).blob());
  } catch (error) {
    note(`The download failed: ${error.message}`);
  }
}
