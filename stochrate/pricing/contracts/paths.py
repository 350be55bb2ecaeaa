"""What a contract sees of a block of simulated paths, and what it gives back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Array, Indices, Values
from stochrate.pricing.numerics.legs import Legs


class CashFlow(NamedTuple):
    """A payment, which the engine discounts along each path by that path's own short rate."""

    time: float
    """One of the contract's `dates`, or its expiry."""
    amount: Values
    """In money: one for all paths, or one for each."""
    legs: Legs | None = None
    """If given, `amount` counts units of this payoff on the stock at expiry, instead of money."""


class ControlVariate(NamedTuple):
    """Something that moves with the contract's value, and whose mean is known exactly."""

    values: Array
    mean: float


class DeterministicRateStock(NamedTuple):
    """The same stock noise under today's forward rates, where it is lognormal and has formulas."""

    noise: Array
    """[date, path]: the log of the stock's discounted growth, whose exponential has mean one."""
    variances: Array
    """Of that noise, by date."""
    log_growth: Array
    """Roughly the log of the forward price over `escrowed_spot`, by date."""
    escrowed_spot: float
    dividends_worth: float
    """Today's value of the cash dividends up to expiry."""
    discount: float
    """Today's price of 1 paid at expiry."""


class MarketPaths(ABC):
    """Rows are dates and columns are paths. Prices are quoted ones, with the dividends to come in them."""

    times: Array
    """The contract's `dates` and its expiry, in order. For one that watches all the time, every step.
    Under the spot dividend model, the dividends' dates too."""

    @abstractmethod
    def prices(self) -> Array:
        """The stock at every one of `times`."""

    @abstractmethod
    def log_prices(self) -> Array: ...

    @abstractmethod
    def last_prices(self) -> Array:
        """At expiry."""

    @abstractmethod
    def discounts(self) -> Array:
        """exp(-∫r) at every one of `times`."""

    @abstractmethod
    def untouched(self, lower: float, upper: float) -> Array:
        """Each path's chance of staying between the two at all times. They may be 0 and infinity."""

    @abstractmethod
    def first_touch(self, level: float, side: float) -> Array:
        """[date, path]: the chance of first reaching `level` then, from below if `side` is +1.

        A touch between two dates is shared between them so that its expected time is kept.
        """

    @abstractmethod
    def ranks(self, levels: Values, times: Sequence[float]) -> Array:
        """[date, path]: the rank from which the stock is at or above a level, or each date's own.

        A path stands for a family of paths that differ only in their rank, which is uniform from 0 to 1.
        The stock at every date rises with it, and nothing else moves. So the chance of any run of events
        on those dates is the length of a range of ranks.
        """

    @abstractmethod
    def ranks_passing(
        self, level: float, times: Sequence[float], side: float, *, by_date: bool
    ) -> Array:
        """[date, path]: the rank beyond which the stock has reached `level` by then, on that side.

        Unless `by_date`, there is only the last row.
        """

    @abstractmethod
    def between(self, low: Values, high: Values) -> "MarketPaths":
        """With each rank drawn from this range."""

    @abstractmethod
    def average_option(self, weights: Array, sign: float, strike: float) -> Array:
        """What a call (+1) or a put (-1) on a weighted sum of the prices pays at expiry.

        It may be any amount with the same expected value once discounted, and far less noise.
        """

    @abstractmethod
    def deterministic_rate_stock(self) -> DeterministicRateStock: ...

    @abstractmethod
    def european_control(self, legs: Legs) -> ControlVariate:
        """These legs on the deterministic-rate stock."""

    def rows(self, times: Sequence[float]) -> Indices:
        # With no time left, today is recorded twice, and the second is the expiry.
        rows = self.times.searchsorted(times, side="right") - 1
        if not np.array_equal(self.times[rows], times):
            raise LookupError("a contract uses a time that is not among its dates")
        return rows
