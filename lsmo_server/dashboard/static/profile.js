// A block of variables as a line. A long one is cut into groups, whose range keeps a lone spike visible.

import { axis, colour, draw, plain } from "./charts.js";
import { count, shorten } from "./format.js";

const GROUPS = 200;

/** Returns the size of a group. `labels` are the choices, if the block has them. */
export function drawProfile(target, values, labels) {
  const size = Math.ceil(values.length / GROUPS);
  const starts = Array.from({ length: Math.ceil(values.length / size) }, (_, i) => i * size);
  const groups = starts.map((start) => values.slice(start, start + size));
  const band = { x: starts, mode: "lines", line: { width: 0 }, hoverinfo: "skip" };
  const line = {
    x: starts,
    y: groups.map((group) => group.reduce((a, b) => a + b) / group.length),
    mode: labels ? "markers" : values.length <= 60 ? "lines+markers" : "lines",
    line: { color: colour("accent"), width: 1.5 },
    marker: { size: 5, color: colour("accent") },
    text: starts.map((start, i) => (size > 1 ? `mean of ${count(start)} to ${count(start + groups[i].length - 1)}` : `[${start}]`)),
    hovertemplate: `%{text}: %{y${labels ? "" : ":.6~g"}}<extra></extra>`,
  };
  const envelope = [
    { ...band, y: groups.map((group) => Math.min(...group)) },
    { ...band, y: groups.map((group) => Math.max(...group)), fill: "tonexty", fillcolor: colour("wash") },
  ];
  // A mean of choices has no meaning, so each is drawn.
  const choices = labels && { ...line, x: [...values.keys()], y: values, text: values.map((_, i) => `[${i}]`) };
  const ticks = labels && { tickvals: [...labels.keys()], ticktext: labels.map((label) => plain(shorten(label, 14))) };
  draw(target, choices ? [choices] : size > 1 ? [...envelope, line] : [line], {
    xaxis: axis("", { fixedrange: true, showgrid: false, ...(values.length < 10 && { dtick: 1 }) }),
    yaxis: axis("", { fixedrange: true, ...ticks }),
    hovermode: "x",
  });
  return labels ? 1 : size;
}
