// The front's card: which picture, of which objectives, and the clicks on it.

import { draw, notice } from "./charts.js";
import { byId, element } from "./dom.js";
import { parallel, plane, space } from "./figures.js";
import { count } from "./format.js";

const VIEWS = {
  "2-D": { figure: plane, axes: 2, buttons: ["zoom2d", "pan2d", "autoScale2d"] },
  "3-D": { figure: space, axes: 3, buttons: ["resetCameraDefault3d"] },
  Parallel: { figure: parallel, axes: 0, buttons: [] },
};

const hasWebGL = () => document.createElement("canvas").getContext("webgl") !== null;

export class FrontCard {
  #chart = byId("front");
  #onPick;
  #subject = null;
  #view;
  #columns;
  #latest = null;
  #drawn = null;
  #hovered = null;
  #pressed = null;

  /** `onPick(id)` is called for a click on a design. */
  constructor(onPick) {
    this.#onPick = onPick;
    // Plotly reports a 3-D click when a drag begins, and a redraw would end the drag; so follow the pointer.
    this.#chart.addEventListener("pointerdown", (event) => (this.#pressed = event), true);
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => this.#release(event), true);
  }

  show(name, results, chosen) {
    const subject = JSON.stringify([name, results.objectives]);
    this.#latest = { results, chosen };
    if (subject !== this.#subject) {
      this.#subject = subject;
      this.#offerViews(results.objectives.length);
    }
    const { ids, size } = results.front;
    byId("shown").textContent = ids.length < size ? `${count(ids.length)} of ${count(size)} designs, evenly spread` : "";
    this.#draw();
  }

  clear() {
    this.#subject = this.#latest = this.#drawn = null;
    for (const id of ["views", "axes", "shown"]) byId(id).replaceChildren();
    Plotly.purge(this.#chart);
  }

  #offerViews(n) {
    const names = Object.keys(VIEWS).filter((name) => name !== "3-D" || (n >= 3 && hasWebGL()));
    const button = (name) => element("button", { onclick: () => this.#setView(name) }, name);
    byId("views").replaceChildren(...names.map(button));
    this.#columns = [0, 1, 2];
    this.#setView(n === 2 ? "2-D" : n === 3 && names.includes("3-D") ? "3-D" : "Parallel");
  }

  #setView(name) {
    this.#view = name;
    for (const button of byId("views").children) button.setAttribute("aria-pressed", button.textContent === name);
    const { objectives } = this.#latest.results;
    const menus = this.#columns.slice(0, objectives.length > VIEWS[name].axes ? VIEWS[name].axes : 0).map((column, i) => {
      const options = objectives.map((goal, j) => new Option(`${"xyz"[i]}: ${goal.name}`, j, false, j === column));
      const onchange = ({ target }) => {
        this.#columns[i] = Number(target.value);
        this.#draw();
      };
      return element("select", { onchange, ariaLabel: `${"xyz"[i]} axis` }, ...options);
    });
    byId("axes").replaceChildren(...menus);
    this.#draw();
  }

  #draw() {
    if (this.#pressed || !this.#latest) return;
    const { results, chosen } = this.#latest;
    const { figure, buttons } = VIEWS[this.#view];
    const fresh = !this.#chart.data;
    if (results.front.ids.length) {
      const [traces, layout] = figure(results, this.#columns, chosen);
      const uirevision = `${this.#subject} ${this.#view} ${this.#columns}`;
      draw(this.#chart, traces, { ...layout, uirevision }, buttons);
    } else {
      draw(this.#chart, [], notice("No feasible design yet."));
    }
    this.#drawn = this.#latest;
    if (fresh) {
      this.#chart.on("plotly_hover", (event) => (this.#hovered = this.#designAt(event)));
      this.#chart.on("plotly_unhover", () => (this.#hovered = null));
      this.#chart.on("plotly_click", (event) => this.#view !== "3-D" && this.#onPick(this.#designAt(event)));
    }
  }

  #designAt({ points: [{ customdata: row }] }) {
    return this.#drawn.results.front.ids[row];
  }

  #release({ clientX, clientY }) {
    const press = this.#pressed;
    if (!press) return;
    const still = Math.hypot(clientX - press.clientX, clientY - press.clientY) < 4;
    const picked = still && this.#view === "3-D" ? this.#hovered : null;
    // Plotly has yet to see this event.
    setTimeout(() => {
      if (this.#pressed === press) this.#pressed = null;
      if (picked !== null) this.#onPick(picked);
      else if (this.#latest !== this.#drawn) this.#draw();
    }, 50);
  }
}
