// The list: which records it holds, in what order, and which one is chosen.

import { part } from "./dom.js";
import { line } from "./rows.js";

/** @typedef {import("./rows.js").Row} Row */

/** While records arrive, those past this many give way. They can be loaded again. */
const MAX_LIVE_ROWS = 1000;
const MAX_SERVICE_WIDTH = 18;

const list = part("list");
/** @type {Map<string, { row: Row, element: HTMLElement }>} */
const shown = new Map();
/** @type {WeakMap<Element, Row>} */
const rows = new WeakMap();
/** @type {HTMLElement | undefined} */
let chosenElement;
let serial = 0;
let serviceWidth = 0;

export const size = () => shown.size;

/** @param {string} id */
export const has = (id) => shown.has(id);

/** @param {EventTarget | null | undefined} target */
export function rowAt(target) {
  const element = target instanceof Element ? target.closest(".row") : null;
  return element ? rows.get(element) : undefined;
}

export const chosen = () => rowAt(chosenElement);

export function clear() {
  shown.clear();
  list.replaceChildren();
  serviceWidth = 0;
  choose("");
}

/**
 * @param {Row} row
 * @param {number} [origin]
 */
function adopt(row, origin) {
  const element = line(row, origin);
  element.id = `row-${serial++}`;
  shown.set(row.id, { row, element });
  rows.set(element, row);
  serviceWidth = Math.max(serviceWidth, Math.min(row.service?.length ?? 0, MAX_SERVICE_WIDTH));
  list.style.setProperty("--service-width", `${serviceWidth}ch`);
  list.classList.toggle("no-services", serviceWidth === 0);
  return element;
}

/**
 * @param {Row[]} page
 * @param {boolean} isTrace
 */
export function append(page, isTrace) {
  const origin = isTrace ? (rowAt(list.firstElementChild) ?? page[0])?.time : undefined;
  for (const row of page) if (!has(row.id)) list.append(adopt(row, origin));
}

/**
 * Puts records that have just arrived in their places, the newest first. If the list now ends earlier than
 * it did, it gives the cursor from which to go on.
 * @param {Row[]} arrived
 * @param {boolean} hasMore  whether older records are yet to be loaded
 */
export function insert(arrived, hasMore) {
  for (const row of arrived) {
    if (has(row.id)) continue;
    let next = list.firstElementChild;
    while (next && isNewer(rowAt(next), row)) next = next.nextElementSibling;
    if (next || !hasMore) list.insertBefore(adopt(row), next);
  }
  if (shown.size <= MAX_LIVE_ROWS) return undefined;
  while (shown.size > MAX_LIVE_ROWS) {
    shown.delete(rowAt(list.lastElementChild)?.id ?? "");
    list.lastElementChild?.remove();
  }
  const last = rowAt(list.lastElementChild);
  return `${last?.time}_${last?.seq}`;
}

/**
 * @param {Row | undefined} one
 * @param {Row} other
 */
function isNewer(one, other) {
  return one !== undefined && (one.time - other.time || one.seq - other.seq) > 0;
}

/** @param {string} id */
export function choose(id) {
  chosenElement?.removeAttribute("aria-selected");
  chosenElement = shown.get(id)?.element;
  chosenElement?.setAttribute("aria-selected", "true");
  chosenElement?.scrollIntoView({ block: "nearest" });
  list.setAttribute("aria-activedescendant", chosenElement?.id ?? "");
}

/** @param {boolean} isDown */
export function step(isDown) {
  const next = chosenElement ? chosenElement[isDown ? "nextElementSibling" : "previousElementSibling"] : list.firstElementChild;
  const row = rowAt(next);
  if (row) choose(row.id);
  list.focus({ preventScroll: true });
  return row;
}

/** Marks the record that the others are around. */
export function centre(/** @type {string} */ id) {
  const element = shown.get(id)?.element;
  element?.classList.add("centre");
  element?.scrollIntoView({ block: "center" });
}
