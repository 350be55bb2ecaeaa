"""The request of /portfolio."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Discriminator, Field, Tag, WrapValidator, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.contracts import Option
from stochrate.pricing.engines.greeks import Greek
from stochrate.pricing.fields import RATE, Amount, Time
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import ModelInput
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import Schema, any_case, require_same_length, sorted_order
from stochrate.service.columns import ColumnNames
from stochrate.service.requests import Comparison, DatedRequest, KeepsBody, Tolerance
from stochrate.service.simulation_requests import Effort

OnError = Literal["refuse", "skip"]


def _as_text(given: object) -> object:
    """A spreadsheet or a data frame may hold an id as a whole number."""
    is_whole = type(given) is int or (type(given) is float and given.is_integer())
    return str(int(given)) if is_whole else given  # type: ignore[call-overload]


Name = Annotated[str, Field(max_length=limits.NAME_LENGTH), BeforeValidator(_as_text)]
_IN_POINTS = "it is a decimal, so write 0.1 for ten points"
_RateShift = Annotated[
    float, Range(-1, 1, RATE.unit, "it is a decimal, so write 0.01 for 100 bp", usual=(-0.1, 0.1))
]
_RateShifts = Annotated[list[_RateShift], Field(min_length=1, max_length=limits.PILLARS)]


class Market(Schema):
    """One stock, and the model for it."""

    stock: Annotated[Stock, Field(description="The stock.")]
    model: ModelInput


class Position(Schema):
    """A holding of one contract, or of shares."""

    id: Name | None = None
    """Any text. The default is its place in the list."""
    market: Name | None = None
    """A name among `markets`. It may be left out if there is only one."""
    quantity: Amount
    """How many are held, negative if short. An option is on one share."""
    option: Option | None = None
    """The contract. Without one, the position is that many shares."""


class RateShifts(Schema):
    """Changes of the zero rate by time: straight between the times, and level beyond them."""

    times: Annotated[list[Time], Field(min_length=1, max_length=limits.PILLARS)]
    """In years, as tenors or as dates."""
    values: _RateShifts
    """The change at each time, a decimal a year."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_same_length("values", self.values, "times", len(self.times))
        sorted_order(self.times)
        return self


def _form(given: object) -> str:
    return "object" if isinstance(given, dict) else "list" if isinstance(given, list) else "number"


class Stress(Schema):
    """A scenario: moves that apply to every market at once."""

    name: Name | None = None
    """Any text. The default is its place in the list."""
    spot: Annotated[
        float, Range(-0.9999, 4, "share of the spot", "it is relative, so write -0.2 for -20 %")
    ] = 0.0
    """The move of each spot, as a share of it: -0.2 is a fall of 20 %."""
    volatility: Annotated[float, Range(-2, 2, RATE.unit, _IN_POINTS, usual=(-1, 0.99))] = 0.0
    """Added to the stock's volatility as vega measures it, a decimal a year: 0.05 is five points."""
    rates: Annotated[
        Annotated[_RateShift, Tag("number")]
        | Annotated[_RateShifts, Tag("list")]
        | Annotated[RateShifts, Tag("object")],
        Discriminator(_form),
    ] = 0.0
    """Decimals added to the zero rates: one for all, a list with one for each pillar, or changes by time."""
    rate_volatility: _RateShift = 0.0
    """Added to each rate volatility, a decimal a year."""
    correlation: Annotated[float, Range(-2, 2, "correlation")] = 0.0
    """Added to the stock's correlation with the rate, which must stay from -1 to 1."""
    time: Time = 0.0
    """The time that passes: years, a tenor, or the date that it becomes."""


def _on_the_curve(given: Any) -> Any:
    return {"rate": "curve"} | given if isinstance(given, dict) else given


def _later(positions: Any, _: object) -> Any:
    """Each is validated alone, so that one's fault can be named by its id, or skipped."""
    return positions


class PortfolioRequest(DatedRequest, KeepsBody):
    """A book of positions, the markets that they are in, and scenarios."""

    markets: Annotated[dict[Name, Market], Field(min_length=1, max_length=limits.MARKETS)]
    """Each stock with its model, by a name of your choice."""
    positions: Annotated[
        list[Annotated[Position, WrapValidator(_later)]],
        Field(min_length=1, max_length=limits.POSITIONS),
    ]
    """The book."""
    only: Annotated[
        list[Annotated[Greek, any_case(Greek)]], Field(max_length=len(get_args(Greek)))
    ] = ["delta", "gamma", "vega", "theta", "rho"]
    """The Greeks to compute. An empty list is the quickest."""
    scenarios: Annotated[list[Stress], Field(max_length=limits.SCENARIOS)] = []
    """The book is revalued in full under each."""
    black_scholes: Annotated[Comparison, BeforeValidator(_on_the_curve)] = Field(
        default_factory=lambda: Comparison(rate="curve"),
        description="The comparison's set-up. Here its rate is curve by default.",
    )
    tolerance: Tolerance | None = None
    """The error to aim for in one option on a grid, in money. The default is 1e-5 of its spot."""
    simulation: Effort = Field(
        default_factory=Effort, description="For the contracts that have no formula or grid."
    )
    on_error: Annotated[OnError, any_case(OnError)] = "refuse"
    """Whether a bad position refuses the book, or is skipped with an `error` of its own."""
    columns: ColumnNames | None = None
    """Gives each position just these fields, such as ["id", "value", "greeks.delta"]."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        names = [scenario.name for scenario in self.scenarios]
        for position, name in enumerate(names):
            if name is not None and name in names[:position]:
                raise InputError(f"scenarios.{position}.name", "is that of an earlier scenario")
        return self
