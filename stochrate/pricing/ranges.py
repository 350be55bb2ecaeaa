"""A number's unit and bounds, and how a time is read from years, a tenor or a date."""

import math
import re
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Self

from pydantic import (
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
)
from pydantic_core import CoreSchema, core_schema

from stochrate.base.errors import LimitError, quoted
from stochrate.pricing.market.dates import UNDATED, DateConvention

SHORTEST_TIME = 1e-12

REQUEST_CONVENTION: ContextVar[DateConvention | None] = ContextVar("convention", default=None)
"""That of the request which is being validated, for the times inside it."""

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class Range:
    """Annotates a number with its unit and bounds. `hint` explains the usual way to exceed them."""

    low: float
    high: float
    unit: str
    hint: str = ""
    usual: tuple[float, float] | None = None
    """A value outside these is legal, but most likely in the wrong unit."""

    def parse(self, value: object) -> float:
        if type(value) is int and self.low <= value <= self.high:
            return float(value)
        if type(value) is not float:
            value = self._convert(value)
        if self.low <= value <= self.high:
            return value
        raise ValueError(self._cause(value))

    def _convert(self, value: object) -> float:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return float(value) if abs(value) < 1e308 else math.inf
        if isinstance(value, str) and _DECIMAL.fullmatch(value.strip()):
            return float(value)
        raise ValueError(f"must be a number, not {quoted(value)}")

    def _cause(self, value: float) -> str:
        if not math.isfinite(value):
            return "must be a finite number, not NaN or infinity"
        if value <= 0 < self.low < 1e-6:
            return f"must be positive, not {value:g}"
        if value < 0 == self.low:
            return f"must not be negative, but is {value:g}"
        hint = f"; {self.hint}" if self.hint else ""
        return f"must be between {self.low:g} and {self.high:g}, not {value:.12g}{hint}"

    def json_schema(self) -> dict[str, Any]:
        return {"type": "number", "minimum": self.low, "maximum": self.high, "x-unit": self.unit}

    def __get_pydantic_core_schema__(self, _: object, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        return self.json_schema()


@dataclass(frozen=True)
class Count(Range):
    """Annotates a whole number."""

    def parse(self, value: object) -> int:
        if isinstance(value, str) and value.strip().isdecimal() and len(value) < 40:
            value = int(value)
        number = self._convert(value)
        if not number.is_integer():
            raise ValueError(f"must be a whole number, not {number:g}")
        whole = value if isinstance(value, int) else int(number)
        if whole < self.low:
            raise ValueError(f"must be at least {self.low}")
        if whole > self.high:
            raise LimitError("", f"must be at most {self.high:,}, which is the limit")
        return whole

    def json_schema(self) -> dict[str, Any]:
        return super().json_schema() | {"type": "integer"}


@dataclass(frozen=True)
class TimeRange(Range):
    """Annotates a time: years, a tenor, or a date when the request has a valuation date."""

    def parse_time(self, value: object, convention: DateConvention) -> float:
        if isinstance(value, str) and not _DECIMAL.fullmatch(value.strip()):
            years = convention.years(value)
            if years is None:
                raise ValueError(
                    f"must be years, a tenor such as 3M or an ISO date, not {quoted(value)}"
                )
            value = years
        time = self.parse(value)
        if 0 < time < SHORTEST_TIME:
            raise ValueError(f"must be 0, or at least {SHORTEST_TIME:g} years")
        return time

    def json_schema(self) -> dict[str, Any]:
        text = {"type": "string", "description": "An ISO date, or a tenor such as 3M."}
        return {"anyOf": [super().json_schema(), text], "x-unit": self.unit}

    def __get_pydantic_core_schema__(self, _: object, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self._parse_in_request)

    def _parse_in_request(self, value: object) -> float:
        convention = REQUEST_CONVENTION.get()
        time = self.parse_time(value, convention or UNDATED)
        return Tenor(time, value) if convention is None and isinstance(value, str) else time


class Tenor(float):
    """The years of a tenor in an object that was built alone. A dated request counts them again."""

    text: str

    def __new__(cls, years: float, text: str = "") -> Self:
        tenor = super().__new__(cls, years)
        tenor.text = text
        return tenor


def current_convention(info: object = None) -> DateConvention:
    """`info` is unused. Validators written for release 1.0 pass pydantic's."""
    return REQUEST_CONVENTION.get() or UNDATED
