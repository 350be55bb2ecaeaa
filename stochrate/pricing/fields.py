"""The kinds of input field. Each states its unit and bounds once, for validation and the docs."""

import itertools
import math
import operator
import re
from collections.abc import Callable, Collection, Iterable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
)
from pydantic_core import CoreSchema, core_schema

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, quoted
from stochrate.pricing.market.dates import UNDATED, DateConvention

SHORTEST_TIME = 1e-12

REQUEST_CONVENTION: ContextVar[DateConvention | None] = ContextVar("convention", default=None)
"""That of the request which is being validated, for the times inside it."""

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)


class Schema(BaseModel):
    """A frozen part of a request. A field's docstring is its description in the API docs."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @classmethod
    def example(cls) -> Self:
        extra: Any = cls.model_config.get("json_schema_extra")
        if not extra:
            raise TypeError(f"{cls.__name__} needs model_config = example(...)")
        return cls.model_validate(extra["examples"][0])

    @property
    def has_text_columns(self) -> bool:
        """Whether it was built alone from columns, whose tenors its arrays do not remember."""
        return False

    def as_given(self) -> dict[str, Any]:
        """The fields from which it can be built again."""
        return {name: getattr(self, name) for name in self.model_fields_set}


def example(**fields: Any) -> ConfigDict:
    """Typical values of a model or a contract: shown in the docs, and where the page's form starts."""
    return ConfigDict(json_schema_extra={"examples": [fields]})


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


def counted_again(value: Any) -> Any:
    """With the tenors of ready-made objects read by the current convention. What has none is kept."""
    if isinstance(value, Tenor):
        return value.text
    if isinstance(value, Schema):
        given = value.as_given()
        fields = counted_again(given)
        return value if fields is given and not value.has_text_columns else type(value)(**fields)
    if isinstance(value, dict):
        items = {key: counted_again(item) for key, item in value.items()}
        return value if all(items[key] is value[key] for key in value) else items
    if isinstance(value, list | tuple) and len(value) <= limits.FIXINGS:
        entries = [counted_again(item) for item in value]
        return value if all(map(operator.is_, entries, value)) else entries
    return value


_AS_DECIMAL = "it is a decimal, so write 0.2 for 20 %"
_RATE_AS_DECIMAL = "it is a decimal, so write 0.05 for 5 %"

MONEY = Range(1e-30, 1e30, "money")
AMOUNT = Range(-1e30, 1e30, "money")
RATE = Range(-1, 1, "decimal a year", _RATE_AS_DECIMAL, usual=(-0.05, 0.3))
# A yield may hold a cost of borrowing, of either sign.
YIELD = replace(RATE, usual=(-0.25, 0.3))
VOLATILITY = Range(0, 5, "decimal a year", _AS_DECIMAL, usual=(-3, 3))
RATE_VOLATILITY = Range(
    0, 1, "decimal a year", "it is a decimal, so write 0.01 for 100 bp", usual=(0, 0.1)
)
MEAN_REVERSION = Range(0, 100, "a year")
TIME = TimeRange(0, limits.YEARS, "years", "times are years, not days")

Money = Annotated[float, MONEY]
Amount = Annotated[float, AMOUNT]
Rate = Annotated[float, RATE]
NonNegativeRate = Annotated[float, replace(RATE, low=0)]
Yield = Annotated[float, YIELD]
Volatility = Annotated[float, VOLATILITY]
RateVolatility = Annotated[float, RATE_VOLATILITY]
Correlation = Annotated[float, Range(-1, 1, "correlation")]
MeanReversion = Annotated[float, MEAN_REVERSION]
Time = Annotated[float, TIME]


_SHORT_SPELLINGS = {"c": "call", "p": "put", "act/365": "ACT/365F"}


def spellings_of(names: Collection[str]) -> dict[str, str]:
    """Each name by the ways to write it, in lower case."""
    short = {spelling: name for spelling, name in _SHORT_SPELLINGS.items() if name in names}
    return short | {name.lower(): name for name in names}


def any_case(literal: Any) -> BeforeValidator:
    """Lets an enumeration be written in any letter case, or as desks shorten it."""
    spellings = spellings_of(get_args(literal))
    return BeforeValidator(
        lambda value: (
            spellings.get(value.strip().lower(), value) if isinstance(value, str) else value
        )
    )


def number_or_object(value: object) -> str:
    # A float first: asking pydantic's metaclass is slow.
    return (
        "object" if type(value) is not float and isinstance(value, dict | BaseModel) else "number"
    )


NUMBER_OR_OBJECT = Discriminator(number_or_object)


def tagged(key: str, names: Iterable[str], default: str | None = None) -> BeforeValidator:
    """Normalises the key that says which member of a union an object is."""
    known = tuple(names)

    def normalise(value: object) -> object:
        if not isinstance(value, dict):
            if isinstance(value, BaseModel):
                return value
            raise ValueError(f"must be an object, not {quoted(value)}")
        given = value.get(key, default)
        name = given.strip().lower() if isinstance(given, str) else None
        if name not in known:
            cause = "is required:" if given is None else f"cannot be {quoted(given)}: it is"
            raise InputError(key, f"{cause} one of {', '.join(known)}")
        return value if value.get(key) == name else value | {key: name}

    return BeforeValidator(normalise)


def sorted_order(times: Iterable[float], field: str = "times") -> list[int]:
    """The positions that sort `times`. Equal times are refused: neither can be preferred."""
    ordered = sorted((time, position) for position, time in enumerate(times))
    for (earlier, _), (later, _) in itertools.pairwise(ordered):
        if later - earlier < SHORTEST_TIME:
            raise InputError(field, f"holds the time {later:g} twice")
    return [position for _, position in ordered]


def require_same_length(field: str, values: list[Any], other: str, length: int) -> None:
    if len(values) != length:
        raise InputError(field, f"has {len(values)} entries, but {other} has {length}")


def parse_each(values: list[Any], parse: Callable[[Any], Any]) -> list[Any]:
    """Parse a list, naming the position of the first entry that fails."""
    parsed = []
    try:
        for value in values:
            parsed.append(parse(value))
    except ValueError as error:
        raise InputError(str(len(parsed)), str(error)) from None
    return parsed
