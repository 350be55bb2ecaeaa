"""The three parts of a model: the short rate, the stock's volatility, and their correlations."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stochrate.pricing.market.curves import Curve, FlatCurve, PillarCurve, SmoothCurve
from stochrate.pricing.numerics.arrays import Array, Values, entry, ratio_or

# Below this standard deviation of ∫r, terms of second order in the rate's volatility are lost in rounding.
NEGLIGIBLE_DEVIATION = 1e-9

Worth = Callable[[Array], Array]
"""Takes the rate's states, a row a factor and a column a case, to money."""
FutureBonds = Callable[[float, Array, Array], Worth]
"""Takes a day, and the times and amounts of later payments, to their worth on that day."""


def affine_worth(amounts: Array, base: Array, durations: Array) -> Worth:
    """For bonds with ln P = base - durations·states, a row a payment."""
    return lambda states: amounts @ np.exp(base - durations @ states)


@dataclass(frozen=True, slots=True)
class Rates(ABC):
    """A risk-neutral short rate r, and its bond prices P(t) = E[exp(-∫r)]. It knows no stock."""

    trend: Curve
    """The short rate's path with no rate volatility."""

    @property
    @abstractmethod
    def factor_count(self) -> int:
        """How many Brownian motions drive the rate."""

    @property
    @abstractmethod
    def is_deterministic(self) -> bool:
        """Whether the short rate follows its trend for certain."""

    @abstractmethod
    def log_discount(self, time: Values) -> Values:
        """ln P(time)."""

    @abstractmethod
    def forward_rate(self, time: Values) -> Values:
        """-∂ ln P(time)/∂time."""

    @abstractmethod
    def rate_duration(self, time: Values) -> Values:
        """-∂ ln P(time)/∂r: a bond's response to a move in today's short rate."""

    @abstractmethod
    def integral_deviation(self, horizon: float) -> float:
        """The standard deviation of ∫r up to `horizon`, or a generous estimate of it."""

    @abstractmethod
    def future_bonds(self, horizon: float) -> FutureBonds:
        """For payments up to `horizon`."""

    @abstractmethod
    def as_of(self, day: float, short_rate: float) -> "Rates":
        """The rates as they will be on a future day, given the short rate then."""

    @property
    def has_flat_curve(self) -> bool:
        """Whether every forward rate is known to be the short rate."""
        return self.is_deterministic and isinstance(self.trend, FlatCurve)

    @property
    def has_closed_form_bonds(self) -> bool:
        return True

    @property
    def has_dormant_volatility(self) -> bool:
        """Whether the rate is certain only because it sits where its volatility vanishes."""
        return False

    @property
    def breaks(self) -> tuple[float, ...]:
        """Times at which a rate volatility changes."""
        return ()

    @property
    def short_rate(self) -> Values:
        return self.trend.forward_rate(0.0)

    @property
    def pillars(self) -> PillarCurve | None:
        return self.trend if isinstance(self.trend, PillarCurve) else None

    def factor_correlations(self) -> Array:
        return np.eye(self.factor_count)

    def log_discount_and_error(self, time: Values) -> tuple[Values, Values]:
        """ln P(time), and a bound on its numerical error."""
        return self.log_discount(time), 0.0

    def zero_rate(self, time: Values, log_discount: Values) -> Values:
        """The yield to `time`, given its ln P. At time 0 it is the short rate."""
        return ratio_or(-log_discount, time, self.short_rate)

    def log_mean_discount(self, time: Values) -> Values:
        """-∫E[r] up to `time`."""
        return self.trend.log_discount(time)

    def bond_curve(self, horizon: float) -> Curve:
        """The deterministic rate that gives the same bond prices, up to `horizon`."""
        return self.trend if self.is_deterministic else SmoothCurve.like(self, horizon)

    def aged(self, elapsed: float) -> Self:
        """After time has passed: volatility steps come nearer, and the curve by tenor stays."""
        return self

    def of_row(self, row: int) -> Self:
        """A Black-Scholes comparison has a rate for each row of a chain."""
        if not isinstance(self.trend, FlatCurve) or type(self.trend.rate) is float:
            return self
        return replace(self, trend=FlatCurve(entry(self.trend.rate, row)))


class Volatility(ABC):
    """The process that the stock's volatility σ follows. It knows no rate."""

    __slots__ = ()

    @property
    @abstractmethod
    def lowest(self) -> float:
        """How far `shifted` may go down."""

    @abstractmethod
    def square_integral(self, time: Values) -> Values:
        """E[∫σ² dt] up to `time`."""

    @abstractmethod
    def root_mean_square(self, time: Values) -> Values:
        """√(square_integral / time), and today's volatility at time 0."""

    @abstractmethod
    def shifted(self, amount: float) -> Self:
        """The move that vega measures."""

    @property
    def breaks(self) -> tuple[float, ...]:
        """Times at which one of its parameters changes."""
        return ()

    @property
    def is_deterministic(self) -> bool:
        """Whether the process is a known function of time, whatever its parameters."""
        return False

    @property
    def stock_rate_range(self) -> tuple[float, float]:
        """The correlations of the stock with a one-factor rate that its own correlations leave open."""
        return -1.0, 1.0

    def with_forward_moved(self, spot_ratio: float, rate_shift: float) -> Self:
        """For paths from another spot or under a shifted curve, if it depends on the stock's level."""
        return self

    def aged(self, elapsed: float) -> Self:
        """After time has passed, with its state unchanged."""
        return self

    def of_row(self, row: int) -> Self:
        """A Black-Scholes comparison has a volatility for each row of a chain."""
        return self


class Correlations(NamedTuple):
    stock_rate: tuple[float, ...] = ()
    """Of the stock's return with the change in each factor of the rate."""
