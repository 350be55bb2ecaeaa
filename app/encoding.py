"""Answers as JSON. NaN and infinity become null."""

from typing import Any

import numpy as np
import orjson


def _irregular_array(value: Any) -> Any:
    if not isinstance(value, np.ndarray):
        raise TypeError(f"{type(value).__name__} has no JSON form")
    if value.ndim == 0:
        return value.item()
    if value.strides == (0,) and len(value):
        # One number for every row: written once and repeated.
        number = orjson.dumps(value[0].item())
        return orjson.Fragment(b"[" + (number + b",") * (len(value) - 1) + number + b"]")
    return np.ascontiguousarray(value)


def to_json(answer: object) -> bytes:
    return orjson.dumps(answer, default=_irregular_array, option=orjson.OPT_SERIALIZE_NUMPY)


def as_plain(answer: object) -> Any:
    """With only the types of JSON in it."""
    return orjson.loads(to_json(answer))
