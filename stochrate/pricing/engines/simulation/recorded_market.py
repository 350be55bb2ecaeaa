"""The curve and the dividends at the times at which paths are recorded."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from stochrate.pricing.dynamics.parts import Rates, Worth
from stochrate.pricing.engines.future_dividends import FutureDividends
from stochrate.pricing.market.curves import FlatCurve
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Array


class RecordedMarket:
    """What does not depend on the path, at the recorded `times`, of which the last is the expiry.

    `variances` are those expected of the stock's noise up to each. `rate_shift` is added to the short rate.
    """

    def __init__(
        self, rates: Rates, stock: Stock, times: Array, variances: Array, rate_shift: float
    ) -> None:
        self.times, self.variances, expiry = times, variances, float(times[-1])
        self.shifts, self.carries = (
            rate_shift * times,
            -np.asarray(stock.carry(times), dtype=np.float64),
        )
        self.log_growth = -rates.trend.log_discount(times) + self.shifts + self.carries
        self.log_discount = float(rates.log_discount(expiry)) - rate_shift * expiry
        self.dividend_times, amounts = stock.dividend_schedule(expiry)
        self.drops: Array | None = None
        """By recorded time, under the spot dividend model."""
        if stock.drops_by(expiry):
            self.drops = (times[:, None] == self.dividend_times) @ amounts
            self.dividend_times = amounts = np.empty(0)
        self._dividends = FutureDividends(
            rates, self.dividend_times, amounts, FlatCurve(rate_shift)
        )
        self.dividends_worth = float(
            stock.over_dividends(expiry, lambda t: np.exp(rates.log_discount(t) - rate_shift * t))
        )

    def _to_come(self, firsts: Iterable[int]) -> list[Worth]:
        """For the recorded times at which there are some."""
        return [
            self._dividends.on(time, first)
            for time, first in zip(self.times, firsts, strict=True)
            if first < len(self.dividend_times)
        ]

    @cached_property
    def dividends_after(self) -> list[Worth]:
        """On an ex-dividend day, after the drop."""
        return self._to_come(self.dividend_times.searchsorted(self.times, side="right"))

    @cached_property
    def dividends_before(self) -> list[Worth]:
        return self._to_come(self.dividend_times.searchsorted(self.times, side="left"))
