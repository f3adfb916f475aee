// Joins the page's buttons to the program. `?server=URL` names another server.

import init, * as shop from "./everywhere/example.js";

const server = new URLSearchParams(location.search).get("server") ?? "http://127.0.0.1:7300/api/logs";
await init();
shop.start(server);

/** @param {string} id */
const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @type {Record<string, () => unknown>} */
const actions = {
  search: () => shop.search(element("words").value, 0),
  pay: () => shop.pay("plenty"),
  cart: shop.show_cart,
  crash: shop.crash,
  flush: () => shop.flush().then(() => "The server has every record."),
  stored: () => shop.stored().join("\n"),
  download: shop.download,
  clear: shop.clear,
};
for (const [id, act] of Object.entries(actions)) {
  element(id).addEventListener("click", async () => {
    element("result").textContent = String((await Promise.resolve().then(act).catch(String)) ?? "");
  });
}
element("server").textContent = server;
