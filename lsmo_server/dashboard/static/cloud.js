// Plotly's traces and layout for one column against another, thinned so that a million rows draw quickly.

import { axis, axisTitle, colour, plain } from "./charts.js";
import { FAILED, FEASIBLE, FRONT, INFEASIBLE } from "./columns.js";
import { shorten, shown, withUnit } from "./format.js";

const MOST = 2500; // Beyond this, each small square of the plot gets one point of each outcome.
const GRID = [90, 50];
const COLOURS = new Map([[FAILED, "bad"], [INFEASIBLE, "amber"], [FEASIBLE, "pale"], [FRONT, "accent"]]);

/** `side` is `{column, log}`. Adds `place(row)`, the row's coordinate; choices are spread out a little. */
function placed(side, evaluations) {
  const [values, log] = [evaluations.of(side.column), side.log && !side.column.labels];
  const spread = (row) => values[row] + 0.5 * (((row * 0.6180339887) % 1) - 0.5);
  const place = side.column.labels ? spread : (row) => values[row];
  return { ...side, values, log, place, scaled: log ? (row) => Math.log10(values[row]) : place };
}

function thinned(rows, sides, outcomes) {
  if (rows.length <= MOST) return rows;
  const cells = new Int32Array(rows.length);
  sides.forEach(({ scaled }, i) => {
    let [least, most] = [Infinity, -Infinity];
    for (const row of rows) [least, most] = [Math.min(least, scaled(row)), Math.max(most, scaled(row))];
    const perUnit = (GRID[i] - 0.001) / (most - least || 1);
    for (let k = 0; k < rows.length; k++) cells[k] = cells[k] * GRID[i] + Math.floor((scaled(rows[k]) - least) * perUnit);
  });
  const taken = new Uint8Array(GRID[0] * GRID[1] * COLOURS.size);
  return rows.filter((row, k) => {
    const cell = cells[k] * COLOURS.size + outcomes[row];
    return !taken[cell] && (taken[cell] = 1);
  });
}

function axisFor({ column, log }) {
  const labels = column.labels?.length <= 40 && column.labels.map((label) => plain(shorten(label, 20)));
  const ticks = labels ? { tickvals: [...labels.keys()], ticktext: labels } : { showticklabels: !column.labels };
  return axis(plain(axisTitle(column, 40)), { type: log ? "log" : "linear", exponentformat: "power", ...ticks });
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
  const known = rows.filter((row) => Number.isFinite(x.scaled(row) + y.scaled(row)));
  const drawn = Array.from(thinned(known, sides, outcomes));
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
  if (x.column === columns.id && y.column.kind === "objective") traces.push(bestSoFar(known, ids, y, outcomes));
  const legend = { orientation: "h", x: 1, xanchor: "right", y: 1, yanchor: "bottom", traceorder: "reversed", itemclick: false, itemdoubleclick: false };
  const layout = { xaxis: axisFor(x), yaxis: axisFor(y), showlegend: true, legend, dragmode: "select" };
  return { traces, layout, known: known.length, drawn: drawn.length, placeOf: (row) => sides.map((side) => side.place(row)) };
}
