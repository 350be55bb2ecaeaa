"""The answers of chains. Each has the fields of the single answer, with a column for every number."""

from typing import Annotated, Any

from pydantic import Field

from stochrate.answers import pricing
from stochrate.answers.columns import Column, ColumnTree, DataFrame, GappyColumn, data_frame
from stochrate.answers.common import Answer, AnswerByRow, Warnings, flattened
from stochrate.answers.models import ImpliedVolatilityAnswer, RowError
from stochrate.answers.pricing import MethodUsed

# What a field holds if the request's `columns` leaves it out.
_UNLESS_PICKED: Any = None


class _Columns(Answer):
    """A subclass names the single answer, from which it takes its descriptions."""

    def __init_subclass__(cls, *, of: type[Answer], **options: Any) -> None:
        super().__init_subclass__(**options)

    @classmethod
    def __pydantic_init_subclass__(cls, *, of: type[Answer], **options: Any) -> None:  # type: ignore[override]
        super().__pydantic_init_subclass__(**options)
        cls.__doc__ = cls.__doc__ or f"{of.__doc__} Each number is a column, with one entry a row."
        for name, single in of.model_fields.items():
            cls.model_fields[name].description = single.description


class BlackScholesPriceColumns(_Columns, of=pricing.BlackScholesPrice):
    price: Column = _UNLESS_PICKED
    rate: Column = _UNLESS_PICKED
    volatility: Column = _UNLESS_PICKED
    bias: Column = _UNLESS_PICKED
    relative_bias: GappyColumn = _UNLESS_PICKED
    early_exercise_premium: GappyColumn | None = None
    error_estimate: GappyColumn | None = None


class PriceAnswerColumns(_Columns, AnswerByRow, of=pricing.PriceAnswer):
    price: Column = _UNLESS_PICKED
    method: MethodUsed
    error_estimate: GappyColumn = _UNLESS_PICKED
    black_scholes: BlackScholesPriceColumns = _UNLESS_PICKED
    discount_factor: Column = _UNLESS_PICKED
    forward: GappyColumn = _UNLESS_PICKED
    implied_volatility: GappyColumn = _UNLESS_PICKED
    early_exercise_premium: GappyColumn | None = None
    warnings: Warnings

    def to_pandas(self) -> DataFrame:
        """A row for each option, with dotted names such as black_scholes.bias."""
        return data_frame(flattened(self), self._index)


class GreeksColumns(_Columns, of=pricing.Greeks):
    delta: GappyColumn | None = None
    gamma: GappyColumn | None = None
    vega: GappyColumn | None = None
    theta: GappyColumn | None = None
    rho: GappyColumn | None = None
    vanna: GappyColumn | None = None
    volga: GappyColumn | None = None
    carry_theta: GappyColumn | None = None


class BlackScholesGreeksColumns(BlackScholesPriceColumns, of=pricing.BlackScholesGreeks):
    greeks: GreeksColumns = _UNLESS_PICKED
    greek_errors: GreeksColumns | None = None


class KeyRateColumns(_Columns, of=pricing.KeyRate):
    time: float
    rho: GappyColumn = _UNLESS_PICKED


class HedgeColumns(_Columns, of=pricing.Hedge):
    shares: GappyColumn = _UNLESS_PICKED
    bonds: GappyColumn = _UNLESS_PICKED
    cash: GappyColumn = _UNLESS_PICKED


class GreeksAnswerColumns(PriceAnswerColumns, of=pricing.GreeksAnswer):
    black_scholes: BlackScholesGreeksColumns = _UNLESS_PICKED
    greeks: GreeksColumns = _UNLESS_PICKED
    greek_errors: GreeksColumns = _UNLESS_PICKED
    sensitivities: ColumnTree = {}
    key_rates: list[KeyRateColumns] = []
    hedge: HedgeColumns | None = None
    units: dict[str, str]


class ImpliedVolatilityChainAnswer(_Columns, AnswerByRow, of=ImpliedVolatilityAnswer):
    """Columns, with one entry a row."""

    equity_volatility: GappyColumn = _UNLESS_PICKED
    asset_sensitivity: GappyColumn | None = None
    forward_volatility: GappyColumn | None = None
    black_scholes_volatility: GappyColumn = _UNLESS_PICKED
    smaller_volatility: GappyColumn = _UNLESS_PICKED
    error_estimate: GappyColumn = _UNLESS_PICKED
    method: MethodUsed
    warnings: Warnings
    errors: Annotated[list[RowError], Field(description="The rows that have no volatility.")]

    def to_pandas(self) -> DataFrame:
        """A row for each option. `error` is the code of a row that has no volatility."""
        columns = flattened(self)
        codes: list[str | None] = [None] * len(next(iter(columns.values())))
        for error in self.errors:
            codes[error.row] = error.code
        return data_frame(columns | {"error": codes}, self._index)
