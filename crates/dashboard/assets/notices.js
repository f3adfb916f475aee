// What stands in for records, or over them: the empty states, trouble, and the banner of a trace.

import { ask, reason } from "./api.js";
import { copier, find, make, part } from "./dom.js";
import { go, place } from "./place.js";

/** @param {"records" | "no match" | "empty store"} state */
export function showState(state) {
  part("no-match").hidden = state !== "no match";
  part("welcome").hidden = state !== "empty store";
  document.body.classList.toggle("empty", state === "empty store");
  if (state === "empty store" && !part("recipes").firstChild) showRecipes().catch(showTrouble);
}

/** @param {unknown} [error]  without one, all is well again */
export function showTrouble(error) {
  const why = reason(error);
  part("trouble").hidden = !error;
  part("trouble").textContent = `${why[0].toUpperCase()}${why.slice(1)}.`;
}

export function showBanner() {
  const isFocused = Boolean(place.trace || place.around);
  part("banner").hidden = !isFocused;
  document.body.classList.toggle("focused", isFocused);
  const title = place.trace
    ? [make("strong", "", "Trace "), make("code", "", place.trace)]
    : [make("strong", "", "Lines around a record"), " of the same service"];
  find("#banner p", HTMLElement).replaceChildren(...title, make("span", "muted", " · oldest first"));
}

async function showRecipes() {
  const { sendingNeedsToken: hasToken } = await (await ask("page/about", {})).json();
  const base = new URL(".", location.href).href;
  const record = '{"level":"info","message":"Hello, logs","styles":[[0,5,"green.bold"]]}';
  const recipes = {
    "From a shell": `curl ${base}api/logs${hasToken ? ' -H "Authorization: Bearer $INGEST_TOKEN"' : ""} \\\n  -d '${record}'`,
    "From Rust, with the feature http": [
      `let http = HttpTransport::builder("${base}api/logs")${hasToken ? ".bearer_auth(ingest_token)" : ""}.build()?;`,
      'let log = Logger::builder().transport("dashboard", http).build()?;',
      'info!(logger: log, "<green.bold>Hello</>, logs");',
    ].join("\n"),
    "From OpenTelemetry": [
      `export OTEL_EXPORTER_OTLP_LOGS_ENDPOINT=${base}v1/logs`,
      "export OTEL_EXPORTER_OTLP_LOGS_PROTOCOL=http/protobuf",
      ...(hasToken ? ['export OTEL_EXPORTER_OTLP_LOGS_HEADERS="Authorization=Bearer%20$INGEST_TOKEN"'] : []),
    ].join("\n"),
    "From a file or a pipe": "magiclog serve app.log\n./server | magiclog serve",
  };
  const recipe = (/** @type {[string, string]} */ [title, code]) =>
    make("div", "recipe", make("header", "", make("h3", "", title), copier("Copy", () => code)), make("pre", "", code));
  part("recipes").replaceChildren(...Object.entries(recipes).map(recipe));
}

find("#banner button", HTMLElement).addEventListener("click", () => go({ trace: "", around: "" }));
find("#no-match button", HTMLElement).addEventListener("click", () => go({ q: "", since: "", until: "", trace: "" }));
