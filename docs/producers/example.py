"""Try `python3 example.py | magiclog`."""

import math

from magic_log import log, styled

log("info", "🚀 ", styled("green.bold", "Server started"), " on port ", styled("yellow", 3000), port=3000)
log("warn", styled("italic", "Café 👩‍🍳 is ", styled("red", "slow")), ratio=math.nan, order=2**63 + 1)

try:
    try:
        raise ConnectionRefusedError(111, "connection refused")
    except OSError as refused:
        raise RuntimeError("no database") from refused
except RuntimeError as error:
    log("error", "💥 ", styled("error.critical", "Query failed"), error=error)
