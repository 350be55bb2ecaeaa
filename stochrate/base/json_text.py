"""Parses JSON as people save it."""

import json
from collections import Counter
from typing import Any

import numpy as np
import orjson

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, MalformedBodyError
from stochrate.base.text import unicode_text

# Parsing always counts as quick work: how heavy a request is shows only afterwards.
_SECONDS_A_BYTE = 5e-9


def seconds_to_parse(content: bytes) -> float:
    return _SECONDS_A_BYTE * len(content)


def _too_deep() -> LimitError:
    return LimitError("body", f"is nested deeper than the limit of {limits.JSON_DEPTH}")


def _count_keys(value: Any, depth: int) -> int:
    """Columns are passed over: whatever hides in one is refused when the column is validated."""
    if depth > limits.JSON_DEPTH:
        raise _too_deep()
    if type(value) is dict:
        count, value = len(value), value.values()
    elif value and type(value[0]) in (dict, list):
        count = 0
    else:
        return 0
    for item in value:
        if type(item) is dict or type(item) is list:
            count += _count_keys(item, depth + 1)
    return count


class _Object(dict[str, Any]):
    """Remembers a key that was given twice."""

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        counts = Counter(key for key, _ in pairs) if len(self) < len(pairs) else {}
        self.repeated = [key for key, count in counts.items() if count > 1]


def _checked(value: Any, path: tuple[str, ...]) -> Any:
    if len(path) >= limits.JSON_DEPTH and isinstance(value, dict | list):
        raise _too_deep()
    if isinstance(value, _Object):
        if value.repeated:
            raise InputError(".".join([*path, value.repeated[0][:60]]), "is given twice")
        return {key: _checked(item, (*path, key[:60])) for key, item in value.items()}
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        return [_checked(item, (*path, str(index))) for index, item in enumerate(value)]
    return value


def _integer(digits: str) -> int | float:
    """As orjson reads them: beyond 64 bits, a float."""
    return int(digits) if len(digits) < 21 and -(2**63) <= int(digits) < 2**64 else float(digits)


def _parse_slowly(content: bytes) -> Any:
    """Accepts NaN and huge numbers, so that validation can name their field."""
    try:
        text = unicode_text(content).rstrip("\x1a\0")
        return _checked(json.loads(text, object_pairs_hook=_Object, parse_int=_integer), ())
    except RecursionError:
        raise _too_deep() from None
    except UnicodeDecodeError:
        raise MalformedBodyError("body", "is not UTF-8 or UTF-16 text") from None
    except json.JSONDecodeError as error:
        cause = f"is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}"
        raise MalformedBodyError("body", cause if content.strip() else "is empty") from None


def _count(content: bytes, character: bytes) -> int:
    if len(content) <= limits.SMALL_BODY_BYTES:
        return content.count(character)
    return int(np.count_nonzero(np.frombuffer(content, np.uint8) == character[0]))


def parse_json(content: bytes) -> Any:
    if len(content) > 2 * limits.JSON_CONTAINERS:
        # Counted before parsing: a parsed value takes many times the bytes that it was written in.
        if _count(content, b"{") + _count(content, b"[") > limits.JSON_CONTAINERS:
            raise LimitError(
                "body", f"has more objects and lists than the limit of {limits.JSON_CONTAINERS:,}"
            )
        if len(content) > limits.JSON_VALUES and _count(content, b",") > limits.JSON_VALUES:
            raise LimitError("body", f"has more values than the limit of {limits.JSON_VALUES:,}")
    try:
        parsed = orjson.loads(content)
    except orjson.JSONDecodeError:
        return _parse_slowly(content)
    # Fewer keys than colons may mean that a repeated key was dropped.
    if type(parsed) is dict and _count_keys(parsed, 1) == _count(content, b":"):
        return parsed
    return _parse_slowly(content)
