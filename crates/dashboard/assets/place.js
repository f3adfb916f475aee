// What the page shows. It is all in the URL, so a link or the back button leads to the same view.

const NOWHERE = { q: "", since: "", until: "", trace: "", around: "", open: "" };

/** @typedef {typeof NOWHERE} Place */

/** @type {(before: Place) => void} */
let onMove = () => {};

export let place = read();

function read() {
  const parameters = new URLSearchParams(location.search);
  const entries = Object.keys(NOWHERE).map((key) => [key, parameters.get(key) ?? ""]);
  return /** @type {Place} */ (Object.fromEntries(entries));
}

function arrive() {
  const before = place;
  place = read();
  onMove(before);
}

/**
 * @param {Partial<Place>} change
 * @param {boolean} isSmallStep  one that the back button passes over
 */
export function go(change, isSmallStep = false) {
  const search = new URLSearchParams(Object.entries({ ...place, ...change }).filter(([, value]) => value));
  const url = search.size ? `?${search}` : location.pathname;
  history[isSmallStep ? "replaceState" : "pushState"](null, "", url);
  arrive();
}

/** @param {(before: Place) => void} listener */
export function follow(listener) {
  onMove = listener;
  addEventListener("popstate", arrive);
}

/** The parameters that pick the records of the present view. */
export function selection() {
  if (place.trace) return { q: `trace.traceId = ${JSON.stringify(place.trace)}`, order: "oldest" };
  return { q: place.q, since: place.since, until: place.until, tz: zone() };
}

/** The zone's name, unless it is UTC for now, which any server knows. */
function zone() {
  return new Date().getTimezoneOffset() === 0 ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone;
}

/** Whether the query has `term` as one of the conditions that must all hold. */
export function hasTerm(/** @type {string} */ term) {
  return ` and ${place.q} and `.includes(` and ${term} and `) && !hasLooseOr(place.q);
}

/** Adds a condition to the query, or takes it out if it is there. */
export function toggleTerm(/** @type {string} */ term) {
  const query = place.q.trim();
  const q = hasTerm(term)
    ? ` and ${query} and `.replace(` and ${term} and `, " and ").slice(5, -5)
    : [hasLooseOr(query) ? `(${query})` : query, term].filter(Boolean).join(" and ");
  go({ q, trace: "", around: "", open: "" });
}

/** Whether it has an `or` outside all quotes and parentheses. */
function hasLooseOr(/** @type {string} */ query) {
  let rest = query.replace(/"(?:\\.|[^"\\])*"|'[^']*'/g, '""');
  while (/\([^()]*\)/.test(rest)) rest = rest.replace(/\([^()]*\)/g, " ");
  return /\bor\b|\|\|/i.test(rest);
}
