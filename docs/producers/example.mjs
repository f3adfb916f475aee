// Try `node example.mjs | magiclog`.

import { log, styled } from "./magic-log.mjs";

log("info", ["🚀 ", styled("green.bold", "Server started"), " on port ", styled("yellow", 3000)], { port: 3000 });
log("warn", styled("italic", "Café 👩‍🍳 is ", styled("red", "slow")), { ratio: NaN, order: 2n ** 63n + 1n });

const refused = Object.assign(new Error("connection refused"), { code: 111 });
const error = new Error("no database", { cause: refused });
log("error", ["💥 ", styled("error.critical", "Query failed")], { error });
