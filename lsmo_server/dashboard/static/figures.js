// The three pictures of a front. Each returns Plotly's traces and layout; a point's customdata is its row.
// `front.passes` says which of its designs pass the filters. The others are grey.

import { axis, axisTitle, colour, plain } from "./charts.js";
import { number, shorten, withUnit } from "./format.js";

const STEPS = 4; // Points per segment in parallel coordinates, since Plotly finds points and not lines.

/** The best and the worst value of each objective. */
export function extremes({ objectives, front }) {
  return objectives.map((goal, j) => {
    const column = front.f.map((f) => f[j]);
    const ends = [Math.min(...column), Math.max(...column)];
    return goal.direction === "maximize" ? ends.reverse() : ends;
  });
}

export const shortfall = (value, [best, worst]) => (best === worst ? 0.5 : (value - best) / (worst - best));

function labels({ objectives, front }) {
  const lines = (f) => objectives.map((goal, j) => `${plain(shorten(withUnit(goal), 40))}: ${number(f[j])}`).join("<br>");
  return front.ids.map((id, row) => `<b>Design ${id}${id === front.knee ? " (knee)" : ""}</b><br>${lines(front.f[row])}`);
}

function scatter(results, columns, chosen, type, size) {
  const [accent, faint] = [colour("accent"), colour("faint")];
  const place = (rows) => Object.fromEntries(columns.map((j, i) => ["xyz"[i], rows.map((f) => f[j])]));
  const points = {
    ...place(results.front.f),
    customdata: results.front.ids.map((_, row) => row),
    text: labels(results),
    hoverinfo: "text",
    marker: { color: results.front.passes.map((passes) => (passes ? accent : faint)), size, opacity: 0.85 },
  };
  const ring = {
    ...place(chosen ? [chosen.f] : []),
    hoverinfo: "skip",
    marker: { color: colour("chosen"), size: size + 6, opacity: 1, line: { color: colour("card"), width: 2 } },
  };
  return [points, ring].map((trace) => ({ type, mode: "markers", ...trace }));
}

export function plane(results, columns, chosen) {
  const [xaxis, yaxis] = columns.slice(0, 2).map((j) => axis(plain(axisTitle(results.objectives[j], 40)), { exponentformat: "power" }));
  const size = results.front.ids.length > 300 ? 6 : 8;
  return [scatter(results, columns.slice(0, 2), chosen, "scatter", size), { xaxis, yaxis }];
}

export function space(results, columns, chosen) {
  const settings = { showspikes: false, exponentformat: "power", nticks: 6, tickfont: { size: 11 } };
  const goals = columns.map((j) => results.objectives[j]);
  // Titles in 3-D know tags but no escapes, so "<" becomes its lookalike.
  const [xaxis, yaxis, zaxis] = goals.map((goal) => axis(axisTitle(goal, 24).replaceAll("<", "˂"), settings));
  // Look across the front and not along it: from the worst corner, or from the best if that one is on top.
  const [x, y, z] = goals.map((goal) => (goal.direction === "maximize" ? -1 : 1));
  const camera = { eye: { x: 1.55 * x * z, y: 1.25 * y * z, z: 0.7 }, center: { x: 0, y: 0, z: -0.16 } };
  const traces = scatter(results, columns, chosen, "scatter3d", 3.5);
  const depth = results.front.f.map((f) => f[columns[2]]);
  const byDepth = { color: depth, colorscale: [[0, colour("accent")], [1, colour("good")]] };
  Object.assign(traces[0].marker, { opacity: 1 }, results.front.passes.every(Boolean) && byDepth);
  return [traces, { scene: { xaxis, yaxis, zaxis, camera, aspectmode: "cube" }, margin: { l: 0, r: 0, t: 0, b: 0 } }];
}

// Plotly's own parallel coordinates cannot be clicked, and need WebGL and eval; these are plain lines.
export function parallel(results, _columns, chosen) {
  const { objectives, front } = results;
  const [ends, texts, last] = [extremes(results), labels(results), objectives.length - 1];
  const heights = (f) => f.map((value, j) => shortfall(value, ends[j]));
  const [passing, others] = [0, 1].map(() => ({ x: [], y: [], customdata: [], text: [], mode: "lines", hoverinfo: "text" }));
  front.f.forEach((f, row) => {
    const [h, lines] = [heights(f), front.passes[row] ? passing : others];
    for (let step = 0; step <= last * STEPS + 1; step++) {
      const [x, j] = [step / STEPS, Math.min(Math.floor(step / STEPS), last - 1)];
      lines.x.push(x > last ? null : x); // A gap ends each design's line.
      lines.y.push(x > last ? null : h[j] + (x - j) * (h[j + 1] - h[j]));
      lines.customdata.push(row);
      lines.text.push(texts[row]);
    }
  });
  const opacity = Math.min(0.9, Math.max(0.4, 5 / Math.sqrt(1 + front.passes.filter(Boolean).length)));
  const traces = [
    { ...others, opacity: 0.5, line: { color: colour("faint"), width: 1 } },
    { ...passing, opacity, line: { color: colour("accent"), width: 1 } },
    { y: chosen ? heights(chosen.f) : [], mode: "lines+markers", hoverinfo: "skip", line: { color: colour("chosen"), width: 3 } },
  ];
  const value = (x, y, text, yanchor) => ({ x, y, text: number(text, 3), yanchor, showarrow: false, font: { size: 11 } });
  const layout = {
    xaxis: axis("", {
      range: [-0.04 * last, 1.04 * last],
      tickvals: objectives.map((_, j) => j),
      ticktext: objectives.map(({ name, unit }) => plain(shorten(name, 18)) + (unit ? `<br>(${plain(shorten(unit, 12))})` : "")),
      tickfont: { color: colour("text") },
      showgrid: false,
      showline: false,
      fixedrange: true,
    }),
    yaxis: axis("", { range: [-0.07, 1.07], tickvals: [0, 1], ticktext: ["best", "worst"], showgrid: false, showline: false, fixedrange: true }),
    shapes: ends.map((_, j) => ({ type: "line", x0: j, x1: j, y0: 0, y1: 1, line: { color: colour("muted"), width: 1 } })),
    annotations: ends.flatMap(([best, worst], j) => [value(j, -0.01, best, "top"), value(j, 1.01, worst, "bottom")]),
  };
  return [traces, layout];
}
