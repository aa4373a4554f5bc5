// Building the page. Whatever a user wrote goes in as a text node, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const cell = (content, className = "") => element("td", { className }, content);
export const bar = (value, title = "") => element("progress", { max: 1, value, title });
export const empty = (text) => element("p", { className: "empty" }, text);

/** A name, with its unit in a lighter colour. */
export const named = ({ name, unit }) => element("span", {}, name, unit ? element("span", { className: "unit" }, ` ${unit}`) : "");

export function saveFile(name, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** `columns` maps each heading to the class of its cells; each row is a list of contents. */
export function table(columns, rows) {
  const classes = Object.values(columns);
  const headings = Object.keys(columns).map((heading, i) =>
    element("th", { className: classes[i] === "number" ? "number" : "" }, heading),
  );
  const body = rows.map((row) => element("tr", {}, ...row.map((content, i) => cell(content, classes[i]))));
  return element("table", {}, element("tr", {}, ...headings), ...body);
}

/** Replace the children only if they differ, so that a selection or a focus outlives a refresh. */
export function fill(target, ...children) {
  const draft = element("div", {}, ...children);
  const [before, after] = [[...target.childNodes], [...draft.childNodes]];
  if (before.length !== after.length || before.some((node, i) => !node.isEqualNode(after[i]))) {
    target.replaceChildren(...after);
  }
}
