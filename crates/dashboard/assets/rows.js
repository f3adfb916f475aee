// One record as a line of the list.

import { make, painted } from "./dom.js";
import { duration, moment } from "./format.js";

/**
 * @typedef {import("./dom.js").Look & { text: string }} Piece
 * @typedef {object} Row
 * @property {string} id
 * @property {number} time
 * @property {number} seq
 * @property {string} level
 * @property {string | null} service
 * @property {Piece[]} tags
 * @property {Piece[]} message
 * @property {boolean} isDrawing
 * @property {string | null} link
 * @property {[string, string][]} fields
 * @property {string | null} error
 * @property {string | null} trace
 */

/** @param {Row} row */
export function message(row) {
  const tags = row.isDrawing ? [] : row.tags.map((tag) => painted("tag", tag.text, tag));
  const text = make(row.link ? "a" : "span", "text");
  for (const piece of row.message) text.append(painted("", piece.text, piece));
  if (text instanceof HTMLAnchorElement && row.link) {
    // The server passes only http, https and mailto.
    Object.assign(text, { href: row.link, title: row.link, target: "_blank", rel: "noopener noreferrer" });
  }
  return make("div", row.isDrawing ? "message drawing" : "message", ...tags, text);
}

/**
 * @param {Row} row
 * @param {number} [origin]  the time to count from, in a trace
 */
export function line(row, origin) {
  const time = make("time", "", moment(row.time));
  time.title = time.dateTime = new Date(row.time).toISOString();
  const offset = origin === undefined ? null : make("span", "offset", `+${duration(row.time - origin)}`);
  const fields = make("div", "fields", ...row.fields.flatMap(([key, value]) => [make("span", "", `${key}=`), make("b", "", value)]));
  const first = make("div", "first", message(row), row.fields.length ? fields : null);
  const text = make("div", "line", first, row.error && make("div", "failure", row.error));
  const element = make("div", `row ${row.level}`, time, offset, make("span", "level", row.level), make("span", "service", row.service), text);
  element.role = "option";
  return element;
}
