// The bar of filters.

import { FAILED, FEASIBLE, FRONT, INFEASIBLE } from "./columns.js";
import { byId, element, fill, named } from "./dom.js";
import { count, shorten } from "./format.js";

const BUTTONS = 8; // More choices than this are filtered by their text.

export class FilterBar {
  filters = [];
  outcome;
  #columns;
  #onChange;
  #kinds;

  constructor(columns, onChange) {
    this.#columns = columns;
    this.#onChange = onChange;
    this.outcome = { column: columns.outcome, codes: [] };
    const best = columns.objectives.length > 1 ? "Front" : "Best";
    this.#kinds = { All: [], [best]: [FRONT], Feasible: [FRONT, FEASIBLE], Infeasible: [INFEASIBLE], Failed: [FAILED] };
    const button = ([name, codes]) => element("button", { onclick: () => this.#change(this.outcome, { codes }) }, `${name} `, element("small"));
    byId("outcome").replaceChildren(...Object.entries(this.#kinds).map(button));
    byId("add-filter").onchange = ({ target }) => {
      this.set(columns.withKey(target.value), {});
      target.value = "";
      byId("chips").lastChild.querySelector("input, button").focus();
    };
    byId("clear-filters").onclick = () => {
      this.filters = [];
      this.#draw();
      this.#change(this.outcome, { codes: [] });
    };
    this.#draw();
  }

  get isSet() {
    return this.filters.length + this.outcome.codes.length > 0;
  }

  /** Replace the filter on a column, or add one. */
  set(column, settings) {
    this.filters = [...this.filters.filter((filter) => filter.column !== column), { column, ...settings }];
    this.#draw();
    this.#onChange();
  }

  /** `totals` counts each outcome among the rows that pass the other filters. */
  showCounts(totals) {
    Object.values(this.#kinds).forEach((codes, i) => {
      const button = byId("outcome").children[i];
      fill(button.lastChild, count(totals.reduce((sum, n, code) => sum + (!codes.length || codes.includes(code) ? n : 0), 0)));
      button.setAttribute("aria-pressed", String(codes) === String(this.outcome.codes));
    });
    byId("clear-filters").hidden = !this.isSet;
  }

  #change(filter, settings) {
    Object.assign(filter, settings);
    this.#onChange();
  }

  #draw() {
    byId("chips").replaceChildren(...this.filters.map((filter) => this.#chip(filter)));
  }

  #chip(filter) {
    const { column } = filter;
    const onclick = () => {
      this.filters = this.filters.filter((other) => other !== filter);
      this.#draw();
      this.#onChange();
    };
    const remove = element("button", { className: "remove", ariaLabel: `Remove the filter on ${column.name}`, onclick }, "×");
    const listed = column.labels && !column.free && column.labels.length <= BUTTONS;
    const inputs = listed ? this.#choices(filter) : column.labels ? this.#text(filter) : this.#range(filter);
    return element("span", { className: "chip" }, named(column), ...inputs, remove);
  }

  #range(filter) {
    return Object.entries({ least: "from", most: "to" }).map(([end, word]) => {
      const oninput = ({ target }) => this.#change(filter, { [end]: target.value === "" ? undefined : target.valueAsNumber });
      const ariaLabel = `${filter.column.name} ${word}`;
      return element("input", { type: "number", step: "any", placeholder: word, value: filter[end] ?? "", ariaLabel, oninput });
    });
  }

  #text(filter) {
    const oninput = ({ target }) => this.#change(filter, { text: target.value });
    return [element("input", { placeholder: "contains", value: filter.text ?? "", ariaLabel: `${filter.column.name} contains`, oninput })];
  }

  #choices(filter) {
    return filter.column.labels.map((label, code) => {
      const onclick = () => {
        const others = (filter.codes ?? []).filter((other) => other !== code);
        button.ariaPressed = !filter.codes?.includes(code);
        this.#change(filter, { codes: filter.codes?.includes(code) ? others : [...others, code] });
      };
      const button = element("button", { ariaPressed: Boolean(filter.codes?.includes(code)), title: label, onclick }, shorten(label, 24));
      return button;
    });
  }
}
