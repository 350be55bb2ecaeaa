"""The kinds of value that Python may give a field, and the bases of the typed inputs."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import IO, Any, SupportsFloat, TypeAlias, TypeVar, dataclass_transform

import numpy as np

Number: TypeAlias = SupportsFloat
Day: TypeAlias = str | date | np.datetime64
Time: TypeAlias = Number | Day | timedelta
"""Years, a tenor such as "3M", or a date if the request has a `valuation_date`."""
Fields: TypeAlias = Mapping[str, Any]
Table: TypeAlias = Iterable[Any]
"""A list of rows, a dictionary of columns, or a data frame."""
File: TypeAlias = str | os.PathLike[str] | bytes | IO[bytes] | IO[str]
"""A file's path, its content as bytes, or the open file."""

_Part = TypeVar("_Part", bound=type)


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(field,))
def part(cls: _Part) -> _Part:
    return dataclass(frozen=True, kw_only=True)(cls)  # type: ignore[return-value]


@part
class Model:
    """Any model. Leave the stock's volatility out for `implied_volatility`."""

    name: str = field(init=False)


@part
class Contract:
    """Any contract."""

    kind: str = field(init=False)
    expiry: Time
