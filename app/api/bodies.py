"""Reads request bodies within their limits, and parses JSON as people save it."""

import asyncio
import json
from collections import Counter
from typing import Any

import numpy as np
import orjson
from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope

from app import limits
from app.api.errors import BodyTimeoutError, BodyTooLargeError, MalformedBodyError, OverloadedError
from app.errors import InputError, LimitError
from app.text import unicode_text


def header(scope: Scope, name: bytes) -> str | None:
    for key, value in scope["headers"]:
        if key == name:
            return str(value.decode("latin-1"))
    return None


class BodyBudget:
    """The bytes of the bodies in hand, which bound the memory that requests can take together."""

    def __init__(self) -> None:
        self.taken = 0


class Body:
    """A context in which a request's body counts against the budget."""

    __slots__ = ("_budget", "_limit", "_taken")

    def __init__(self, budget: BodyBudget, limit: int) -> None:
        self._budget, self._limit, self._taken = budget, limit, 0

    def __enter__(self) -> "Body":
        return self

    def __exit__(self, *_: object) -> None:
        self._budget.taken -= self._taken

    def _take(self, size: int) -> None:
        """Make room for a body of `size` bytes in all."""
        if size > self._limit:
            raise BodyTooLargeError(
                f"The body is over this route's limit of {self._limit:,} bytes."
            )
        if size > max(self._taken, limits.SMALL_BODY_BYTES):
            if self._budget.taken + size - self._taken > limits.BODY_BYTES_IN_FLIGHT:
                raise OverloadedError("Too many large requests are in hand.")
            self._budget.taken += size - self._taken
            self._taken = size

    async def read(self, scope: Scope, receive: Receive) -> bytes:
        declared = header(scope, b"content-length") or ""
        if declared.isdecimal() and int(declared) <= limits.SMALL_BODY_BYTES:
            return await self._parts(receive)
        self._take(int(declared) if declared.isdecimal() else 0)
        try:
            async with asyncio.timeout(limits.BODY_SECONDS):
                return await self._parts(receive)
        except TimeoutError:
            raise BodyTimeoutError(
                f"The body took more than {limits.BODY_SECONDS} s to arrive."
            ) from None

    async def _parts(self, receive: Receive) -> bytes:
        parts, size = [], 0
        while True:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            parts.append(message.get("body", b""))
            size += len(parts[-1])
            self._take(size)
            if not message.get("more_body"):
                return b"".join(parts)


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
