// The table of evaluations: one page of the selection, sorted by any column.

import { OUTCOMES, valueCell } from "./columns.js";
import { byId, element, fill, named } from "./dom.js";
import { count } from "./format.js";
import { sortedPage } from "./selection.js";

const PAGE = 15;

const classOf = (column) => `${column.labels ? "text" : "number"} of-${column.kind}`;

export const outcomePill = (columns, code) => element("span", { className: `pill ${OUTCOMES[code]}` }, columns.outcome.labels[code]);

export class Table {
  #columns;
  #evaluations;
  #order;
  #start = 0;
  #view;
  #page = [];

  /** `onPick(id)` is called for a click on a row, and `onCompare(id)` for one on its box. */
  constructor(columns, evaluations, { onPick, onCompare }) {
    this.#columns = columns;
    this.#evaluations = evaluations;
    this.#order = { column: columns.id, descending: true };
    byId("earlier").onclick = () => this.#turnTo(this.#start - PAGE);
    byId("later").onclick = () => this.#turnTo(this.#start + PAGE);
    // The table handles its rows' clicks, so that a row that has not changed can stay in place.
    byId("table").onclick = ({ target }) => {
      const { id, key } = target.closest("[data-id], [data-key]")?.dataset ?? {};
      if (key) this.#sortBy(columns.withKey(key));
      else if (id) (target.type === "checkbox" ? onCompare : onPick)(Number(id));
    };
  }

  show(view, { fromStart }) {
    this.#view = view;
    this.#turnTo(fromStart ? 0 : this.#start);
  }

  /** Mark the selected design, and those that are compared. */
  mark(chosen, compared) {
    Object.assign(this.#view, { chosen, compared });
    const { rows, visible } = this.#view;
    fill(byId("table").tHead, element("tr", {}, element("th", { title: "Tick designs to compare them" }, "Compare"), ...visible.map((column) => this.#heading(column))));
    fill(byId("table").tBodies[0], ...this.#page.map((row) => this.#row(row)));
    for (const box of byId("table").querySelectorAll("input")) box.checked = box.defaultChecked;
    const end = this.#start + this.#page.length;
    fill(byId("page"), rows.length ? `${count(this.#start + 1)} to ${count(end)} of ${count(rows.length)}` : "");
    byId("no-rows").hidden = rows.length > 0;
    byId("earlier").disabled = !this.#start;
    byId("later").disabled = end >= rows.length;
  }

  #sortBy(column) {
    const again = column === this.#order.column;
    this.#order = { column, descending: again ? !this.#order.descending : column.direction === "maximize" };
    this.#turnTo(0);
    byId("table").querySelector(`[data-key="${column.key}"] button`).focus();
  }

  #turnTo(start) {
    const { rows, chosen, compared } = this.#view;
    this.#start = Math.max(0, Math.min(start, PAGE * Math.floor((rows.length - 1) / PAGE)));
    this.#page = sortedPage(rows, this.#evaluations.of(this.#order.column), this.#order, this.#start, PAGE);
    this.mark(chosen, compared);
  }

  #heading(column) {
    const ariaSort = column !== this.#order.column ? "none" : this.#order.descending ? "descending" : "ascending";
    const heading = element("th", { className: classOf(column), ariaSort, title: `${column.name} (${column.kind})` }, element("button", {}, named(column)));
    heading.dataset.key = column.key;
    return heading;
  }

  #row(row) {
    const { visible, chosen, compared, corrected } = this.#view;
    const id = this.#evaluations.of(this.#columns.id)[row];
    const cells = visible.map((column) => {
      const value = this.#evaluations.of(column)[row];
      if (column !== this.#columns.outcome) return valueCell(column, value, classOf(column));
      const note = corrected.has(id) ? element("small", {}, " corrected") : "";
      return element("td", { className: classOf(column) }, outcomePill(this.#columns, value), note);
    });
    const box = element("input", { type: "checkbox", defaultChecked: compared.includes(id), ariaLabel: `Compare design ${id}` });
    const line = element("tr", { ariaSelected: id === chosen }, element("td", {}, box), ...cells);
    line.dataset.id = id;
    return line;
  }
}
