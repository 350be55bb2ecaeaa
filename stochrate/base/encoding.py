"""Answers as JSON. NaN and infinity become null."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import orjson

from stochrate.base import limits

_PIECE_ROWS = 25_000


def _irregular_array(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        raise TypeError(f"{type(value).__name__} has no JSON form")
    if value.ndim == 0 or value.dtype == object:
        return value.tolist()
    if value.strides == (0,) and len(value):
        # One number for every row: written once and repeated.
        number = orjson.dumps(value[0].item())
        return orjson.Fragment(b"[" + (number + b",") * (len(value) - 1) + number + b"]")
    return np.ascontiguousarray(value)


def to_json(answer: object) -> bytes:
    return orjson.dumps(answer, default=_irregular_array, option=orjson.OPT_SERIALIZE_NUMPY)


def has_long_columns(answer: Mapping[str, Any]) -> bool:
    """The first number in a chain's answer is a column, and all its columns are equally long."""
    first: object = answer
    while isinstance(first, dict) and first:
        first = next((item for item in first.values() if type(item) is not str), None)
    return type(first) is np.ndarray and first.size > _PIECE_ROWS


def json_pieces(answer: Any) -> Iterator[bytes]:
    """The same bytes as `to_json`, a little at a time, so that a long chain is never held as text."""
    if isinstance(answer, dict) and answer:
        for position, (key, value) in enumerate(answer.items()):
            yield (b"," if position else b"{") + to_json(key) + b":"
            yield from json_pieces(value)
        yield b"}"
    elif isinstance(answer, list | np.ndarray) and len(answer) > _PIECE_ROWS:
        for start in range(0, len(answer), _PIECE_ROWS):
            yield b"," if start else b"["
            yield to_json(answer[start : start + _PIECE_ROWS])[1:-1]
        yield b"]"
    elif isinstance(answer, list) and 0 < len(answer) <= limits.PILLARS:
        for position, item in enumerate(answer):
            yield b"," if position else b"["
            yield from json_pieces(item)
        yield b"]"
    else:
        yield to_json(answer)


def as_plain(answer: object) -> Any:
    """With only the types of JSON in it."""
    return orjson.loads(to_json(answer))
