// A scatter plot of the selection. A click picks a design, and a dragged box becomes a filter on each axis.

import { colour, draw, notice } from "./charts.js";
import { cloud } from "./cloud.js";
import { byId, fill } from "./dom.js";
import { count } from "./format.js";

let pressed = false; // A redraw would end a drag, or swallow a click.
addEventListener("pointerdown", ({ target }) => (pressed = target.closest(".chart") !== null), true);
for (const type of ["pointerup", "pointercancel"]) addEventListener(type, () => setTimeout(() => (pressed = false), 50), true);

/** A box's edges as a filter, with no more digits than a hand can aim at. */
function asFilter(column, edges) {
  const [least, most] = [...edges].sort((a, b) => a - b);
  if (column.labels) return { codes: [...column.labels.keys()].filter((code) => code > least - 0.25 && code < most + 0.25) };
  const digits = Math.min(17, 3 + Math.floor(Math.log10(Math.max(Math.abs(least), Math.abs(most)) / (most - least))));
  return { least: Number(least.toPrecision(digits)), most: Number(most.toPrecision(digits)) };
}

export class Scatter {
  sides;
  #id;
  #handlers;
  #view;
  #cloud;
  #timer;

  /** `sides` is `{column, log}` for x and for y. */
  constructor(id, sides, handlers) {
    this.#id = id;
    this.sides = sides;
    this.#handlers = handlers;
    Plotly.purge(byId(id));
    sides.forEach((side, i) => {
      const button = byId(`${id}-log-${"xy"[i]}`);
      const onclick = () => {
        button.ariaPressed = side.log = !side.log;
        this.show(this.#view);
      };
      if (button) Object.assign(button, { ariaPressed: false, onclick });
    });
  }

  show(view) {
    this.#view = view;
    this.#cloud = cloud(view, this.sides);
    const { known, drawn } = this.#cloud;
    fill(byId(`${this.#id}-note`), drawn < known ? `${count(drawn)} points stand for ${count(known)}` : "drag a box to filter");
    this.mark(view.chosen);
  }

  stop() {
    clearTimeout(this.#timer);
  }

  mark(chosen) {
    this.stop();
    if (pressed) return void (this.#timer = setTimeout(() => this.mark(chosen), 100));
    const [chart, { traces, layout, known, placeOf }] = [byId(this.#id), this.#cloud];
    const row = this.#view.evaluations.rowOf(chosen);
    const [x, y] = this.#view.rows.includes(row) ? placeOf(row) : [];
    const marker = { color: colour("chosen"), size: 13, line: { color: colour("card"), width: 2 } };
    const ring = { x: [x], y: [y], mode: "markers", hoverinfo: "skip", showlegend: false, marker };
    const fresh = !chart.data;
    // Plotly writes into what it is given, such as the box that was dragged.
    if (known) draw(chart, [...traces.map((trace) => ({ ...trace })), ring], { ...structuredClone(layout), selections: [] });
    else draw(chart, [], notice("No evaluation to show."));
    if (fresh) {
      chart.on("plotly_click", ({ points: [point] }) => this.#handlers.onPick(point.customdata));
      chart.on("plotly_selected", (event) => event?.range && this.#filter(event.range));
    }
  }

  #filter({ x, y }) {
    this.sides.forEach(({ column }, i) => {
      const edges = [x, y][i];
      if (!column.free && edges[0] !== edges[1]) this.#handlers.onFilter(column, asFilter(column, edges));
    });
  }
}
