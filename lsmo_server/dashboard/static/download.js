// The selection as CSV, with every column: those that the table does not show are read for it.

import { FEASIBLE, FRONT } from "./columns.js";
import { byId, fill, saveFile } from "./dom.js";
import { replies } from "./evaluations.js";
import { count } from "./format.js";
import { numbers } from "./report.js";

const MOST_CELLS = 25e6;

const FORMULA = /(?<=^|;)(?=[\s"]*[=+\-@'])/g;
const VALUE = /^(?=.*\d)(?:[\d\s.,:/%$€£()+-]|[ap]m|(?<=\d)e|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)+$/i;

/** Text gets an apostrophe if a spreadsheet would take it for a formula, or change it as it does 0012 and 1-2. */
function textCell(text) {
  const changed = VALUE.test(text) && !/^[1-9]\d{0,10}$/.test(text);
  const guarded = text.replace(FORMULA, "'").replace(/^(?!')/, changed ? "'" : "");
  return /[",;\n\r]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export async function downloadSelection(view) {
  const say = (text) => fill(byId("downloading"), text);
  try {
    saveFile(`${view.name}.csv`, await asCsv(view, (share) => say(`Writing: ${Math.floor(100 * share)}%`)));
    say("");
  } catch (error) {
    say(`The download failed: ${error.message}.`);
  }
}

/** Returns a Blob, with the rows in the order of their ids. `onProgress` gets the share that is done. */
async function asCsv({ name, columns, evaluations, rows }, onProgress) {
  const data = [columns.id, ...columns.variables, ...columns.results];
  if (rows.length * data.length > MOST_CELLS) {
    throw new Error(`a download holds ${count(Math.floor(MOST_CELLS / data.length))} rows at most; narrow the filters, or use lsmo export --all`);
  }
  const [ids, outcomes] = [evaluations.of(columns.id), evaluations.of(columns.outcome)];
  const outcomeOf = new Map(Array.from(rows, (row) => [ids[row], outcomes[row]]));
  const end = 1 + rows.reduce((most, row) => Math.max(most, ids[row]), 0);
  const own = data.map((column) => column.name);
  const taken = new Set(own.map((text) => text.toLowerCase()));
  const details = ["feasible", "on_front", ...columns.details.map((column) => column.name)];
  const names = [...own, ...details.map((text) => (taken.has(text) ? `lsmo_${text}` : text))];
  const parts = [`\ufeff${names.map(textCell).join()}\r\n`];
  for await (const reply of replies({ name, columns: "all" }, (id) => outcomeOf.has(id), () => end)) {
    const writer = ({ key, labels }) => {
      const [values, texts] = [numbers(reply.columns[key]), (reply.texts[key] ?? labels)?.map(textCell)];
      return (i) => (Number.isNaN(values[i]) ? "" : texts ? texts[values[i]] : values[i]);
    };
    const [first, last, now] = [data.map(writer), columns.details.map(writer), numbers(reply.columns.outcome)];
    const lines = [];
    numbers(reply.columns.id).forEach((id, i) => {
      if (!outcomeOf.has(id)) return;
      const marks = [now[i] === FEASIBLE, now[i] === FEASIBLE && outcomeOf.get(id) === FRONT];
      lines.push(`${[...first.map((write) => write(i)), ...marks, ...last.map((write) => write(i))].join()}\r\n`);
    });
    parts.push(new Blob(lines));
    onProgress((reply.next ?? end) / end);
  }
  return new Blob(parts, { type: "text/csv" });
}
