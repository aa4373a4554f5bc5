// The evaluations that the page has read: one array of numbers per column. Only new and corrected ones are read again.

import { read } from "./api.js";
import { FEASIBLE, FRONT } from "./columns.js";
import { numbers } from "./report.js";

const NEAR = 500; // Ids that are wanted, and no farther apart than this, are read in one request.

/** `array`, or a longer copy of it with room for `size` elements. */
function withRoom(array, size, filler) {
  if (size <= array.length) return array;
  const longer = new array.constructor(Math.ceil(1.3 * size)).fill(filler);
  longer.set(array);
  return longer;
}

/**
 * Read the results whose id is `wanted`, and yield each reply. Ids from `end()` on are all wanted or all not.
 * A reply may hold other results too.
 */
export async function* replies(query, wanted, end) {
  for (let first = 0; first !== null; ) {
    while (first < end() && !wanted(first)) first++;
    if (!wanted(first)) return;
    let last = first;
    for (let id = first; id <= end() && id - last <= NEAR; id++) if (wanted(id)) last = id;
    const reply = await read("rows", { ...query, first, ...(last < end() && { until: last + 1 }) });
    yield reply;
    first = reply.next;
  }
}

export class Evaluations {
  length = 0;
  #name;
  #columns;
  #data = new Map();
  #rowOf = new Int32Array(0);
  #current = new Uint8Array(0); // By id: whether its row is complete and up to date.
  #changes = 0;
  #synced = {};
  #codes = { worker: new Map([["", 0]]), reason: new Map([["", 0]]) };

  constructor(name, columns) {
    this.#name = name;
    this.#columns = columns;
    this.need([columns.id, columns.outcome, ...columns.details]);
  }

  /** A column's values by row. The outcome is NaN in a row that was corrected and has not been read again. */
  of = (column) => this.#data.get(column.key).subarray(0, this.length);
  has = (column) => this.#data.has(column.key);
  rowOf = (id) => this.#rowOf[id] ?? -1;

  need(columns) {
    for (const { key } of columns.filter((column) => !this.has(column))) {
      this.#data.set(key, new Float64Array(this.length).fill(NaN));
      this.#current.fill(0);
      this.#changes++;
    }
  }

  forget(ids) {
    for (const id of ids) {
      this.#current[id] = 0;
      if (this.rowOf(id) >= 0) this.#data.get("outcome")[this.rowOf(id)] = NaN;
      this.#changes++;
    }
  }

  markFront(ids) {
    const outcomes = this.of(this.#columns.outcome);
    for (let row = 0; row < outcomes.length; row++) if (outcomes[row] === FRONT) outcomes[row] = FEASIBLE;
    for (const id of ids) if (outcomes[this.rowOf(id)] === FEASIBLE) outcomes[this.rowOf(id)] = FRONT;
  }

  /** Whether every column has been read to the end, though later results may have come since. */
  isWhole = () => this.#synced.changes === this.#changes;
  isBehind = (version) => !this.isWhole() || this.#synced.version !== version;

  /** Read what is missing, and yield the last id after each part. It ends early if other columns are needed. */
  async *catchUp(version) {
    const changes = this.#changes;
    const query = { name: this.#name, columns: [...this.#data.keys()].filter((key) => key in this.#columns.numbered) };
    for await (const reply of replies(query, (id) => !this.#current[id], () => this.#current.length)) {
      if (changes !== this.#changes) return;
      this.#add(reply);
      if (reply.next !== null) yield reply.next;
    }
    this.#synced = { version, changes };
  }

  #add({ columns, texts }) {
    const ids = numbers(columns.id);
    if (!ids.length) return;
    this.#rowOf = withRoom(this.#rowOf, ids.at(-1) + 1, -1);
    this.#current = withRoom(this.#current, ids.at(-1) + 1, 0);
    for (const id of ids) {
      if (this.#rowOf[id] < 0) this.#rowOf[id] = this.length++;
      this.#current[id] = 1;
    }
    for (const [key, old] of this.#data) {
      const [array, values] = [withRoom(old, this.length, NaN), numbers(columns[key])];
      const codes = texts[key]?.map((text) => this.#code(key, text));
      for (let i = 0; i < ids.length; i++) array[this.#rowOf[ids[i]]] = codes ? codes[values[i]] : values[i];
      this.#data.set(key, array);
    }
  }

  #code(key, text) {
    if (!this.#codes[key].has(text)) this.#codes[key].set(text, this.#columns[key].labels.push(text) - 1);
    return this.#codes[key].get(text);
  }
}
