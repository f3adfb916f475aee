// Numbers and times, in the browser's zone.

const SECOND = 1000;
const MINUTE = 60 * SECOND;
const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/** @param {number} count */
export const number = (count) => count.toLocaleString("en-US");

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} millis */
export function day(millis) {
  const date = new Date(millis);
  const year = date.getFullYear() === new Date().getFullYear() ? "" : ` ${date.getFullYear()}`;
  return `${MONTHS[date.getMonth()]} ${String(date.getDate()).padStart(2, "0")}${year}`;
}

/**
 * The time of day, as finely as `step` calls for.
 * @param {number} millis
 * @param {number} step
 */
export function clock(millis, step = 1) {
  const date = new Date(millis);
  const parts = [date.getHours(), date.getMinutes(), date.getSeconds()].slice(0, step < MINUTE ? 3 : 2);
  const fraction = step < SECOND ? `.${String(date.getMilliseconds()).padStart(3, "0")}` : "";
  return parts.map((part) => String(part).padStart(2, "0")).join(":") + fraction;
}

/**
 * With its day, unless that is today.
 * @param {number} millis
 * @param {number} step
 */
export function moment(millis, step = 1) {
  return `${day(millis) === day(Date.now()) ? "" : `${day(millis)} `}${clock(millis, step)}`;
}

/** @param {number} millis */
export function duration(millis) {
  /** @type {[number, string][]} */
  const units = [[DAY, "d"], [HOUR, "h"], [MINUTE, "min"], [SECOND, "s"]];
  const [length, unit] = units.find(([length]) => millis >= length) ?? [1, "ms"];
  return `${Number((millis / length).toFixed(2))} ${unit}`;
}
