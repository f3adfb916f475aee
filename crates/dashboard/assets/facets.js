// The counts by level, service, tag and style. A click filters by one.

import { button, make, painted, part } from "./dom.js";
import { number } from "./format.js";
import { hasTerm, toggleTerm } from "./place.js";

/**
 * @typedef {{ name: string, count: number, term: string, look?: import("./dom.js").Look }} Count
 * @typedef {{ field: string, values: Count[], unlisted: number }} Facet
 */

const FIRST_SHOWN = 7;

const pane = part("counts");
const opener = part("show-counts");
/** @type {Set<string>} */
const expanded = new Set();

/** @param {Facet[]} facets */
export function draw(facets) {
  const focused = pane.contains(document.activeElement) && document.activeElement?.getAttribute("data-term");
  pane.replaceChildren(...facets.filter((facet) => facet.values.length).map((facet) => section(facet, facets)));
  [...pane.querySelectorAll("button")].find((each) => each.dataset.term === focused)?.focus();
}

/**
 * @param {Facet} facet
 * @param {Facet[]} facets
 */
function section({ field, values, unlisted }, facets) {
  const listed = expanded.has(field) ? values : values.slice(0, FIRST_SHOWN);
  const more = button("rest", `${number(values.length - listed.length + unlisted)} more…`, () => {
    expanded.add(field);
    draw(facets);
  });
  const rest = listed.length < values.length ? more : unlisted ? make("p", "rest", `and ${number(unlisted)} more`) : null;
  return make("section", "", make("h3", "", field), ...listed.map((count) => line(field, count)), rest);
}

/**
 * @param {string} field
 * @param {Count} count
 */
function line(field, { name, count, term, look }) {
  const element = button(field === "level" ? name : "", "", (event) => {
    reveal(false);
    toggleTerm(event.shiftKey ? `not ${term}` : term);
  });
  if (field === "level") element.append(make("span", "swatch"));
  element.append(painted("name", name, look ?? {}), make("span", "number", number(count)));
  element.title = element.dataset.term = term;
  element.ariaPressed = String(hasTerm(term));
  return element;
}

/** On a narrow screen the counts lie over the list. */
function reveal(/** @type {boolean} */ isShown) {
  document.body.classList.toggle("counts-shown", isShown);
  opener.ariaExpanded = String(isShown);
}

opener.addEventListener("click", () => reveal(opener.ariaExpanded !== "true"));
