// Designs side by side. The first is the one that the others are measured against.

import { valueCell } from "./columns.js";
import { byId, cell, element, fill, named } from "./dom.js";
import { count, number } from "./format.js";

const VARIABLES = 16;

/** The variables, or if they are many, those in which the designs differ most for their range. */
function variablesToShow({ variables }, designs) {
  if (variables.length <= VARIABLES) return variables;
  const difference = ({ key, labels, lower, upper }) => {
    const values = designs.map((design) => design.values[key]);
    const spread = Math.max(...values) - Math.min(...values);
    return (labels ? Math.sign(spread) : spread / (upper - lower)) || 0;
  };
  const ranked = variables.map((column) => [difference(column), column]).sort(([a], [b]) => b - a);
  return ranked.slice(0, VARIABLES).map(([, column]) => column).sort((a, b) => a.key - b.key);
}

/** In per cent for a result, unless that would be absurd; and else as a difference. */
function change(column, value, first) {
  const [difference, percent] = [value - first, (100 * (value - first)) / Math.abs(first)];
  if (column.labels || !difference) return element("small");
  const better = difference > 0 === (column.direction === "maximize");
  const className = column.kind !== "objective" ? "" : better ? "good" : "bad";
  const relative = column.kind !== "variable" && Math.abs(percent) < 1000;
  const size = relative ? `${number(Math.abs(percent), 3)}%` : number(Math.abs(difference), 3);
  return element("small", { className }, `${difference > 0 ? "+" : "−"}${size}`);
}

function row(column, designs) {
  const values = designs.map((design) => design.values[column.key]);
  const cells = values.flatMap((value) => [
    valueCell(column, value),
    cell(change(column, value, values[0]), "change"),
  ]);
  const same = designs.length > 1 && values.every((value) => Object.is(value, values[0]));
  return element("tr", { className: same ? "muted" : "" }, cell(named(column)), ...cells);
}

export function showComparison(columns, designs, onRemove) {
  byId("compare-card").hidden = !designs.length;
  if (!designs.length) return;
  const variables = variablesToShow(columns, designs);
  const some = variables.length < columns.variables.length;
  const groups = [
    ["Objectives", columns.objectives],
    ["Constraints", columns.constraints],
    ["Outputs", columns.outputs],
    [some ? `The ${variables.length} of ${count(columns.variables.length)} variables that differ most` : "Variables", variables],
  ];
  const headings = designs.flatMap(({ id }) => [
    element("th", { className: "number" }, `Design ${id}`),
    element("th", {}, element("button", { className: "remove", ariaLabel: `Remove design ${id}`, value: id }, "×")),
  ]);
  const sections = groups.filter(([, group]) => group.length).flatMap(([title, group]) => [
    element("tr", { className: "group" }, element("td", { colSpan: 1 + 2 * designs.length }, title)),
    ...group.map((column) => row(column, designs)),
  ]);
  fill(byId("compare"), element("tr", {}, element("th"), ...headings), ...sections);
  byId("compare").onclick = ({ target }) => target.matches("button") && onRemove(Number(target.value));
  fill(byId("compare-note"), designs.length > 1 ? `changes are from design ${designs[0].id}` : "choose another design to compare");
}
