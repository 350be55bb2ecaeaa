"""Money as the grid counts it.

Values are in units of one amount, usually the strike, paid at expiry under the mean short rate. A stock
node is the ratio of the stock's forward price to that amount, so the stock has no mean drift on the axis.
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.grid import Factors
from stochrate.pricing.engines.future_dividends import FutureDividends
from stochrate.pricing.engines.pde.schedule import Setting
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.rates.gaussian.factors import GaussianRates


class Prices(NamedTuple):
    """By time. The quoted stock is worth shares·ratio + dividends, and one of money is worth `money`."""

    shares: Array
    money: Array
    dividends: Array
    """[time, line]: those in escrow."""

    def ratios_at(self, level: float) -> Array:
        """[time, line]: where the quoted stock is at `level`."""
        return (level * self.money[:, None] - self.dividends) / self.shares[:, None]


class Frame:
    def __init__(self, setting: Setting, stock: Stock, amount: float) -> None:
        self._setting, self.amount = setting, amount
        self.yields = stock.yields.aged(setting.elapsed) if setting.elapsed else stock.yields
        schedule = setting.schedule
        self._expiry = schedule.edges[-1]
        self._final = float(setting.log_mean_discount(self._expiry))
        self._escrowed_times = schedule.edges[
            schedule.dividend_edges[: 0 if schedule.stock_drops else None]
        ]
        self._dividends: FutureDividends | None = None
        self.unit = amount * math.exp(self._final)
        """In money today."""
        self._carry = float(self.yields.integral(self._expiry))
        self.ratio_a_share = math.exp(-self._carry) / self.unit
        escrow = setting.dividends_worth() if self._escrowed_times.size else 0.0
        self.spot_ratio = (stock.spot - escrow) * self.ratio_a_share

    def _in_escrow(self, times: Array, first: int, factors: Factors) -> Array:
        rates, schedule = self._setting.dynamics.rates, self._setting.schedule
        is_random = len(factors.rate_states) > 0
        if self._dividends is None:
            self._dividends = FutureDividends(
                rates if is_random else GaussianRates(rates.trend),
                self._escrowed_times,
                schedule.dividend_amounts,
                self._setting.spread,
            )
        return np.array([self._dividends.on(time, first)(factors.rate_states) for time in times])

    def prices(self, times: Array, first: int, factors: Factors) -> Prices:
        """`first` is the position of the first dividend that is still to be paid."""
        money = np.exp(self._setting.log_mean_discount(times) - self._final) / self.amount
        if first < len(self._escrowed_times):
            dividends = money[:, None] * self._in_escrow(times, first, factors)
        else:
            dividends = np.zeros((len(times), len(factors)))
        return Prices(np.exp(self._carry - self.yields.integral(times)), money, dividends)
