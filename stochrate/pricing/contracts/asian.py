import math
from collections.abc import Iterable
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.contracts.base import KIND, Remainder, StruckContract
from stochrate.pricing.contracts.paths import CashFlow, ControlVariate, MarketPaths
from stochrate.pricing.fields import Money, Time
from stochrate.pricing.market.dates import has_passed
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.black import black_value
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.schema import any_case, example

Average = Literal["arithmetic", "geometric"]


class Asian(StruckContract):
    """A call or put on the stock's average price, paid at expiry. Priced by /simulate."""

    model_config = example(
        kind="asian", type="call", strike=100, expiry=1, fixing_times=[0.25, 0.5, 0.75, 1]
    )
    may_jump = False

    kind: Annotated[Literal["asian"], KIND]
    fixing_times: Annotated[list[Time], Field(max_length=limits.FIXINGS)]
    """The fixings still to come, in years or as dates, up to expiry."""
    average: Annotated[Average, any_case(Average)] = "arithmetic"
    """The kind of average."""
    past_fixings: Annotated[list[Money], Field(max_length=limits.FIXINGS)] = []
    """Prices already fixed, in money. Each counts as much as a fixing to come."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fixing_times and not self.past_fixings:
            raise InputError("fixing_times", "is empty, and there are no past_fixings to average")
        self._check_schedule("fixing_times", self.fixing_times)
        return self

    @property
    def _count(self) -> int:
        return len(self.fixing_times) + len(self.past_fixings)

    @property
    def uses_average_option(self) -> bool:
        return self.average == "arithmetic"

    def dates(self) -> list[float]:
        return self.fixing_times

    def observed(self, until: float, spot: float) -> Remainder:
        later = [time for time in self.fixing_times if not has_passed(time, until)]
        fixed = self.past_fixings + [spot] * (len(self.fixing_times) - len(later))
        return Remainder(self.model_copy(update={"fixing_times": later, "past_fixings": fixed}))

    def averaging_weights(self, paths: MarketPaths) -> Array:
        weights = np.zeros(len(paths.times))
        weights[paths.rows(self.fixing_times)] = 1 / self._count
        return weights

    def cash_flows(self, paths: MarketPaths) -> Iterable[CashFlow]:
        weights, past = self.averaging_weights(paths), np.array(self.past_fixings)
        if self.uses_average_option:
            strike = self.strike - past.sum() / self._count
            return [CashFlow(self.expiry, paths.average_option(weights, self.sign, strike))]
        average = np.exp(np.log(past).sum() / self._count + weights @ paths.log_prices())
        return [CashFlow(self.expiry, np.maximum(self.sign * (average - self.strike), 0.0))]

    def control_variate(self, paths: MarketPaths) -> ControlVariate | None:
        """An option on the geometric average. A geometric contract gets none, and so tests it.

        Kemna and Vorst, "A Pricing Method for Options Based on Average Asset Values" (1990).
        """
        stock, weights = paths.deterministic_rate_stock(), self.averaging_weights(paths)
        share = float(weights.sum())
        # On average, about half of the dividends are still to come at a fixing.
        strike = self.strike - sum(self.past_fixings) / self._count
        strike -= share * stock.dividends_worth / 2
        if self.average == "geometric" or share == 0 or strike <= 0:
            return None
        weights = weights / share
        still_to_fix = np.cumsum(weights[::-1])[::-1]
        variance = float(np.diff(stock.variances, prepend=0.0) @ still_to_fix**2)
        scale = share * stock.escrowed_spot * math.exp(weights @ stock.log_growth) * stock.discount
        mean = scale * math.exp((variance - weights @ stock.variances) / 2)
        gains = self.sign * (scale * np.exp(weights @ stock.noise) - strike * stock.discount)
        exact = black_value(
            Legs.of_vanillas(self.sign, strike, 0.0), mean, stock.discount, variance
        )
        return ControlVariate(np.maximum(gains, 0), float(exact))
