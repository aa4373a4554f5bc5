// Talking to the server. The token lives in this tab alone, and travels only in a header.

import { answer, report } from "./report.js";

const TIMEOUT = 60_000;

export class NeedsToken extends Error {}

export const hasToken = () => sessionStorage.getItem("token") !== null;
// No token has such characters, and a header could not carry them.
export const setToken = (token) => sessionStorage.setItem("token", token.replace(/[^!-~]/g, " "));

export async function get(path, query) {
  const headers = hasToken() ? { Authorization: `Bearer ${sessionStorage.getItem("token")}` } : {};
  const options = { headers, signal: AbortSignal.timeout(TIMEOUT) };
  const response = await fetch(`api/${path}?${new URLSearchParams(query)}`, options).catch(() => {
    throw new Error("the dashboard does not answer");
  });
  if (response.status === 401) throw new NeedsToken();
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** The JSON at `path`: from the server, or in a report from the file itself. */
export const read = async (path, query) => (report ? answer(path, query) : (await get(path, query)).json());

/** Run `step` every `period` ms while the tab is visible. Returns a function that runs it at once. */
export function poll(step, period) {
  if (report) return step;
  let timer;
  async function run() {
    clearTimeout(timer);
    try {
      if (!document.hidden) await step();
    } finally {
      clearTimeout(timer);
      timer = setTimeout(run, period);
    }
  }
  document.addEventListener("visibilitychange", run);
  return run;
}
