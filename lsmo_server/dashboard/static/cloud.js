// Plotly's traces and layout for one column against another, thinned so that a million rows draw quickly.

import { axis, axisTitle, colour, logTicks, plain } from "./charts.js";
import { FAILED, FEASIBLE, FRONT, INFEASIBLE } from "./columns.js";
import { shorten, shown, withUnit } from "./format.js";

const MOST = 2500; // Beyond this, each small square of the plot gets one point of each outcome.
const GRID = [80, 40];
const COLOURS = new Map([[FAILED, "bad"], [INFEASIBLE, "amber"], [FEASIBLE, "pale"], [FRONT, "accent"]]);

/** `side` is `{column, log}`. Adds `place(row)`, the row's coordinate; choices are spread out a little. */
function placed(side, evaluations) {
  const [values, log] = [evaluations.of(side.column), side.log && !side.column.labels];
  const spread = (row) => values[row] + 0.5 * (((row * 0.6180339887) % 1) - 0.5);
  const place = side.column.labels ? spread : (row) => values[row];
  return { ...side, values, log, place };
}

/** Each row's cell along one side of the grid, or -1 if it cannot be drawn. */
function cellsAlong({ column, values, log, place }, rows, size) {
  const scaled = new Float64Array(rows.length);
  let least = Infinity;
  let most = -Infinity;
  for (let i = 0; i < rows.length; i++) {
    const value = (scaled[i] = column.labels ? place(rows[i]) : log ? Math.log10(values[rows[i]] || NaN) : values[rows[i]]);
    if (value < least) least = value;
    if (value > most) most = value;
  }
  const [cells, perUnit] = [new Int32Array(rows.length), (size - 0.001) / (most - least || 1)];
  for (let i = 0; i < rows.length; i++) cells[i] = Number.isNaN(scaled[i]) ? -1 : (scaled[i] - least) * perUnit;
  return cells;
}

/** How many of the rows have both values, and which of them to draw. */
function thinned(rows, sides, outcomes) {
  const [across, up] = sides.map((side, i) => cellsAlong(side, rows, GRID[i]));
  const [taken, drawn] = [new Uint8Array(GRID[0] * GRID[1] * COLOURS.size), []];
  let known = 0;
  for (let i = 0; i < rows.length; i++) {
    if (across[i] < 0 || up[i] < 0) continue;
    const cell = (across[i] * GRID[1] + up[i]) * COLOURS.size + outcomes[rows[i]];
    if (rows.length <= MOST || !taken[cell]) drawn.push(rows[i]);
    taken[cell] = 1;
    known++;
  }
  return { known, drawn };
}

function axisFor({ column, log, place }, drawn) {
  const title = plain(axisTitle(column, 40));
  if (log) {
    const tickvals = logTicks(Math.min(...drawn.map(place)), Math.max(...drawn.map(place)));
    return axis(title, { type: "log", tickformat: ".3~g", tickvals });
  }
  const labels = column.labels?.length <= 40 && column.labels.map((label) => plain(shorten(label, 20)));
  const ticks = labels ? { tickvals: [...labels.keys()], ticktext: labels } : { showticklabels: !column.labels };
  return axis(title, { type: "linear", exponentformat: "power", ...ticks });
}

/** The best feasible value up to each id, as a staircase. */
function bestSoFar(rows, ids, { column, values }, outcomes) {
  const sign = column.direction === "maximize" ? -1 : 1;
  const last = rows.reduce((most, row) => Math.max(most, ids[row]), 0);
  const byId = new Float64Array(last + 1).fill(Infinity);
  for (const row of rows) if (outcomes[row] <= FEASIBLE) byId[ids[row]] = sign * values[row];
  const steps = [];
  byId.forEach((value, id) => value < (steps.at(-1)?.[1] ?? Infinity) && steps.push([id, value]));
  if (steps.length) steps.push([last, steps.at(-1)[1]]);
  const [x, y] = [steps.map(([id]) => id), steps.map(([, value]) => sign * value)];
  return { x, y, mode: "lines", name: "best so far", hoverinfo: "skip", line: { shape: "hv", width: 2, color: colour("accent") } };
}

/** Also returns how many of the rows have both values, and how many of those are drawn. */
export function cloud({ columns, evaluations, rows }, given) {
  const sides = given.map((side) => placed(side, evaluations));
  const [x, y] = sides;
  const [ids, outcomes] = [evaluations.of(columns.id), evaluations.of(columns.outcome)];
  const { known, drawn } = thinned(rows, sides, outcomes);
  const line = (row, { column, values }) => plain(`${shorten(withUnit(column), 40)}: ${shorten(shown(column, values[row]), 60)}`);
  const traces = [...COLOURS].map(([outcome, name]) => {
    const own = drawn.filter((row) => outcomes[row] === outcome);
    return {
      x: own.map(x.place),
      y: own.map(y.place),
      customdata: own.map((row) => ids[row]),
      text: own.map((row) => `<b>Design ${ids[row]}</b><br>${line(row, x)}<br>${line(row, y)}`),
      name: columns.outcome.labels[outcome],
      mode: "markers",
      hoverinfo: "text",
      marker: { color: colour(name), size: drawn.length > 400 ? 5 : 7, symbol: outcome === FAILED ? "x" : "circle" },
    };
  });
  if (x.column === columns.id && y.column.kind === "objective") traces.push(bestSoFar(rows, ids, y, outcomes));
  const legend = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "reversed", itemclick: false, itemdoubleclick: false };
  const layout = { xaxis: axisFor(x, drawn), yaxis: axisFor(y, drawn), showlegend: true, legend, dragmode: "select" };
  return { traces, layout, known, drawn: drawn.length, placeOf: (row) => sides.map((side) => side.place(row)) };
}
