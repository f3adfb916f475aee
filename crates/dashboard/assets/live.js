// The live tail. New records wait while the user reads, so that nothing moves under their eyes.

import { Refusal, ask, pieces } from "./api.js";
import { find, part } from "./dom.js";
import { counted } from "./format.js";
import * as list from "./list.js";
import { go, place, selection } from "./place.js";

/**
 * @typedef {import("./rows.js").Row} Row
 * @typedef {{ show: (rows: Row[]) => void, reload: () => void }} View
 */

const MAX_WAITING = 1000;
/** How long the list stays still after the pointer has moved over it, so that a record can be hit. */
const AIM_MILLIS = 1200;
/** The least time between two reloads, when records come faster than they can be shown. */
const RELOAD_MILLIS = 1000;
const RETRY_MILLIS = 2000;

const toggle = find("#live", HTMLButtonElement);
const pill = part("waiting");
const scroller = part("scroller");

/** @type {Row[]} */
let waiting = [];
/** Records were missed, so the view has to start over. */
let isBehind = false;
let isOn = false;
let isOffline = false;
let isHeld = false;
let isLoading = false;
let pointed = 0;
let reloaded = 0;
/** @type {View} */
let view;

/** @param {View} given */
export function attach(given) {
  view = given;
  toggle.addEventListener("click", pauseOrResume);
  pill.addEventListener("click", resume);
  scroller.addEventListener("pointermove", () => (pointed = Date.now()));
  scroller.addEventListener("scroll", update);
  setInterval(update, 250);
}

/**
 * Opens the tail of the present view, if it has one. What arrives waits until `release`.
 * @param {AbortSignal} signal
 */
export async function open(signal) {
  [waiting, isBehind, isLoading] = [[], false, true];
  isOn = !place.until && !place.trace && !place.around;
  isOffline &&= isOn;
  update();
  if (!isOn || document.hidden) return void (isBehind = isOn);
  const fail = (/** @type {unknown} */ error) => {
    if (signal.aborted || (error instanceof Refusal && error.status === 400)) return;
    isOffline = true;
    setTimeout(() => signal.aborted || probe(signal), RETRY_MILLIS);
  };
  try {
    const connection = connect(signal);
    const response = await ask("page/tail", selection(), connection);
    isOffline = false;
    read(response).then(fail, (error) => (connection.aborted ? (isBehind ||= !signal.aborted) : fail(error)));
  } catch (error) {
    fail(error);
  }
}

/** A browser has only six connections to a server, so a tab that is out of sight gives its own up. */
function connect(/** @type {AbortSignal} */ signal) {
  const hiding = new AbortController();
  document.addEventListener("visibilitychange", () => hiding.abort(), { once: true, signal });
  return AbortSignal.any([signal, hiding.signal]);
}

/** Waits for the server to come back. */
async function probe(/** @type {AbortSignal} */ signal) {
  try {
    await ask("page/about", {}, signal);
    isBehind = true;
  } catch {
    setTimeout(() => signal.aborted || probe(signal), RETRY_MILLIS);
  }
}

/** @param {Response} response */
async function read(response) {
  for await (const lines of pieces(response)) {
    isBehind ||= waiting.length >= MAX_WAITING || lines.some((line) => line.behind);
    if (!isBehind) waiting.push(...lines);
    update();
  }
}

export function release() {
  isLoading = false;
  waiting = waiting.filter((row) => !list.has(row.id));
  update();
}

function isPaused() {
  const selected = getSelection();
  const isSelecting = selected?.isCollapsed === false && scroller.contains(selected.anchorNode);
  return isHeld || isSelecting || Boolean(place.open || list.chosen()) || (scroller.scrollTop > 4 && list.size() > 0);
}

export function pauseOrResume() {
  if (isOn && !isPaused()) isHeld = true;
  else resume();
  update();
}

function resume() {
  [isHeld, pointed] = [false, 0];
  getSelection()?.removeAllRanges();
  if (!isOn) go({ trace: "", around: "", open: "", ...(place.until ? { since: "", until: "" } : {}) });
  else if (place.open) go({ open: "" });
  list.choose("");
  scroller.scrollTop = 0;
  update();
}

function update() {
  const now = Date.now();
  const isAiming = now - pointed < AIM_MILLIS && list.size() > 0;
  if (isOn && !isLoading && !isPaused() && !isAiming && !document.hidden) {
    if (isBehind && now - reloaded >= RELOAD_MILLIS) {
      reloaded = now;
      view.reload();
    } else if (waiting.length) {
      view.show(waiting.splice(0));
    }
  }
  const state = isOffline ? "Offline" : isOn && !isPaused() ? "Live" : "Paused";
  if (toggle.dataset.state !== state.toLowerCase()) [toggle.textContent, toggle.dataset.state] = [state, state.toLowerCase()];
  pill.hidden = isLoading || !isPaused() || !(isBehind || waiting.length);
  const label = `↑ ${isBehind ? "Show the newest" : counted(waiting.length, "new record")}`;
  if (pill.textContent !== label) pill.textContent = label;
}
