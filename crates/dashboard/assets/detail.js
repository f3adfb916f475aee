// The open record: its whole message, its chain of errors and every field.

import { ask, reason } from "./api.js";
import { button, copier, make, part } from "./dom.js";
import { clock, day } from "./format.js";
import { choose } from "./list.js";
import { go, toggleTerm } from "./place.js";
import { message } from "./rows.js";

/**
 * @typedef {import("./rows.js").Row} Row
 * @typedef {{ name: string, value: string, term: string | null }} Line
 * @typedef {{ name: string, message: string, stack: string | null, lines: Line[] }} Cause
 * @typedef {{ row: Row, groups: { title: string, lines: Line[] }[], errors: Cause[], json: string }} Detail
 */

const pane = part("detail");
let loading = new AbortController();
/** @type {Row | undefined} */
export let opened;

/** @param {string} id  of the record to show, or empty for none */
export async function open(id) {
  loading.abort();
  const { signal } = (loading = new AbortController());
  if (!id && pane.contains(document.activeElement)) part("list").focus({ preventScroll: true });
  opened = undefined;
  pane.hidden = !id;
  document.body.classList.toggle("open", Boolean(id));
  if (!id) return pane.replaceChildren();
  try {
    /** @type {Detail} */
    const detail = await (await ask("page/record", { id }, signal)).json();
    opened = detail.row;
    pane.replaceChildren(...sections(detail));
    pane.scrollTop = 0;
  } catch (error) {
    const why = reason(error);
    if (!signal.aborted) pane.replaceChildren(header(), make("section", "muted", `This record cannot be shown: ${why}.`));
  }
}

/** On a narrow screen the record would hide the view that was asked for. */
const stillOpen = () => (getComputedStyle(pane).position === "absolute" ? { open: "" } : {});

/** @param {Row} row */
export const showTrace = (row) => row.trace && go({ trace: row.trace, around: "", ...stillOpen() });

/** @param {Row} row */
export const showAround = (row) => go({ around: row.id, trace: "", ...stillOpen() });

/** With the mouse, closing is also the end of reading. */
function close() {
  go({ open: "" });
  choose("");
}

/** @param {...Node} children */
function header(...children) {
  return make("header", "", ...children, button("small", "Close", close));
}

/** @param {Detail} detail */
function sections({ row, groups, errors, json }) {
  const actions = make(
    "div",
    "actions",
    row.trace && button("small", "Whole trace", () => showTrace(row)),
    button("small", "Lines around", () => showAround(row)),
    copier("Copy link", () => location.href),
    copier("Copy JSON", () => json),
  );
  const chain = errors.flatMap((error, depth) => [depth ? make("p", "because", "caused by") : null, cause(error)]);
  return [
    header(make("span", `level ${row.level}`, row.level), make("time", "muted", `${day(row.time)} ${clock(row.time)}`)),
    make("section", "", message(row), actions),
    ...(errors.length ? [make("section", "", make("h3", "", "Error"), ...chain)] : []),
    ...groups.map(({ title, lines }) => make("section", "", make("h3", "", title), pairs(lines))),
    make("details", "", make("summary", "", "JSON"), make("pre", "", json)),
  ];
}

/** @param {Cause} error */
function cause({ name, message, stack, lines }) {
  return make("div", "cause", make("strong", "", name), ` ${message}`, pairs(lines), stack && make("pre", "", stack));
}

/** @param {Line[]} lines */
function pairs(lines) {
  const pair = (/** @type {Line} */ { name, value, term }) => {
    const filters = term ? [filter("+", term), filter("−", `not ${term}`)] : [];
    return make("div", "pair", make("dt", "", name), make("dd", "", value), ...filters);
  };
  return make("dl", "", ...lines.map(pair));
}

/**
 * @param {string} sign
 * @param {string} term
 */
function filter(sign, term) {
  const element = button("", sign, () => toggleTerm(term));
  element.title = element.ariaLabel = `Filter by ${term}`;
  return element;
}
