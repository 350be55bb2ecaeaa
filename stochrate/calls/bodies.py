"""Turns Python's arguments into the JSON body that a route takes, the same for both paths."""

import dataclasses
import math
import os
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError

# A data frame is a list of records in these fields, and an object of columns in any other.
_RECORD_FIELDS = ("dividends", "factors", "requests", "scenarios")
_SCALARS = frozenset({float, int, str, bool, type(None)})


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "__getitem__")


def _day(value: date) -> str:
    """A data frame holds plain dates as midnights with no zone."""
    is_midnight = isinstance(value, datetime) and value == value and value.timetz() == time()
    return value.isoformat()[:10] if is_midnight else value.isoformat()


def _from_array(array: Any, path: str) -> Any:
    if array.dtype.kind in "Mm":
        # Python's own types hold microseconds, and a finer unit would come out as a bare integer.
        array = array.astype(f"{array.dtype.kind}8[us]")
    listed = array.tolist()
    return listed if array.dtype.kind in "biufU" else plain(listed, path)


def plain(value: Any, path: str = "") -> Any:
    """With only the types of JSON in it. `path` names the field, for a refusal."""
    if type(value) in _SCALARS:
        return value
    if isinstance(value, np.ndarray | np.generic):
        return _from_array(np.asarray(value), path)
    if isinstance(value, date):
        return _day(value)
    if isinstance(value, timedelta):
        if value % timedelta(hours=1):
            raise InputError(path, f"must be a whole number of hours, not {value}")
        return f"{value.days}D" + (f"{value.seconds // 3600}H" if value.seconds else "")
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, int | float | Decimal | Fraction):
        return float(value)
    if (fields := _fields_of(value)) is not None:
        prefix = f"{path}." if path else ""
        return {str(key): plain(item, f"{prefix}{key}") for key, item in fields.items()}
    if is_frame(value):
        if path.rpartition(".")[2] in _RECORD_FIELDS:
            return records_of(value, path)
        return plain({name: value[name] for name in value.columns}, path)
    if hasattr(value, "to_numpy"):
        return _from_array(value.to_numpy(), path)
    if isinstance(value, Iterable) and not isinstance(value, bytes | set | frozenset):
        return [
            item if type(item) in _SCALARS else plain(item, f"{path}.{position}")
            for position, item in enumerate(value)
        ]
    raise InputError(path, f"is a {type(value).__name__}, which no field takes")


def records_of(frame: Any, path: str) -> list[dict[str, Any]]:
    columns = plain({name: frame[name] for name in frame.columns}, path)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _fields_of(value: Any) -> Mapping[Any, Any] | None:
    """Of an object. One that is typed leaves out what is None, which stands for the default."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, BaseModel):
        # The service's own objects hold a tenor as years, and remember how it was written.
        given = value.as_given() if hasattr(value, "as_given") else dict(value)
        return {name: _as_written(item) for name, item in given.items() if item is not None}
    if dataclasses.is_dataclass(value):
        given = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return {name: item for name, item in given.items() if item is not None}
    return None


def _as_written(item: Any) -> Any:
    return list(map(_as_written, item)) if isinstance(item, list) else getattr(item, "text", item)


def body_of(**fields: Any) -> dict[str, Any]:
    body: dict[str, Any] = plain({name: item for name, item in fields.items() if item is not None})
    return body


def as_series(given: Any, field: str) -> Any:
    """A history as dates and values, from a pandas series or a one-column frame on a date index."""
    if is_frame(given) and len(given.columns) == 1:
        given = given[given.columns[0]]
    if not is_frame(given) and hasattr(given, "to_numpy"):
        given = {"dates": given.index, "values": given}
    series = plain(given, field)
    if isinstance(series, dict) and isinstance(series.get("values"), list):
        gaps = [isinstance(value, float) and math.isnan(value) for value in series["values"]]
        series["values"] = [
            None if gap else v for gap, v in zip(gaps, series["values"], strict=True)
        ]
    return series


def is_file(given: object) -> bool:
    return isinstance(given, str | os.PathLike | bytes) or hasattr(given, "read")


def content_of(file: Any, field: str, most: int = limits.UPLOAD_BYTES) -> bytes:
    if not is_file(file):
        raise InputError(
            field, "must be a file or a data frame; a file is its path, its bytes, or the open file"
        )
    if isinstance(file, str | os.PathLike):
        try:
            with Path(file).open("rb") as opened:
                return content_of(opened, field, most)
        except OSError as error:
            raise InputError(field, f"cannot be read as a file: {error.strerror}") from error
    read = file if isinstance(file, bytes) else file.read(most + 1)
    content: bytes = read.encode() if isinstance(read, str) else read
    if len(content) > most:
        raise LimitError(field, f"is over the limit of {most:,} bytes")
    if not content:
        raise InputError(field, "is empty")
    return content
