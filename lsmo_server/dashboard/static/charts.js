// What all charts share, and the two simple ones.

import { count, shorten, withUnit } from "./format.js";

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

/** Plotly reads tags in its labels, so a user's name must be escaped. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const axisTitle = (column, most) =>
  shorten(withUnit(column), most) + (column.direction === "maximize" ? ", higher is better" : "");

export function axis(title, settings = {}) {
  const lines = { gridcolor: colour("line"), linecolor: colour("line"), zeroline: false };
  return { ...(title && { title: { text: title, standoff: 10 } }), automargin: true, ...lines, ...settings };
}

export function notice(text) {
  const annotations = [{ text, showarrow: false, xref: "paper", yref: "paper", x: 0.5, y: 0.5, font: { size: 14 } }];
  const hidden = () => ({ visible: false, fixedrange: true });
  return { annotations, xaxis: hidden(), yaxis: hidden() };
}

// Only a real change of size redraws a chart, since a redraw in the middle of a click swallows the click.
const resizer = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const drawn = target.querySelector(".main-svg")?.getBoundingClientRect();
    const off = drawn && Math.max(Math.abs(drawn.width - target.clientWidth), Math.abs(drawn.height - target.clientHeight));
    if (off > 1 && target.clientWidth) Plotly.Plots.resize(target);
  }
});

export function draw(target, traces, layout, buttons = []) {
  const base = {
    paper_bgcolor: colour("card"),
    plot_bgcolor: colour("card"),
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("muted") },
    hoverlabel: { bgcolor: colour("card"), bordercolor: colour("muted"), font: { color: colour("text") }, align: "left" },
    modebar: { bgcolor: colour("card"), color: colour("muted"), activecolor: colour("accent") },
    margin: { l: 10, r: 14, t: 10, b: 10 },
    hovermode: "closest",
    showlegend: false,
  };
  const config = {
    displaylogo: false,
    displayModeBar: buttons.length ? "hover" : false,
    modeBarButtons: [buttons],
    showTips: false,
    typesetMath: false,
  };
  resizer.observe(target);
  return Plotly.react(target, traces, { ...base, ...layout }, config);
}

/** Round values for a log axis of up to six decades; beyond that, and within a doubling, Plotly's own do well. */
export function logTicks(least, most) {
  const ratio = most / least;
  if (ratio < 2 || ratio > 1e6) return undefined;
  const steps = ratio > 100 ? [1] : ratio > 8 ? [1, 2, 5] : [1, 1.5, 2, 3, 5, 7];
  const first = Math.floor(Math.log10(least));
  return Array.from({ length: 8 }, (_, i) => steps.map((step) => step * 10 ** (first + i))).flat();
}

export function drawConvergence(target, { evaluations, gap }, revision, goal) {
  const behind = gap.filter((value) => value > 0).length; // The gap never rises, so its zeros come last.
  if (!behind) return draw(target, [], notice("No improvement to show yet."));
  const curve = {
    x: evaluations.slice(0, behind),
    y: gap.slice(0, behind),
    mode: "lines+markers",
    line: { color: colour("accent"), width: 2 },
    marker: { size: 4 },
    hovertemplate: "gap %{y:.3~g} after %{x:,} evaluations<extra></extra>",
  };
  const reached = evaluations[behind] ?? evaluations.at(-1);
  return draw(target, [curve], {
    uirevision: revision,
    xaxis: axis("evaluations", { range: [0, 1.02 * evaluations.at(-1)] }),
    yaxis: axis(goal === "best" ? "relative gap" : "gap (IGD+)", { type: "log", tickformat: ".3~g", tickvals: logTicks(gap[behind - 1], gap[0]) }),
    shapes: [
      { type: "line", x0: reached, x1: reached, yref: "paper", y0: 0, y1: 1, line: { color: colour("accent"), width: 1, dash: "dot" } },
    ],
    annotations: [{ text: `present ${goal}`, x: reached, yref: "paper", y: 1, xanchor: "right", showarrow: false }],
  });
}
