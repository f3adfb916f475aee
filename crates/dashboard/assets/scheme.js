// Light or dark: the system's choice, until the user makes one.

import { memory, part } from "./dom.js";

const root = document.documentElement;
root.dataset.scheme = memory.get("scheme");

part("scheme").addEventListener("click", () => {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.dataset.scheme || system) === "dark" ? "light" : "dark";
  root.dataset.scheme = next === system ? "" : next;
  memory.set("scheme", root.dataset.scheme);
});
