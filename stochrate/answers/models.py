"""The answers of the routes that lead to a model, and of those that describe the service."""

from typing import Annotated

from pydantic import Field

from stochrate.answers.columns import Column, DataFrame, GappyColumn, data_frame
from stochrate.answers.common import Answer, AnswerByRow, MaybeNone, Warnings, flattened
from stochrate.answers.fitted import FittedModel
from stochrate.answers.pricing import MethodUsed


class TermStructureAnswer(AnswerByRow):
    """Columns, with one entry a time."""

    times: Column
    """Years from today, or from the scenario's day."""
    discount_factors: Column
    """The price of 1 paid at each time."""
    zero_rates: Column
    """Continuously compounded, a decimal a year."""
    forward_rates: GappyColumn
    """Instantaneous, a decimal a year. At a pillar, that of the period which ends there."""
    forward_prices: GappyColumn | MaybeNone = None
    """With a stock: its forward price, in money."""
    futures_prices: GappyColumn | MaybeNone = None
    """With a stock: its futures price, in money. null where that is infinite."""
    stock_volatilities: Column | MaybeNone = None
    """With a stock: its instantaneous volatility, a decimal a year. If random, its root mean square."""
    stock_rate_correlations: GappyColumn | MaybeNone = None
    """With a stock: its instantaneous correlation with the short rate. null if either is certain."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each time."""
        return data_frame(flattened(self), self._index)


class ImpliedVolatilityAnswer(Answer):
    """What a price implies. null where it determines nothing, with the cause."""

    equity_volatility: float | MaybeNone
    """The stock's volatility input under the model, a decimal a year."""
    asset_sensitivity: float | MaybeNone = None
    """Under jarrow: σ₁, a decimal a year. `equity_volatility` is then the total."""
    forward_volatility: float | MaybeNone = None
    """Under wilhelm: the same as `equity_volatility`, a decimal a year."""
    black_scholes_volatility: float | MaybeNone
    """Under Black-Scholes at the model's yield to expiry, a decimal a year."""
    smaller_volatility: float | MaybeNone
    """The other value of the model's field that fits, if there is one: a decimal a year."""
    error_estimate: float | MaybeNone
    """How far rounding or numerical error can move the volatility, a decimal a year."""
    method: MethodUsed
    """The pricing method that was inverted."""
    warnings: Warnings


class RowError(Answer):
    """Why a row has no volatility."""

    row: int
    """The row's position, from 0."""
    field: str
    """The field at fault."""
    code: str
    """A stable name for the cause."""
    message: str
    """The cause in words, with the bound if one is broken."""


class Reading(Answer):
    """What was taken from one file or series."""

    field: str
    """Which one."""
    sheet: str | MaybeNone
    """The sheet, if it was a workbook."""
    columns: list[str]
    """The headings of the columns that were used."""
    unit: str
    """The unit in which their figures were read."""
    first_date: str | MaybeNone = None
    """The first day that was used, as an ISO date."""
    last_date: str | MaybeNone = None
    """The last."""


Readings = Annotated[
    list[Reading], Field(description="The columns, units and dates that were used.")
]


class HistoryAnswer(Answer):
    """A model fitted to a history."""

    model: FittedModel
    """Ready to post as `model`."""
    standard_errors: dict[str, float | None]
    """Of each estimated field, in its own unit. null where the data do not determine it."""
    observations: int
    """The number of days that both series have."""
    periods_per_year: float
    """Observations a year, as given or inferred."""
    first_date: str
    """The first of those days, as an ISO date."""
    last_date: str
    """The last of them. `initial_rate` is that day's rate."""
    read: Readings = []
    warnings: Warnings


class ParCurve(Answer):
    """Ready to post as a model's `curve`."""

    times: list[float]
    """The maturities, in years."""
    par_yields: list[float] | MaybeNone = None
    """Semiannual bond yields, a decimal a year. Exactly one of these four is present."""
    zero_rates: list[float] | MaybeNone = None
    """Continuously compounded, a decimal a year."""
    swap_rates: list[float] | MaybeNone = None
    """Of overnight-index swaps, a decimal a year."""
    discount_factors: list[float] | MaybeNone = None
    """The price of 1 paid at each time."""


class CurveAnswer(Answer):
    """One day's curve."""

    valuation_date: str
    """The day, as an ISO date."""
    curve: ParCurve
    """That day's quotes."""
    read: Readings = []
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each maturity."""
        return data_frame(self.curve.model_dump(exclude_none=True))


class OptionsAnswer(AnswerByRow):
    """A model fitted to quotes."""

    model: FittedModel
    """The request's model with the fitted values, ready to post."""
    residuals: Column
    """The model's price less each quote, in money."""
    root_mean_square_error: float
    """Of the residuals, in money."""
    standard_errors: dict[str, float | None]
    """Of each free field, in its own unit. null where the quotes do not determine it."""
    method: MethodUsed
    """How the prices were found."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each quote."""
        return data_frame({"residual": self.residuals}, self._index)


class ParameterEntry(Answer):
    """One field of a model."""

    name: str
    """The field's name."""
    description: str
    """What it means."""
    unit: str | MaybeNone
    """Its unit, if it can be a number."""
    minimum: float | MaybeNone
    """The lowest value allowed, in that unit."""
    maximum: float | MaybeNone
    """The highest value allowed, in that unit."""


class Support(Answer):
    """How one kind of contract, with one style of exercise, is priced under a model."""

    kind: str
    """The value of `option.kind`."""
    exercise: str
    """The style of exercise. It is european for contracts that have no such field."""
    methods: list[str]
    """The values of `method` on /price, /greeks and /bias, the most exact first. May be empty."""
    simulate: bool
    """Whether /simulate takes it."""


class ProcessEntry(Answer):
    """A process that a model takes as its `equity_volatility`."""

    process: str
    """The value of `equity_volatility.process`."""
    description: str
    """Its dynamics."""
    parameters: list[ParameterEntry]
    """Its fields."""
    support: list[Support]
    """What can be priced under the model with it, and how."""


class ModelEntry(Answer):
    """One model."""

    name: str
    """The value of `model.name`."""
    description: str
    """Its dynamics."""
    source: str
    """The authors and title that it follows."""
    parameters: list[ParameterEntry]
    """Its fields. All are required."""
    methods: list[str]
    """The values of `method` that apply, the most exact first."""
    contracts: list[str]
    """The values of `option.kind` that some route prices. `support` says which route."""
    exercise: list[str]
    """The values of `option.exercise` that it prices."""
    support: list[Support]
    """What can be priced and how, with a number or steps as volatility. The rest is refused."""
    processes: list[ProcessEntry] = []
    """The random volatilities that it takes."""


class ModelsAnswer(Answer):
    """The models of this service."""

    models: list[ModelEntry]
    """One entry a model."""
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each model, kind of contract and style of exercise that can be priced."""
        rows = [
            {"model": model.name, **dict(row)} for model in self.models for row in model.support
        ]
        return data_frame(rows)


class Health(Answer):
    """The process answers."""

    status: str
    """ok, or ready."""
    version: str
    """The release of stochrate."""
    warnings: Warnings


class Readiness(Health):
    """Every route can be served."""

    workers: int
    """How many workers have a recent heartbeat."""
