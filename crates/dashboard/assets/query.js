// The query box and the time range. A mistake is marked where it stands.

import { find, make, part } from "./dom.js";
import { go, place } from "./place.js";

const input = find("#query", HTMLInputElement);
const range = find("#range", HTMLSelectElement);
const [mirror, mistake] = ["mirror", "mistake"].map(part);

/** Makes the controls say what the URL does. */
export function showPlace() {
  input.value = place.q;
  const isListed = !place.until && [...range.options].some((option) => option.value === place.since);
  range.value = isListed ? place.since : "zoomed";
  document.title = place.q ? `${place.q} · magiclog` : "magiclog";
  markMistake();
}

/** @param {import("./api.js").Refusal} [refusal]  without one, any mark is removed */
export function markMistake(refusal) {
  input.ariaInvalid = String(Boolean(refusal));
  mistake.hidden = !refusal;
  const parts = refusal?.message.split("`") ?? [];
  mistake.replaceChildren(...parts.map((text, index) => (index % 2 ? make("code", "", text) : text)));
  const marked = make("mark", "", place.q.slice(refusal?.start, refusal?.end) || " ");
  mirror.replaceChildren(...(refusal ? [place.q.slice(0, refusal.start), marked, place.q.slice(refusal.end)] : []));
  mirror.scrollLeft = input.scrollLeft;
}

export function focus() {
  input.focus();
  input.select();
}

/** @param {() => void} repeat  runs the query that the page already has */
export function attach(repeat) {
  part("search").addEventListener("submit", (event) => {
    event.preventDefault();
    const q = input.value.trim();
    if (q === place.q && !place.trace && !place.around) repeat();
    else go({ q, trace: "", around: "", open: "" });
  });
  input.addEventListener("input", () => mirror.replaceChildren());
  input.addEventListener("scroll", () => (mirror.scrollLeft = input.scrollLeft));
  range.addEventListener("change", () => go({ since: range.value, until: "", trace: "", around: "" }));
}
