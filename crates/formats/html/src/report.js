// Shows the records that are at the chosen level or above and hold every word of the search.
"use strict";

document.addEventListener("DOMContentLoaded", () => {
  const search = /** @type {HTMLInputElement} */ (document.getElementById("search"));
  const level = /** @type {HTMLSelectElement} */ (document.getElementById("level"));
  const count = /** @type {HTMLOutputElement} */ (document.getElementById("count"));
  const levels = Array.from(level.options, (option) => option.value);
  /** @type {NodeListOf<HTMLElement>} */
  const elements = document.querySelectorAll(".record");
  const records = Array.from(elements, (element) => ({
    element,
    rank: levels.indexOf(element.dataset.level ?? ""),
    text: element.textContent.toLowerCase(),
  }));

  /** @returns {void} */
  function filter() {
    const words = search.value.toLowerCase().split(/\s+/);
    let shown = 0;
    for (const { element, rank, text } of records) {
      const matches = rank >= level.selectedIndex && words.every((word) => text.includes(word));
      if (element.hidden === matches) {
        element.hidden = !matches;
      }
      shown += Number(matches);
    }
    count.value = `${shown} of ${records.length} records`;
  }

  search.addEventListener("input", filter);
  level.addEventListener("change", filter);
  filter();
});
