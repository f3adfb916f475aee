// Loads what the URL asks for, and joins the parts of the page.

import { Refusal, ask, lines } from "./api.js";
import * as detail from "./detail.js";
import { find, make, part } from "./dom.js";
import * as facets from "./facets.js";
import * as histogram from "./histogram.js";
import "./keys.js";
import * as list from "./list.js";
import * as live from "./live.js";
import { showBanner, showState, showTrouble } from "./notices.js";
import { follow, go, place, selection } from "./place.js";
import * as query from "./query.js";
import "./scheme.js";

const more = find("#more", HTMLButtonElement);
const classes = document.body.classList;

/** Ends all that was asked for the view before. */
let view = new AbortController();
let cursor = "";
let isStoreEmpty = false;
let hasLoaded = false;
/** Counting again waits five times as long as counting took, so that a live page leaves the server in peace. */
const recount = { isWanted: false, notBefore: 0 };

/** @param {boolean} isNew  whether the user has asked for other records, and not only for newer ones */
async function load(isNew) {
  view.abort();
  const { signal } = (view = new AbortController());
  hasLoaded = false;
  classes.toggle("searching", isNew);
  classes.toggle("counting", isNew);
  // The tail opens first, so that no record falls between it and the page.
  await live.open(signal);
  if (signal.aborted) return;
  if (isNew || recount.notBefore === Infinity) recount.notBefore = 0;
  recount.isWanted = true;
  count();
  await attempt(signal, async () => {
    const response = await (place.around ? ask("page/around", { id: place.around }, signal) : ask("page/rows", selection(), signal));
    const page = await lines(response);
    list.clear();
    part("scroller").scrollTop = 0;
    showTrouble();
    hasLoaded = true;
    addPage(page, response);
    list.choose(place.open);
    list.centre(place.around);
  });
  if (signal.aborted) return;
  classes.remove("searching");
  live.release();
}

/**
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} work
 */
async function attempt(signal, work) {
  try {
    await work();
  } catch (error) {
    if (signal.aborted) return;
    if (error instanceof Refusal && error.start !== undefined) query.markMistake(error);
    else showTrouble(error);
  }
}

/**
 * @param {import("./rows.js").Row[]} page
 * @param {Response} response
 */
function addPage(page, response) {
  list.append(page, Boolean(place.trace));
  setCursor(response.headers.get("next-cursor") ?? "");
}

/** @param {string} next */
function setCursor(next) {
  cursor = next;
  more.hidden = !cursor;
  showEmptiness();
}

function showEmptiness() {
  if (hasLoaded) showState(list.size() ? "records" : isStoreEmpty ? "empty store" : "no match");
}

async function loadMore() {
  const { signal } = view;
  if (!cursor || more.disabled || !hasLoaded) return;
  more.disabled = true;
  await attempt(signal, async () => {
    const from = cursor;
    const response = await ask("page/rows", { ...selection(), cursor }, signal);
    const page = await lines(response);
    if (cursor === from) addPage(page, response);
  });
  more.disabled = false;
}

async function count() {
  const [{ signal }, started] = [view, Date.now()];
  if (!recount.isWanted || started < recount.notBefore || place.trace || place.around) return;
  Object.assign(recount, { isWanted: false, notBefore: Infinity });
  await attempt(signal, async () => {
    /** @type {histogram.Summary} */
    const summary = await (await ask("page/summary", selection(), signal)).json();
    histogram.draw(summary);
    facets.draw(summary.facets);
    isStoreEmpty = summary.isStoreEmpty;
    showEmptiness();
  });
  if (signal.aborted) return;
  recount.notBefore = Date.now() + Math.max(500, 5 * (Date.now() - started));
  classes.remove("counting");
}

async function save() {
  const saver = find("#export", HTMLButtonElement);
  saver.disabled = true;
  await attempt(new AbortController().signal, async () => {
    const file = await (await ask("page/export", { ...selection(), order: "oldest" })).blob();
    const download = `logs-${new Date().toISOString().slice(0, 19).replaceAll(":", "-")}.ndjson`;
    const link = Object.assign(make("a"), { href: URL.createObjectURL(file), download });
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
  saver.disabled = false;
}

/** @param {import("./place.js").Place} [before] */
function arrive(before) {
  if (JSON.stringify({ ...before, open: "" }) !== JSON.stringify({ ...place, open: "" })) {
    query.showPlace();
    showBanner();
    load(true);
  } else if (place.open) {
    list.choose(place.open);
  }
  if (before?.open !== place.open) detail.open(place.open);
}

part("list").addEventListener("click", ({ target }) => {
  const row = list.rowAt(target);
  const isLink = target instanceof Element && target.closest("a");
  if (row && !isLink && getSelection()?.isCollapsed) go({ open: row.id }, Boolean(place.open));
});
more.addEventListener("click", loadMore);
const nearEnd = { root: part("scroller"), rootMargin: "400px" };
new IntersectionObserver((seen) => seen.some((entry) => entry.isIntersecting) && loadMore(), nearEnd).observe(more);
part("export").addEventListener("click", save);
query.attach(() => load(true));
live.attach({
  show(rows) {
    recount.isWanted = true;
    setCursor(list.insert(rows, Boolean(cursor)) ?? cursor);
  },
  reload: () => load(false),
});
setInterval(count, 250);
follow(arrive);
arrive();
