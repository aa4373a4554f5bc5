// The design that is selected, and those that are compared. Each is read once, and again if it is corrected.

import { read } from "./api.js";

const MOST_COMPARED = 6;

export class Picks {
  chosen = null;
  compared = [];
  #name;
  #onChange;
  #designs = new Map();

  constructor(name, onChange) {
    this.#name = name;
    this.#onChange = onChange;
  }

  /** `{id, values}` once it has been read, or `{id, error}`. */
  design = (id) => this.#designs.get(id) ?? {};

  choose(id) {
    this.chosen = id;
    this.#update();
  }

  toggle(id) {
    const others = this.compared.filter((other) => other !== id);
    this.compared = this.compared.includes(id) ? others : [...others.slice(0, MOST_COMPARED - 1), id];
    this.#update();
  }

  forget(ids) {
    if (ids.filter((id) => this.#designs.delete(id)).length) this.#update();
  }

  #update() {
    const wanted = new Set([this.chosen, ...this.compared].filter((id) => id !== null));
    for (const [id, { error }] of this.#designs) if (error || !wanted.has(id)) this.#designs.delete(id);
    for (const id of wanted) if (!this.#designs.has(id)) this.#read(id);
    this.#onChange();
  }

  async #read(id) {
    const design = { id };
    this.#designs.set(id, design);
    try {
      design.values = (await read("design", { name: this.#name, id })).values.map((value) => value ?? NaN);
    } catch (error) {
      design.error = error.message;
    }
    this.#onChange();
  }
}
