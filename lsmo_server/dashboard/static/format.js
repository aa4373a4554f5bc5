// Numbers and times in words.

export const count = (n) => n.toLocaleString("en-US");
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
// A study that cannot be read has a budget of 0.
export const share = (status, whole = 1) => (status.budget ? (whole * status.evaluations) / status.budget : 0);
export const percent = (status) => `${Math.floor(share(status, 100))}%`;

/** No digit before the point is rounded away, since 1234570 would pass for the exact value of 1234567. */
export function number(value, digits = 6) {
  if (value === null || Number.isNaN(value)) return "–";
  const isLong = Math.abs(value) >= 10 ** digits && Math.abs(value) < 1e9;
  const rounded = Number(isLong ? value.toFixed() : value.toPrecision(digits));
  const size = Math.abs(rounded);
  return size && (size < 1e-4 || size >= 1e9) ? rounded.toExponential() : String(rounded);
}

export const withUnit = ({ name, unit }) => (unit ? `${name} (${unit})` : name);
export const shorten = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text);

/** A column's value as a person reads it. */
export function shown(column, value) {
  if (column.labels) return column.labels[value] ?? "–";
  return column.exact && !Number.isNaN(value) ? String(value) : number(value);
}

export function duration(seconds) {
  const whole = Math.round(seconds);
  const pair = (large, largeUnit, small, smallUnit) =>
    `${count(Math.floor(whole / large))} ${largeUnit} ${Math.floor((whole % large) / small)} ${smallUnit}`;
  if (whole < 60) return `${whole} s`;
  if (whole < 3600) return pair(60, "min", 1, "s");
  return whole < 86400 ? pair(3600, "h", 60, "min") : pair(86400, "d", 3600, "h");
}

export function rate(perSecond) {
  if (!perSecond) return "–";
  const [factor, unit] = perSecond >= 1 ? [1, "s"] : perSecond * 60 >= 1 ? [60, "min"] : [3600, "h"];
  return `${(perSecond * factor).toLocaleString("en-US", { maximumSignificantDigits: 3 })} / ${unit}`;
}
