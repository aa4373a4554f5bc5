// Filtering and sorting rows. Nothing here touches the page.

/** A filter is `{column, least, most}` for numbers, `{column, codes}` for choices, or `{column, text}`. */
function test({ column, least = -Infinity, most = Infinity, codes, text }) {
  if (text) {
    const found = column.labels.map((label) => label.toLowerCase().includes(text.toLowerCase()));
    return (value) => found[value];
  }
  if (codes?.length) return (value) => codes.includes(value);
  return least > -Infinity || most < Infinity ? (value) => value >= least && value <= most : null;
}

/** The rows that pass every filter, in ascending order; of `rows`, if that is given. */
export function passing(evaluations, filters, rows = null) {
  const found = rows?.slice() ?? new Int32Array(evaluations.length);
  if (!rows) for (let row = 0; row < found.length; row++) found[row] = row;
  let size = found.length;
  for (const filter of filters) {
    const [passes, values] = [test(filter), evaluations.of(filter.column)];
    if (!passes) continue;
    const before = size;
    size = 0;
    for (let i = 0; i < before; i++) if (passes(values[found[i]])) found[size++] = found[i];
  }
  return found.subarray(0, size);
}

/** Each label's place in the alphabet. An empty one has none. */
function ranks(labels) {
  const found = [];
  [...labels.keys()].sort((a, b) => (labels[a] < labels[b] ? -1 : 1)).forEach((code, rank) => (found[code] = labels[code] ? rank : NaN));
  return found;
}

/**
 * `size` rows from place `start` on, as if `rows` were sorted by a column, with missing values last.
 * Only the keys are sorted, which a typed array does without calling a function for each comparison.
 */
export function sortedPage(rows, values, { column, descending }, start, size) {
  const places = column.labels && column.key !== "outcome" && ranks(column.labels);
  const keys = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const key = places ? places[values[rows[i]]] : values[rows[i]];
    keys[i] = key === undefined || Number.isNaN(key) ? Infinity : descending ? -key : key;
  }
  const sorted = keys.slice().sort();
  const [least, most] = [sorted[start], sorted[Math.min(start + size, sorted.length) - 1]];
  let [earlierTies, laterTies] = [start - sorted.indexOf(least), size];
  const page = [];
  for (let i = 0; i < keys.length; i++) {
    if (keys[i] < least || keys[i] > most || (keys[i] === least && earlierTies-- > 0)) continue;
    if (keys[i] < most || laterTies-- > 0) page.push(i);
  }
  return page.sort((a, b) => keys[a] - keys[b] || a - b).slice(0, size).map((i) => rows[i]);
}
