"""Writes MAGIC v1 records to standard output. It needs Python 3.10, and no package."""

import json
import math
import secrets
import sys
import time
import traceback
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

Level = Literal["trace", "debug", "info", "warn", "error", "fatal"]
Range = tuple[int, int, str]

DIGITS = "0123456789abcdefghijklmnopqrstuvwxyz"
MAX_DEPTH = 64


class Styled(NamedTuple):
    """Plain text, and ranges of it in UTF-16 code units."""

    text: str
    ranges: list[Range]


def styled(descriptor: str, *parts: object) -> Styled:
    """Joins the parts under a style such as "red.bold". A part may be styled itself."""
    text, inner = _join(parts)
    return Styled(text, [(0, _length(text), descriptor), *inner] if text else [])


def log(level: Level, *parts: object, error: BaseException | None = None, **context: object) -> None:
    """Writes one record, whose message is the parts joined."""
    timestamp = time.time_ns() // 1_000_000
    message, styles = _join(parts)
    record: dict[str, object] = {
        "id": f"{timestamp}-{''.join(secrets.choice(DIGITS) for _ in range(13))}",
        "timestamp": timestamp,
        "schemaVersion": "v1",
        "level": level,
        "message": message,
    }
    optional = {"styles": styles, "context": context, "error": error}
    record.update({name: value for name, value in optional.items() if value not in (None, [], {})})
    # The line is ASCII, so it is UTF-8 whatever the locale. One write keeps it whole among threads.
    sys.stdout.write(json.dumps(_plain(record, ()), separators=(",", ":"), allow_nan=False) + "\n")
    sys.stdout.flush()


def _length(text: str) -> int:
    # len() counts code points, which is one too few for each emoji.
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


def _text(value: object) -> str:
    # A file name that is not UTF-8 holds halves of surrogate pairs.
    return str(value).encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _join(parts: Iterable[object]) -> Styled:
    message, offset = "", 0
    ranges: list[Range] = []
    for part in parts:
        text, inner = part if isinstance(part, Styled) else Styled(_text(part), [])
        ranges += [(offset + start, offset + end, descriptor) for start, end, descriptor in inner]
        message, offset = message + text, offset + _length(text)
    return Styled(message, ranges)


def _error(error: BaseException) -> dict[str, object]:
    optional = {
        "stack": "".join(traceback.format_tb(error.__traceback__)) or None,
        "code": error.errno if isinstance(error, OSError) else None,
        "cause": error.__cause__ if error.__suppress_context__ else error.__context__,
    }
    present = {name: value for name, value in optional.items() if value is not None}
    return {"name": type(error).__name__, "message": str(error), **present}


def _plain(value: object, ancestors: tuple[int, ...]) -> object:
    """The value in JSON's own types."""
    if id(value) in ancestors or len(ancestors) > MAX_DEPTH:
        return "…[cut]"
    ancestors = (*ancestors, id(value))
    if isinstance(value, BaseException):
        value = _error(value)
    if isinstance(value, float) and not math.isfinite(value):
        return json.dumps(value)  # "NaN", "Infinity" or "-Infinity", as a string
    if isinstance(value, Mapping):
        return {_text(key): _plain(item, ancestors) for key, item in value.items()}
    if isinstance(value, list | tuple | set):
        return [_plain(item, ancestors) for item in value]
    return value if value is None or isinstance(value, int | float) else _text(value)
