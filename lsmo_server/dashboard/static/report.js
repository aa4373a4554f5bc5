// What `lsmo report` has packed into this file, given out as the server would. On the live page, `report` is null.

const packed = document.getElementById("packed");

function unpack(base64) {
  const stream = new Blob([bytes(base64)]).stream();
  return new Response(stream.pipeThrough(new DecompressionStream("gzip"))).text();
}

function bytes(base64) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(base64);
  const text = atob(base64);
  const found = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) found[i] = text.charCodeAt(i);
  return found;
}

/** Columns of numbers travel as base64. */
export const numbers = (base64) => new Float64Array(bytes(base64).buffer);

async function open() {
  const script = document.createElement("script");
  script.src = URL.createObjectURL(new Blob([await unpack(packed.dataset.plotly)], { type: "text/javascript" }));
  await new Promise((onload, onerror) => document.head.append(Object.assign(script, { onload, onerror })));
  return JSON.parse(await unpack(packed.dataset.answers));
}

export const report = packed && (await open());

export function answer(path, query) {
  if (path !== "design") return report[path];
  const { id: ids, ...columns } = report.rows.columns;
  const row = numbers(ids).indexOf(query.id);
  if (row < 0) throw new Error("it was left out of this report");
  const indices = Object.keys(columns).filter((key) => /^\d+$/.test(key));
  return { id: query.id, values: indices.map((key) => numbers(columns[key])[row]) };
}
