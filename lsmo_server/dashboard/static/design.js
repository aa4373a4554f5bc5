// The card of the selected design.

import { get } from "./api.js";
import { drawProfile } from "./charts.js";
import { bar, byId, cell, element, fill } from "./dom.js";
import { extremes, shortfall } from "./figures.js";
import { count, number } from "./format.js";

const PROMPT = byId("design-hint").textContent;

const row = (name, value, aside) => element("tr", {}, cell(name), cell(number(value), "number"), cell(aside));

function limits({ lower, upper }) {
  if (lower !== null && upper !== null) return `${number(lower)} to ${number(upper)}`;
  return lower === null ? `≤ ${number(upper)}` : `≥ ${number(lower)}`;
}

export class DesignCard {
  #shown = null;

  constructor() {
    byId("block").onchange = () => this.redraw();
    for (const format of ["csv", "json"]) byId(format).onclick = () => this.#download(format);
  }

  clear(hint = PROMPT) {
    this.#shown = null;
    byId("design-title").textContent = "Design";
    byId("design-hint").textContent = hint;
    byId("design-hint").hidden = false;
    byId("design").hidden = byId("downloads").hidden = true;
  }

  async show(name, id, results) {
    const request = (this.#shown = { name, id });
    try {
      request.design = await (await get("design", { name, id })).json();
      if (request === this.#shown) this.#render(request.design, results);
    } catch (error) {
      if (request === this.#shown) this.clear(`Design ${id} cannot be shown: ${error.message}`);
    }
  }

  redraw() {
    const profile = this.#shown?.design?.profiles[byId("block").selectedIndex];
    if (!profile) return;
    const note = profile.starts.length < profile.size ? `, in groups of ${count(profile.starts[1])}` : "";
    byId("block-note").textContent = `${count(profile.size)} values${note}`;
    drawProfile(byId("profile"), profile);
  }

  #render({ id, kept, f, constraints, singles, profiles, omitted }, results) {
    byId("design-title").textContent = `Design ${id}`;
    byId("design-hint").hidden = true;
    byId("design").hidden = false;
    byId("downloads").hidden = !kept;

    const ends = extremes(results);
    const standing = (j) => bar(1 - shortfall(f[j], ends[j]), "A full bar is the best value on the front");
    byId("outcomes").replaceChildren(
      ...results.objectives.map((goal, j) => row(goal.name, f[j], standing(j))),
      ...constraints.map((limit) => row(limit.name, limit.value, limits(limit))),
    );
    const place = (variable) => bar(shortfall(variable.value, [variable.lower, variable.upper]), limits(variable));
    byId("singles").replaceChildren(...singles.map((variable) => row(variable.name, variable.value, place(variable))));
    byId("singles").hidden = !singles.length;

    byId("blocks").hidden = !profiles.length;
    fill(byId("block"), ...profiles.map((profile) => new Option(profile.name)));
    this.redraw();
    const more = omitted ? `${count(omitted)} more are in the download.` : "";
    this.#note(kept ? more : "This design has left the front, and the study no longer keeps its variables.");
  }

  #note(text) {
    byId("design-note").textContent = text;
    byId("design-note").hidden = !text;
  }

  async #download(format) {
    const { name, id } = this.#shown;
    try {
      const href = URL.createObjectURL(await (await get(`design.${format}`, { name, id })).blob());
      element("a", { href, download: `${name}-${id}.${format}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60_000);
    } catch (error) {
      this.#note(`The download failed: ${error.message}`);
    }
  }
}
