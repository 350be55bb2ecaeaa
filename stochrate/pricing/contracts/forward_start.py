from collections.abc import Iterable
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator

from stochrate.base.errors import InputError, Notice
from stochrate.pricing.contracts.base import (
    KIND,
    SIGNS,
    Contract,
    LegsContract,
    OptionType,
    Remainder,
)
from stochrate.pricing.contracts.paths import CashFlow, ControlVariate, MarketPaths
from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.pricing.fields import Time
from stochrate.pricing.market.dates import has_passed
from stochrate.pricing.numerics.black import black_value
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import any_case, example

_RELATIVE = Range(1e-6, 10, "share of the stock", "it is a fraction, so write 1.05 for 105 %")


class ForwardStart(LegsContract):
    """A call or put whose strike is set by the stock's price on a later day."""

    model_config = example(kind="forward_start", type="call", start=1, expiry=2)
    may_jump = False

    kind: Annotated[Literal["forward_start"], KIND]
    type: Annotated[OptionType, any_case(OptionType)]
    """A call pays above the strike and a put below it."""
    start: Time
    """When the strike is set, in years or as a date. After that day, price it as a vanilla."""
    relative_strike: Annotated[float, _RELATIVE] = 1.0
    """The strike over the stock's price at `start`, as a decimal."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start >= self.expiry > 0 or self.start > self.expiry:
            raise InputError(
                "start", f"is {self.start:g}, and must be before the expiry, {self.expiry:g}"
            )
        return self

    def dates(self) -> list[float]:
        return [self.start]

    def legs(self) -> Legs:
        plain = Legs.of_vanillas(SIGNS[self.type], self.relative_strike, self.expiry)
        return replace(plain, vanilla=False, start=self.start)

    def _struck_at(self, spot: float) -> Vanilla:
        return Vanilla(type=self.type, strike=self.relative_strike * spot, expiry=self.expiry)

    def legs_left(self, spot: float) -> Legs:
        return self.legs() if self.start else self._struck_at(spot).legs()

    def settled(self, spot: float) -> tuple[Contract, list[Notice]]:
        return self if self.start else self._struck_at(spot), []

    def observed(self, until: float, spot: float) -> Remainder:
        return Remainder(self._struck_at(spot) if has_passed(self.start, until) else self)

    def cash_flows(self, paths: MarketPaths) -> Iterable[CashFlow]:
        first, last = paths.prices()[paths.rows([self.start, self.expiry])]
        gains = SIGNS[self.type] * (last - self.relative_strike * first)
        return [CashFlow(self.expiry, np.maximum(gains, 0.0))]

    def control_variate(self, paths: MarketPaths) -> ControlVariate:
        """The same option with deterministic rates: Rubinstein, "Pay Now, Choose Later" (1991)."""
        stock, rows = paths.deterministic_rate_stock(), paths.rows([self.start, self.expiry])
        forwards = stock.escrowed_spot * stock.discount * np.exp(stock.log_growth[rows])
        first, last = forwards[:, None] * np.exp(stock.noise[rows])
        legs = Legs.of_vanillas(SIGNS[self.type], self.relative_strike, self.expiry)
        mean = black_value(legs, forwards[1], forwards[0], float(np.diff(stock.variances[rows])[0]))
        gains = legs.sign * (last - self.relative_strike * first)
        return ControlVariate(np.maximum(gains, 0.0), float(mean))
