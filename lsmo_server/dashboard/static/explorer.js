// One study's linked views. The filters give a selection of rows, which the plots and the table show.

import { resetChosen, showChosen } from "./chosen.js";
import { Columns, FAILED, OUTCOMES } from "./columns.js";
import { byId, fill } from "./dom.js";
import { downloadSelection } from "./download.js";
import { Evaluations } from "./evaluations.js";
import { FilterBar } from "./filters.js";
import { ImportanceCard } from "./importance.js";
import { Menus } from "./menus.js";
import { Picks } from "./picks.js";
import { Scatter } from "./scatter.js";
import { passing } from "./selection.js";
import { Table } from "./table.js";

const AT_FIRST = 20; // Columns of each kind that the table starts with.
const UNASKED = 3e7; // With more values of x than this, variables are read only on request.

export class Explorer {
  #name;
  #evaluations;
  #picks;
  #bar;
  #table;
  #plots;
  #menus;
  #results = null;
  #view = null;
  #open = true;
  #reading = false;
  #timer;

  constructor(name, spec, status) {
    const columns = (this.columns = new Columns(spec));
    const withX = status.keeps_x && (status.evaluations + status.added) * columns.variables.length <= UNASKED;
    const against = (column) => [{ column }, { column: columns.objectives[0] }];
    const handlers = {
      onPick: (id) => this.#picks.choose(id),
      onCompare: (id) => this.#picks.toggle(id),
      onFilter: (column, settings) => column !== columns.outcome && this.#bar.set(column, settings),
    };
    this.#name = name;
    this.#evaluations = new Evaluations(name, columns);
    this.#picks = new Picks(name, () => this.#showPicks());
    this.#bar = new FilterBar(columns, () => this.#changed());
    this.#table = new Table(columns, this.#evaluations, handlers);
    this.#plots = [new Scatter("scatter", against(withX ? columns.variables[0] : columns.id), handlers)];
    if (columns.objectives.length === 1) this.#plots.push(new Scatter("best", against(columns.id), handlers));
    this.#menus = new Menus(columns, this.#plots[0].sides, () => this.#changed());
    this.importance = new ImportanceCard(name, columns, (...pair) => {
      this.#menus.plot(pair);
      this.#changed();
    });
    const kinds = [columns.objectives, columns.constraints, columns.outputs, withX ? columns.variables : []];
    this.#menus.add([columns.id, columns.outcome, ...kinds.flatMap((kind) => kind.slice(0, AT_FIRST)), ...columns.details]);
    this.#evaluations.need(this.#menus.visible);
    resetChosen(columns, this.#picks);
    byId("download").onclick = () => downloadSelection(this.#view);
  }

  close() {
    this.#open = false;
    this.importance.forget();
    for (const plot of this.#plots) plot.stop();
  }

  /** Take the latest front and corrections. Old values of corrected results leave the page at once. */
  update(results) {
    const corrected = results.corrected.slice(this.#results?.corrected.length ?? Infinity);
    this.#results = results;
    this.#evaluations.forget(corrected);
    if (corrected.length) this.importance.forget();
    this.#picks.forget(corrected);
    this.draw();
  }

  /** Read the evaluations that are missing, and draw them as they come. */
  async catchUp() {
    if (this.#reading) return;
    this.#reading = true;
    try {
      while (this.#open && this.#evaluations.isBehind(this.#results.version)) {
        for await (const id of this.#evaluations.catchUp(this.#results.version)) {
          if (!this.#open || document.hidden) return;
          fill(byId("reading"), `Reading: ${Math.min(99, Math.floor((100 * id) / this.#results.evaluations))}%`);
          this.draw();
        }
        fill(byId("reading"));
        this.draw();
      }
    } finally {
      this.#reading = false;
    }
  }

  draw({ fromStart = false } = {}) {
    if (!this.#open) return;
    const [{ columns }, evaluations, { front, corrected }] = [this, this.#evaluations, this.#results];
    evaluations.markFront(front.all);
    const rows = this.#select();
    const selected = new Uint8Array(evaluations.length);
    for (let i = 0; i < rows.length; i++) selected[rows[i]] = 1;
    const passes = front.ids.map((id) => !this.#bar.isSet || selected[evaluations.rowOf(id)] === 1);
    const results = { objectives: columns.objectives, front: { ...front, passes } };
    const { chosen, compared } = this.#picks;
    const visible = this.#tableColumns();
    this.#view = { name: this.#name, columns, evaluations, rows, results, visible, corrected: new Set(corrected), chosen, compared };
    this.#table.show(this.#view, { fromStart });
    for (const plot of this.#plots) plot.show(this.#view);
    byId("download").disabled = !rows.length || !evaluations.isWhole();
    showChosen(this.#view, this.#picks);
  }

  #select() {
    const [{ outcome }, totals] = [this.columns, OUTCOMES.map(() => 0)];
    const outcomes = this.#evaluations.of(outcome);
    const candidates = passing(this.#evaluations, [{ column: outcome, least: 0 }, ...this.#bar.filters]);
    for (let i = 0; i < candidates.length; i++) totals[outcomes[candidates[i]]]++;
    this.#bar.showCounts(totals);
    return passing(this.#evaluations, [this.#bar.outcome], candidates);
  }

  /** Details that no result has are left out. Failures have no results, and their details take that place. */
  #tableColumns() {
    const { id, outcome, details } = this.columns;
    const known = details.filter((column) => this.#evaluations.of(column).some((value) => value > 0));
    const data = this.#menus.visible.filter((column) => column.kind !== "record");
    const failures = this.#bar.outcome.codes[0] === FAILED;
    return [id, outcome, ...(failures ? [...known, ...data.filter((column) => column.kind === "variable")] : [...data, ...known])];
  }

  #showPicks() {
    if (!this.#open) return;
    const { chosen, compared } = this.#picks;
    this.#table.mark(chosen, compared);
    for (const plot of this.#plots) plot.mark(chosen);
    showChosen(this.#view, this.#picks);
  }

  /** The user has changed a filter, an axis or the columns. */
  #changed() {
    this.#menus.add(this.#bar.filters.map((filter) => filter.column));
    this.#evaluations.need(this.#menus.visible);
    byId("download").disabled = true; // Until the selection is that of the new filters.
    this.catchUp().catch(() => {}); // The next poll tries again, and reports what is wrong.
    clearTimeout(this.#timer); // In a large study, a redraw after every key would hold up typing.
    this.#timer = setTimeout(() => this.draw({ fromStart: true }), this.#evaluations.length > 5e4 ? 250 : 0);
  }
}
