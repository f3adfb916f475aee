// The histogram: a stack of levels for each stretch of time. A drag, a click or Enter zooms in.

import { make, part } from "./dom.js";
import { DAY, clock, counted, day, duration, moment, number } from "./format.js";
import { go, place } from "./place.js";

/**
 * @typedef {object} Summary
 * @property {number} start
 * @property {number} step
 * @property {number[][]} bars  for each, the count of each level
 * @property {number | null} countedBackTo
 * @property {boolean} isStoreEmpty
 * @property {import("./facets.js").Facet[]} facets
 */

const LEVELS = ["trace", "debug", "info", "warn", "error", "fatal"];
/** A shorter drag is a click. */
const MIN_DRAG_PIXELS = 5;
const TICK_PIXELS = 130;

const [chart, bars, brush, tip] = ["chart", "bars", "brush", "tip"].map(part);

/** @type {Summary | undefined} */
let shown;
let pointed = -1;
/** @type {number | undefined} */
let dragStart;

/** @param {number[]} counts */
const sum = (counts) => counts.reduce((total, count) => total + count, 0);

/** @param {Summary} summary */
export function draw(summary) {
  // The bars must not move under a drag.
  if (dragStart !== undefined) return;
  shown = summary;
  const totals = summary.bars.map(sum);
  const highest = Math.max(1, ...totals);
  bars.replaceChildren(...summary.bars.map((counts) => bar(counts, highest)));
  drawAxis();
  point(pointed);

  const { start, step, countedBackTo } = summary;
  const span = `${moment(start, step)} to ${moment(start + step * totals.length, step)}`;
  const isPartial = countedBackTo !== null;
  const remark = isPartial ? `counted back to ${moment(countedBackTo, step)}; narrow the time range for the rest` : span;
  const total = make("strong", "", `${isPartial ? "At least " : ""}${counted(sum(totals), "record")}`);
  part("total").replaceChildren(total, ` ${remark} · a bar is ${duration(step)}`);
  part("zoom-out").hidden = !place.until;
}

/**
 * @param {number[]} counts
 * @param {number} highest
 */
function bar(counts, highest) {
  const shares = counts.map((count, level) => {
    const share = make("div", LEVELS[level]);
    share.style.height = `${(100 * count) / highest}%`;
    return count ? share : null;
  });
  return make("div", "bar", ...shares);
}

function drawAxis() {
  if (!shown) return;
  const { start, step, bars: { length } } = shown;
  const least = (length * TICK_PIXELS) / Math.max(chart.clientWidth, TICK_PIXELS);
  const every = [1, 2, 5, 10, 15, 20, 30, 60].find((count) => count >= least) ?? length;
  const ticks = shown.bars.flatMap((_, index) => {
    const time = start + index * step;
    if ((time / step) % every !== 0 || index > length - least * 0.7) return [];
    const label = step >= DAY ? day(time) : step * length > DAY ? `${day(time)} ${clock(time, step)}` : clock(time, step);
    const tick = make("span", "", label);
    tick.style.left = `${(100 * index) / length}%`;
    return [tick];
  });
  part("axis").replaceChildren(...ticks);
}

/** Shows the counts of one bar, or of none. */
function point(/** @type {number} */ index) {
  bars.children[pointed]?.classList.remove("pointed");
  pointed = index;
  const counts = shown?.bars[index];
  tip.hidden = !counts;
  if (!shown || !counts) return;
  bars.children[index].classList.add("pointed");
  const lines = counts.map((count, level) =>
    count ? make("div", LEVELS[level], make("span", "swatch"), LEVELS[level], make("b", "", number(count))) : "",
  );
  tip.replaceChildren(make("p", "muted", moment(shown.start + index * shown.step, shown.step)), ...lines.reverse());
  const middle = ((index + 0.5) / shown.bars.length) * chart.clientWidth;
  tip.style.left = `${Math.max(0, Math.min(middle - tip.offsetWidth / 2, chart.clientWidth - tip.offsetWidth))}px`;
}

/** Zooms in on the bars from `first` to `last`. */
function zoom(/** @type {number} */ first, /** @type {number} */ last) {
  if (!shown) return;
  const { start, step } = shown;
  const [since, until] = [first, last + 1].map((index) => new Date(start + index * step).toISOString());
  point(-1);
  go({ since, until, open: "" });
}

/** @param {PointerEvent} event */
const offsetOf = (event) => Math.max(0, Math.min(event.clientX - chart.getBoundingClientRect().left, chart.clientWidth - 1));

/** @param {number} offset */
const barAt = (offset) => Math.floor((offset / chart.clientWidth) * (shown?.bars.length ?? 0));

function endDrag() {
  dragStart = undefined;
  brush.hidden = true;
}

chart.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  dragStart = offsetOf(event);
  chart.setPointerCapture(event.pointerId);
});
chart.addEventListener("pointermove", (event) => {
  const offset = offsetOf(event);
  point(barAt(offset));
  if (dragStart === undefined) return;
  brush.hidden = Math.abs(offset - dragStart) < MIN_DRAG_PIXELS;
  brush.style.left = `${Math.min(offset, dragStart)}px`;
  brush.style.width = `${Math.abs(offset - dragStart)}px`;
});
chart.addEventListener("pointerup", (event) => {
  if (dragStart === undefined) return;
  const ends = [dragStart, brush.hidden ? dragStart : offsetOf(event)].map(barAt);
  endDrag();
  zoom(Math.min(...ends), Math.max(...ends));
});
chart.addEventListener("pointercancel", endDrag);
chart.addEventListener("pointerleave", () => point(-1));
chart.addEventListener("blur", () => point(-1));
chart.addEventListener("keydown", (event) => {
  const last = (shown?.bars.length ?? 0) - 1;
  if (event.key === "ArrowLeft") point(pointed < 0 ? last : Math.max(0, pointed - 1));
  else if (event.key === "ArrowRight") point(Math.min(last, pointed + 1));
  else if (event.key === "Enter" && pointed >= 0) zoom(pointed, pointed);
  else return;
  event.preventDefault();
});
part("zoom-out").addEventListener("click", () => go({ since: "", until: "" }));
new ResizeObserver(drawAxis).observe(chart);
