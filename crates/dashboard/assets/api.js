// Asking the server. Every path is relative, so the page also works under a proxy's prefix.

import { find, memory } from "./dom.js";

/** @typedef {Record<string, string | undefined>} Parameters */

/** The server's refusal. For a mistake in the query, it has the place. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{ error: string, start?: number, end?: number }} answer
   */
  constructor(status, { error, start, end }) {
    super(error);
    this.status = status;
    this.start = start;
    this.end = end;
  }
}

/** @param {unknown} error  of a request */
export const reason = (error) => (error instanceof Refusal ? error.message : "the server cannot be reached");

let token = memory.get("token");
/** @type {Promise<void> | undefined} */
let login;
/** A server without the zone database is told the offset. */
let knowsZones = true;

/**
 * @param {string} path
 * @param {Parameters} parameters
 * @param {AbortSignal} [signal]
 * @returns {Promise<Response>}
 */
export async function ask(path, parameters, signal) {
  const given = { ...parameters, tz: parameters.tz && !knowsZones ? offset() : parameters.tz };
  const search = new URLSearchParams(Object.entries(given).flatMap(([key, value]) => (value ? [[key, value]] : [])));
  const used = token;
  const response = await fetch(`${path}?${search}`, { signal, headers: used ? { authorization: `Bearer ${used}` } : {} });
  if (response.ok) return response;
  const answer = await response.json().catch(() => ({ error: `the server answered ${response.status}` }));
  if (response.status === 401) {
    if (used === token) await (login ??= askForToken());
  } else if (answer.error.startsWith("bad parameter tz") && given.tz !== offset()) {
    knowsZones = false;
  } else {
    throw new Refusal(response.status, answer);
  }
  return ask(path, parameters, signal);
}

function offset() {
  const minutes = -new Date().getTimezoneOffset();
  return `${minutes < 0 ? "-" : "+"}${new Date(Math.abs(minutes) * 60_000).toISOString().slice(11, 16)}`;
}

/** @returns {Promise<void>} */
function askForToken() {
  const dialog = find("#login", HTMLDialogElement);
  const input = find("#login input", HTMLInputElement);
  find("#login .wrong", HTMLElement).hidden = !token;
  input.value = "";
  dialog.onclose = () => login && !dialog.open && dialog.showModal();
  dialog.showModal();
  return new Promise((resolve) => {
    find("#login form", HTMLFormElement).onsubmit = (event) => {
      event.preventDefault();
      // A header can hold nothing else, and neither can a token.
      token = input.value.trim().replace(/[^!-~]/g, "?");
      memory.set("token", token);
      login = undefined;
      dialog.close();
      resolve();
    };
  });
}

/**
 * The values in an answer of JSON lines, a list for each piece as it arrives.
 * @param {Response} response
 * @returns {AsyncGenerator<any[]>}
 */
export async function* pieces(response) {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) {
    const lines = (rest + read.value).split("\n");
    rest = lines.pop() ?? "";
    yield lines.filter(Boolean).map((line) => JSON.parse(line));
  }
}

/** @param {Response} response */
export async function lines(response) {
  return (await response.text()).split("\n").filter(Boolean).map((line) => JSON.parse(line));
}
