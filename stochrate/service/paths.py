"""Reads and changes a request's fields by path, such as model.factors.0.correlation."""

import difflib
import re
from collections.abc import Iterator
from typing import Any

from stochrate.pricing.parameters import dotted, walk


def split(path: str) -> list[str]:
    return re.sub(r"\[(\d+)\]", r".\1", path.strip()).split(".")


def numeric_fields(part: Any, prefix: str = "") -> Iterator[tuple[str, float]]:
    """Every number in a validated request, with its path."""
    for place in walk(part):
        if isinstance(place.value, float):
            yield prefix + dotted(place.path), place.value


def value_at(part: Any, path: list[str]) -> Any:
    for key in path:
        part = part[int(key)] if isinstance(part, list | tuple) else getattr(part, key)
    return part


def with_value(body: Any, path: list[str], value: object) -> Any:
    """A copy of a request's JSON with one value set. Only what lies on the path is copied."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(body, list):
        return [
            with_value(item, rest, value) if i == int(key) else item for i, item in enumerate(body)
        ]
    return body | {key: with_value(body.get(key, {}), rest, value)}


def suggestion(path: str, known: list[str]) -> str:
    nearest = difflib.get_close_matches(path[:100], known, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]}?" if nearest else f"those are {', '.join(known[:20])}"
