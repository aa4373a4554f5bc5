// The columns that the table shows, and the menus from which others are picked.

import { byId, element } from "./dom.js";
import { shorten, withUnit } from "./format.js";

const IN_MENU = 1500; // Of each kind. Further ones are added by name.
const GROUPS = { objective: "Objectives", constraint: "Constraints", output: "Outputs", record: "Evaluation", variable: "Variables" };

function options(columns, visible) {
  return Object.entries(GROUPS).flatMap(([kind, label]) => {
    const listed = columns.filter((column) => column.kind === kind).filter((column, i) => i < IN_MENU || visible.has(column));
    const made = listed.map((column) => new Option(shorten(withUnit(column), 60), column.key));
    return made.length ? [element("optgroup", { label }, ...made)] : [];
  });
}

export class Menus {
  visible = [];
  #columns;
  #sides;

  /** `sides` are the scatter plot's axes. `onChange()` is called when they change, or a column is added. */
  constructor(columns, sides, onChange) {
    this.#columns = columns;
    this.#sides = sides;
    byId("x-axis").onchange = byId("y-axis").onchange = () => {
      this.plot(["x-axis", "y-axis"].map((id) => columns.withKey(byId(id).value)));
      onChange();
    };
    byId("add-column").onchange = ({ target }) => {
      const column = columns.withName(target.value.trim());
      target.setCustomValidity(column || !target.value ? "" : "No column has this name.");
      if (!target.reportValidity() || !column) return;
      target.value = "";
      this.add([column]);
      onChange();
    };
  }

  /** Put these columns on the x and the y axis. */
  plot(pair) {
    pair.forEach((column, i) => (this.#sides[i].column = column));
    this.add(pair);
  }

  add(wanted) {
    const [{ all, numbered, outcome }, visible] = [this.#columns, new Set([...this.visible, ...wanted])];
    if (visible.size > this.visible.length) {
      this.visible = all.filter((column) => visible.has(column));
      byId("add-filter").replaceChildren(new Option("Add a filter…", ""), ...options(all.filter((column) => column !== outcome), visible));
      for (const side of "xy") byId(`${side}-axis`).replaceChildren(...options(all, visible));
      const others = numbered.filter((column) => !visible.has(column));
      byId("column-names").replaceChildren(...others.slice(0, IN_MENU).map((column) => element("option", { value: column.name })));
      byId("add-column").hidden = !others.length;
    }
    this.#sides.forEach(({ column }, i) => (byId(`${"xy"[i]}-axis`).value = column.key));
  }
}
