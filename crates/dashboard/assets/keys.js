// The keyboard.

import * as detail from "./detail.js";
import { find, part } from "./dom.js";
import * as list from "./list.js";
import { pauseOrResume } from "./live.js";
import { go, place } from "./place.js";
import { focus } from "./query.js";

const help = find("#help", HTMLDialogElement);

/** @param {boolean} isDown */
function step(isDown) {
  const row = list.step(isDown);
  if (row && place.open) go({ open: row.id }, true);
}

function back() {
  if (place.open) go({ open: "" });
  else if (place.trace || place.around) go({ trace: "", around: "" });
  else list.choose("");
}

/** @param {(row: import("./rows.js").Row) => unknown} act */
const onRecord = (act) => () => {
  const row = list.chosen() ?? detail.opened;
  if (row) act(row);
};

/** @type {Record<string, (() => void) | undefined>} */
const KEYS = {
  "/": focus,
  "?": () => help.showModal(),
  j: () => step(true),
  k: () => step(false),
  ArrowDown: () => step(true),
  ArrowUp: () => step(false),
  Enter: onRecord((row) => go({ open: row.id })),
  Escape: back,
  t: onRecord(detail.showTrace),
  a: onRecord(detail.showAround),
  l: pauseOrResume,
  e: () => part("export").click(),
};

addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const isIn = (/** @type {string} */ selector) => target instanceof Element && target.closest(selector);
  if (isIn("input") && key === "Escape") return part("list").focus({ preventScroll: true });
  if (isIn("select") || (isIn("input") && key !== "ArrowDown") || (key === "Enter" && isIn("button, a, summary"))) return;
  const act = KEYS[key];
  if (act) event.preventDefault();
  act?.();
});
part("show-help").addEventListener("click", () => help.showModal());
find("#help button", HTMLElement).addEventListener("click", () => help.close());
