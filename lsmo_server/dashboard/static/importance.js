// Which variables matter, for one objective at a time.

import { read } from "./api.js";
import { bar, byId, cell, element, empty, fill } from "./dom.js";
import { count, plural } from "./format.js";
import { report } from "./report.js";

const UNASKED = 5e6; // With more values of x than this, the server's time is spent only on request.
const PERIOD = 5000;

const percent = (share) => `${(100 * share).toFixed(1)}%`;

export class ImportanceCard {
  #name;
  #variables;
  #asked = Boolean(report);
  #due = 0;
  #found = null;
  #reading = null;

  /** `onPick(variable, objective)` is called for a click on a variable. */
  constructor(name, columns, onPick) {
    this.#name = name;
    this.#variables = columns.variables.length;
    const menu = byId("importance-of");
    menu.replaceChildren(...columns.objectives.map((goal) => new Option(goal.name)));
    Object.assign(menu, { hidden: columns.objectives.length === 1, onchange: () => this.#draw() });
    byId("importance").onclick = ({ target }) => {
      const column = columns.withName(target.closest("tr")?.dataset.name);
      if (column) onPick(column, columns.objectives[menu.selectedIndex]);
    };
    byId("estimate").onclick = () => {
      this.#asked = true;
      this.refresh(0);
    };
    this.forget();
  }

  /** Drop what is shown, and any answer that is on its way. */
  forget() {
    this.#found = this.#reading = null;
    this.#due = 0;
    this.#draw();
  }

  async refresh(evaluations) {
    byId("estimate").hidden = this.#asked ||= evaluations * this.#variables <= UNASKED;
    if (!this.#asked || Date.now() < this.#due) return;
    this.#due = Infinity;
    const reading = (this.#reading = read("importance", { name: this.#name }).catch((error) => ({ note: error.message })));
    this.#draw();
    const found = await reading;
    if (reading !== this.#reading) return;
    [this.#found, this.#due] = [found, Date.now() + PERIOD];
    this.#draw();
  }

  #draw() {
    const { shares, blocks, note, results, explained, logarithmic } = this.#found?.objectives?.[byId("importance-of").selectedIndex] ?? this.#found ?? {};
    const sentence = note ? `${note[0].toUpperCase()}${note.slice(1)}.` : "";
    if (!shares?.length) {
      fill(byId("importance"), empty(sentence || (this.#reading ? "Estimating…" : "This study is large, so it takes a while.")));
      return fill(byId("importance-note"));
    }
    const row = (label, share) => element("tr", {}, cell(label), cell(bar(share)), cell(percent(share), "number"));
    const rows = shares.map(([name, share]) => {
      const made = row(element("button", { title: `Plot the objective against ${name}` }, name), share);
      made.dataset.name = name;
      return made;
    });
    const rest = Math.max(0, 1 - shares.reduce((sum, [, share]) => sum + share, 0));
    const sums = blocks.map(([name, share]) => row(`all of ${name}`, share));
    if (shares.length < this.#variables) sums.unshift(row(plural(this.#variables - shares.length, "other"), rest));
    fill(byId("importance"), element("table", {}, ...rows, ...sums.map((sum) => Object.assign(sum, { className: "muted" }))));
    const basis = `From ${count(results)} results, whatever the filters. The model predicts ${Math.round(100 * explained)}% of the variation.`;
    fill(byId("importance-note"), sentence || basis, logarithmic ? " The objective is on a log scale." : "");
  }
}
