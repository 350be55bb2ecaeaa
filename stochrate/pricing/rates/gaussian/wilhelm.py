"""Wilhelm's variant of Gaussian rates, in which the stock's volatility belongs to its forward price.

Wilhelm, "Option Prices with Stochastic Interest Rates: Black/Scholes and Ho/Lee unified" (1999).
"""

import itertools
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.joint import Joint
from stochrate.pricing.numerics.arrays import Array, Values, magnitude, ratio_or
from stochrate.pricing.numerics.step_function import StepFunction
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.volatility.deterministic import DeterministicVolatility

_NO_VOLATILITY = StepFunction((0.0,))


@dataclass(frozen=True, slots=True)
class ForwardGaussianRates(GaussianRates):
    """One factor, a standard Brownian motion, moves the forward rate for maturity u by ṡ(u).

    A bond's volatility is s(u) - s(t), with s = ∫ṡ. The stock is the forward price for the
    option's expiry times the bond for that day, so it inherits that bond's noise.
    """

    factors: tuple[Factor, ...] = (Factor(0.0, 1.0),)
    maturity_volatility: StepFunction = _NO_VOLATILITY
    """ṡ."""

    @property
    def is_deterministic(self) -> bool:
        return not any(self.maturity_volatility.values)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.maturity_volatility.breaks

    def exposure_integral(self, time: Values, weight: StepFunction, power: int) -> Values:
        """∫ weight(t)·(s(time) - s(t))^power dt. Simpson's rule is exact between breaks."""
        edges = sorted({0.0, *self.maturity_volatility.breaks, *weight.breaks, np.inf})
        left_over, total = self.maturity_volatility.integral(time), 0.0 * time
        for start, end in itertools.pairwise(edges):
            checkpoint()
            length = np.minimum(end, time) - np.minimum(start, time)
            first, left_over = left_over, left_over - self.maturity_volatility.at(end) * length
            simpson = first**power + 4 * ((first + left_over) / 2) ** power + left_over**power
            total = total + weight.at(end) * length * simpson / 6
        return total

    def bond_variance(self, time: Values) -> Values:
        return self.exposure_integral(time, StepFunction((1.0,)), 2)

    def factor_integral_covariance(self, time: float) -> Array:
        area = self.maturity_volatility.convolve(lambda length: length * length / 2, time)
        return np.array([self.maturity_volatility.integral(time) * time - area])

    def durations(self, time: float, maturity: Values) -> Array:
        s = self.maturity_volatility.integral
        return np.array([s(maturity) - s(time)])

    def rate_loading(self, time: Values) -> Values:
        return self.maturity_volatility.at(time)

    def bond_exposure(self, time: Values, horizon: float) -> Values:
        return self.maturity_volatility.integral(horizon) - self.maturity_volatility.integral(time)

    def rate_duration(self, time: Values) -> Values:
        """Up to a constant, which cancels in a hedge ratio. With no volatility, a parallel move."""
        exposure = self.maturity_volatility.integral(time)
        return np.where(exposure > 0, exposure, 1e-30 * time)

    def aged(self, elapsed: float) -> Self:
        return replace(self, maturity_volatility=self.maturity_volatility.aged(elapsed))


_Dynamics = Joint[ForwardGaussianRates, DeterministicVolatility]
_PAIR = ForwardGaussianRates, DeterministicVolatility


def stock_rate_covariance(dynamics: _Dynamics, time: Values) -> Values:
    """The covariance of the forward price, which stands in for the stock, with ∫r."""
    (rho,) = dynamics.correlations.stock_rate
    return rho * dynamics.rates.exposure_integral(time, dynamics.volatility, 1)


@capabilities.black_variance.provider(*_PAIR)
def forward_variance(dynamics: _Dynamics, expiry: Values) -> Values:
    """Eq. 5.4: ∫σ², whatever rates do."""
    return dynamics.volatility.square_integral(expiry)


@capabilities.log_futures_premium.provider(*_PAIR)
def log_futures_premium(dynamics: _Dynamics, times: Array) -> Array:
    """Eq. 6.9."""
    return stock_rate_covariance(dynamics, times) + 0.0 * times


@capabilities.historical_volatility.provider(*_PAIR)
def historical_volatility(dynamics: _Dynamics, expiry: Values) -> Values:
    """Eq. 3.2, averaged up to expiry."""
    variance = (
        dynamics.volatility.square_integral(expiry)
        - 2 * stock_rate_covariance(dynamics, expiry)
        + dynamics.rates.bond_variance(expiry)
    )
    return magnitude(ratio_or(variance, expiry, dynamics.volatility.values[0] ** 2)) ** 0.5
