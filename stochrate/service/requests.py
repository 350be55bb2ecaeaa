"""The requests that price options."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PrivateAttr,
    Tag,
    WithJsonSchema,
    model_validator,
)

from stochrate.base.errors import InputError, NotApplicableError, Notice
from stochrate.pricing.contracts import Option
from stochrate.pricing.contracts.base import LegsContract
from stochrate.pricing.engines.greeks import Greek
from stochrate.pricing.fields import Rate, Time, Volatility
from stochrate.pricing.market.dates import (
    UNDATED,
    DateConvention,
    DayCount,
    parse_date,
    parse_moment,
)
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import ModelInput
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.ranges import REQUEST_CONVENTION, Range
from stochrate.pricing.schema import Schema, any_case, counted_again
from stochrate.service.columns import ManyOptions

Method = Literal["auto", "analytic", "fourier", "pde", "expansion", "as_published"]
NamedRate = Literal["zero_rate", "short_rate", "curve"]
NamedVolatility = Literal["historical"]
Figure = Literal[Greek, "sensitivities", "key_rates", "hedge"]
Tolerance = Annotated[float, Range(1e-30, 1e30, "money")]
Day = Annotated[
    date,
    BeforeValidator(parse_date),
    WithJsonSchema({"type": "string", "examples": ["2025-06-20"]}),
]


def _form(value: object) -> str:
    if isinstance(value, dict | Schema):
        return "object"
    return "word" if isinstance(value, str) and value.strip()[:1].isalpha() else "number"


def _word_or_number(value: object) -> str:
    return "word" if _form(value) == "word" else "number"


class ImpliedAt(Schema):
    """The volatility implied by one of the model's own prices."""

    implied_at: Time
    """The expiry, in years or as a date, of the at-the-forward call that sets the volatility."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.implied_at == 0:
            raise InputError("implied_at", "must be after 0: an expired option implies nothing")
        return self


class Comparison(Schema):
    """How the Black-Scholes comparison is set up."""

    rate: Annotated[
        Annotated[NamedRate, any_case(NamedRate), Tag("word")] | Annotated[Rate, Tag("number")],
        Discriminator(_word_or_number),
    ] = "zero_rate"
    """The model's yield to expiry, short rate or whole curve, or a continuous rate, a decimal a year."""
    volatility: Annotated[
        Annotated[NamedVolatility, any_case(NamedVolatility), Tag("word")]
        | Annotated[Volatility, Tag("number")]
        | Annotated[ImpliedAt, Tag("object")],
        Discriminator(_form),
    ] = "historical"
    """The root mean square of the stock's own volatility, an implied one, or a decimal a year."""


_DEFAULT_COMPARISON = Comparison()


class KeepsBody(Schema):
    """For a request that is answered by changing numbers in it and validating it again."""

    _body: dict[str, Any] = PrivateAttr()

    @model_validator(mode="wrap")
    @classmethod
    def _keep_body(cls, body: Any, validate: Callable[[Any], Self]) -> Self:
        request = validate(body)
        request._body = body
        return request

    @property
    def body(self) -> dict[str, Any]:
        return self._body


def convention_of(body: dict[str, Any]) -> DateConvention:
    if body.get("valuation_date") is None:
        return UNDATED
    try:
        day = parse_moment(body["valuation_date"])
    except ValueError as error:
        raise InputError("valuation_date", str(error)) from None
    spelt = str(body.get("day_count")).strip().upper()
    # An unknown day count is reported with the request's other faults.
    return DateConvention.at(day, next((n for n in get_args(DayCount) if n == spelt), "ACT/365F"))


class DatedRequest(Schema):
    valuation_date: Day | None = None
    """Now, as an ISO date or timestamp. With it, any time may be one. The service never reads the clock."""
    day_count: Annotated[DayCount, any_case(DayCount)] | None = None
    """How dates and tenors become years, with a `valuation_date`. The default is ACT/365F."""

    @model_validator(mode="wrap")
    @classmethod
    def _read_times_by_its_date(cls, body: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(body, dict):
            return validate(body)
        convention = convention_of(body)
        token = REQUEST_CONVENTION.set(convention)
        try:
            return validate(body if convention is UNDATED else counted_again(body))
        finally:
            REQUEST_CONVENTION.reset(token)

    @model_validator(mode="after")
    def _day_count_needs_a_date(self) -> Self:
        if self.day_count is not None and self.valuation_date is None:
            raise InputError("day_count", "has no effect without a valuation_date")
        return self


class MarketRequest(DatedRequest):
    stock: Annotated[Stock, Field(description="The stock.")]
    model: ModelInput
    black_scholes: Comparison = Field(
        default_factory=lambda: _DEFAULT_COMPARISON, description="The comparison's set-up."
    )


class FormulaRequest(MarketRequest):
    method: Annotated[Method, any_case(Method)] = "auto"
    """auto is the most exact that applies. GET /models lists each model's methods."""
    tolerance: Tolerance | None = None
    """The error to aim for, in money. It sets the grid of `pde`, where the default is 1e-5 of spot."""

    def legs(self) -> Legs:
        raise NotImplementedError

    def contract_notices(self) -> list[Notice]:
        return []


class PriceRequest(FormulaRequest):
    """One option, its stock and a model."""

    option: Option

    def legs(self) -> Legs:
        if not isinstance(self.option, LegsContract):
            raise NotApplicableError(
                "option.kind",
                f"{dict(self.option)['kind']} depends on the path: POST it to /simulate",
            )
        return self.option.legs_left(self.stock.spot)

    def contract_notices(self) -> list[Notice]:
        return self.option.settled(self.stock.spot)[1]


class ChainRequest(ManyOptions, FormulaRequest):
    """Many calls and puts on one stock, under one model."""

    def legs(self) -> Legs:
        return self.options.legs()


class ChosenFigures(Schema):
    only: (
        Annotated[
            list[Annotated[Figure, any_case(Figure)]],
            Field(min_length=1, max_length=len(get_args(Figure))),
        ]
        | None
    ) = None
    """Computes just these, such as ["delta", "vega"]. The default is all of them."""


class GreeksRequest(ChosenFigures, PriceRequest):
    """One option, its stock and a model."""


class GreeksChainRequest(ChosenFigures, ChainRequest):
    """Many calls and puts on one stock, under one model."""
