// A study's columns, from its spec. Objectives, constraints, outputs and variables are numbered in that order,
// as in a design's `values`, and that number is their key. A column with `labels` holds indices into them.

import { cell } from "./dom.js";
import { number, shown } from "./format.js";

export const OUTCOMES = ["front", "feasible", "infeasible", "failed"];
export const [FRONT, FEASIBLE, INFEASIBLE, FAILED] = OUTCOMES.keys();

const at = (given, i) => (Array.isArray(given) ? given[i] : given);

function members(block) {
  const { name, size, unit, choices, values, step, type } = block;
  const exact = type === "integer" || Boolean(values || step); // Rounded, two neighbours could look the same.
  const listed = values && [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  return Array.from({ length: size }, (_, i) => {
    const [lower, upper] = listed ?? [at(block.lower, i), at(block.upper, i)];
    return { name: size > 1 ? `${name}[${i}]` : name, block: name, unit, labels: choices, exact, lower, upper };
  });
}

export class Columns {
  constructor(spec) {
    const ofKind = (kind, parts = []) => parts.map((part) => ({ ...part, kind }));
    this.objectives = ofKind("objective", spec.objectives);
    this.constraints = ofKind("constraint", spec.constraints.filter((limit) => !limit.linear));
    this.outputs = ofKind("output", spec.outputs);
    this.variables = ofKind("variable", spec.variables.flatMap(members));
    this.results = [...this.objectives, ...this.constraints, ...this.outputs];
    this.numbered = [...this.results, ...this.variables];
    this.numbered.forEach((column, index) => (column.key = String(index)));

    this.linear = spec.constraints.filter((limit) => limit.linear);
    this.blocks = new Map(spec.variables.map(({ name }) => [name, []]));
    for (const column of this.variables) this.blocks.get(column.block).push(column);

    this.id = { key: "id", name: "id", kind: "record", exact: true };
    const labels = this.objectives.length > 1 ? OUTCOMES : ["best", ...OUTCOMES.slice(1)];
    this.outcome = { key: "outcome", name: "outcome", kind: "record", labels };
    // These labels grow as results arrive.
    this.worker = { key: "worker", name: "worker", kind: "record", labels: [""], free: true };
    this.reason = { key: "reason", name: "reason", kind: "record", labels: [""], free: true };
    this.details = [this.worker, { key: "seconds", name: "seconds", kind: "record" }, this.reason];
    this.all = [this.id, this.outcome, ...this.numbered, ...this.details];
  }

  withKey = (key) => this.numbered[key] ?? this.all.find((column) => column.key === key);
  withName = (name) => this.numbered.find((column) => column.name === name);

  /** A linear constraint's value in a design. No simulator reports it. */
  linearValue({ linear }, values) {
    const terms = Object.entries(linear).flatMap(([name, coefficients]) =>
      (this.blocks.get(name) ?? [this.withName(name)]).map((column, i) => at(coefficients, i) * values[column.key]),
    );
    const sum = terms.reduce((a, b) => a + b);
    return Math.abs(sum) < 1e-12 * terms.reduce((a, b) => a + Math.abs(b), 0) ? 0 : sum; // Rounding is not shown.
  }
}

/** A constraint's bounds, or a variable's, in words. */
export function limits({ lower = null, upper = null, equals = null, tolerance }) {
  if (equals !== null) return `= ${number(equals)}${tolerance ? ` ± ${number(tolerance)}` : ""}`;
  if (lower !== null && upper !== null) return `${number(lower)} to ${number(upper)}`;
  return lower !== null ? `≥ ${number(lower)}` : upper !== null ? `≤ ${number(upper)}` : "";
}

/** Whether a result is beyond its bounds. */
function breaks({ kind, lower = -Infinity, upper = Infinity }, value) {
  if (kind === "variable" || kind === "record") return false;
  return value < lower || value > upper;
}

/** A value in a table, marked if it is beyond its bounds. Its tooltip has it in full. */
export function valueCell(column, value, className = column.labels ? "choice" : "number") {
  const made = cell(shown(column, value), `${className}${breaks(column, value) ? " bad" : ""}`);
  made.title = column.labels ? made.textContent : Number.isNaN(value) ? "" : value;
  return made;
}
