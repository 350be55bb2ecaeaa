"""Short rates that stay positive: dr = κ(θ - r) dt + ε r^γ dW, with γ from ½ to 3/2.

Chan, Karolyi, Longstaff and Sanders, "An Empirical Comparison of Alternative Models of the Short-Term
Interest Rate" (1992). At γ = ½ it is the rate of Cox, Ingersoll and Ross, "A Theory of the Term
Structure of Interest Rates" (1985), whose bonds have a closed form.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np

from stochrate.base.errors import InputError
from stochrate.pricing.dynamics.parts import (
    NEGLIGIBLE_DEVIATION,
    FutureBonds,
    Rates,
    Worth,
    affine_worth,
)
from stochrate.pricing.market.curves import MeanPath
from stochrate.pricing.numerics.arrays import Array, Values, largest, ratio_or
from stochrate.pricing.numerics.compiling import elementwise
from stochrate.pricing.numerics.decay import duration, duration_integral
from stochrate.pricing.numerics.spectral.bond_table import BondTable
from stochrate.pricing.numerics.spectral.bonds import Bonds, solve_bonds
from stochrate.pricing.numerics.spectral.rate_range import RateProcess

# The move in today's rate for a duration by differences. Bonds are good to about 1e-13.
_DURATION_STEP = 1e-5
# Below this deviation of ∫r a table's rates would coincide, and CIR's bonds serve as well.
_LEAST_TABULATED_DEVIATION = 1e3 * NEGLIGIBLE_DEVIATION


@elementwise(1)
def _log_remainder(x: float) -> float:
    """(-ln(1 - x) - x)/x², for x from 0 to ½."""
    if x > 0.1:
        return float((-np.log1p(-x) - x) / (x * x))
    total = 0.0
    for power in range(19, 1, -1):
        total = 1.0 / power + x * total
    return total


@dataclass(frozen=True, slots=True)
class CklsRates(Rates):
    trend: MeanPath
    rate_volatility: float
    elasticity: float

    @property
    def process(self) -> RateProcess:
        path = self.trend
        return RateProcess(
            path.initial_rate,
            path.drift_at_zero,
            path.mean_reversion,
            self.rate_volatility,
            self.elasticity,
        )

    @property
    def factor_count(self) -> int:
        return 1

    @property
    def short_rate(self) -> float:
        return self.trend.initial_rate

    @property
    def is_stuck_at_zero(self) -> bool:
        return bool(self.trend.initial_rate == 0 and self.trend.drift_at_zero == 0)

    @property
    def is_deterministic(self) -> bool:
        return bool(self.rate_volatility == 0 or self.is_stuck_at_zero)

    @property
    def has_dormant_volatility(self) -> bool:
        return self.is_stuck_at_zero and self.rate_volatility > 0

    @property
    def has_closed_form_bonds(self) -> bool:
        return self.elasticity == 0.5

    def integral_deviation(self, horizon: float) -> float:
        rate = self.trend.initial_rate + self.trend.drift_at_zero * horizon
        return float(self.rate_volatility * rate**self.elasticity * horizon**1.5)

    def square_root_bond(self, time: Values) -> tuple[Values, Values]:
        """B and ∫B of CIR's ln P = -B·r - κθ·∫B, in a form that holds as ε or κ go to zero."""
        kappa, epsilon = self.trend.mean_reversion, self.rate_volatility
        speed: float = (kappa * kappa + 2 * epsilon * epsilon) ** 0.5
        if speed == 0:
            return time, time * time / 2
        excess = epsilon * epsilon / (speed + kappa)
        plain = duration(speed, time)
        remainder = excess * plain * plain * _log_remainder(excess * plain)
        area = 2 * (speed * duration_integral(speed, time) - remainder) / (speed + kappa)
        return plain / (1 - excess * plain), area

    def bonds(self, time: Values) -> Bonds:
        """Shaped like `time`."""
        path = self.trend
        if self.has_closed_form_bonds:
            slope, area = self.square_root_bond(time)
            growth = 1 - path.mean_reversion * slope - 0.5 * (self.rate_volatility * slope) ** 2
            forwards = path.initial_rate * growth + path.drift_at_zero * slope
            log_discounts = -path.initial_rate * slope - path.drift_at_zero * area
            return Bonds(log_discounts, 0.0 * time, forwards)
        if self.integral_deviation(largest(time)) < NEGLIGIBLE_DEVIATION:
            return Bonds(path.log_discount(time), 0.0 * time, path.forward_rate(time))
        maturities, position = np.unique(time, return_inverse=True)
        mean_rates = ratio_or(-path.log_discount(maturities), maturities, 0.0)
        return Bonds(*solve_bonds(self.process, maturities, mean_rates)[:, position])

    def log_discount(self, time: Values) -> Values:
        return self.bonds(time).log_discounts

    def log_discount_and_error(self, time: Values) -> tuple[Values, Values]:
        return self.bonds(time)[:2]

    def forward_rate(self, time: Values) -> Values:
        return self.bonds(time).forward_rates

    def rate_duration(self, time: Values) -> Values:
        if self.has_closed_form_bonds:
            return self.square_root_bond(time)[0]
        if np.ndim(time):
            maturities, position = np.unique(time, return_inverse=True)
            return np.array([self.rate_duration(maturity) for maturity in maturities])[position]
        here, near, far = (
            self.starting_at(self.short_rate + n * _DURATION_STEP).log_discount(time)
            for n in range(3)
        )
        return (3 * here - 4 * near + far) / (2 * _DURATION_STEP)

    def future_bonds(self, horizon: float) -> FutureBonds:
        @cache
        def table() -> BondTable:
            mean_rate = -float(self.trend.log_discount(horizon)) / horizon
            return BondTable(self.process, horizon, mean_rate)

        barely_moves = self.integral_deviation(horizon) < _LEAST_TABULATED_DEVIATION

        def worth_on(day: float, times: Array, amounts: Array) -> Worth:
            waits = np.maximum(times - day, 0.0)
            if self.has_closed_form_bonds or barely_moves:
                slope, area = np.array(self.as_square_root().square_root_bond(waits))[:, :, None]
                return affine_worth(amounts, -self.trend.drift_at_zero * area, slope)
            by_rate = table().worth(waits, amounts)
            return lambda states: by_rate(states[0])

        return worth_on

    def as_square_root(self) -> Self:
        """The CIR process with the same volatility at today's rate or, if higher, next year's mean."""
        rate = max(self.trend.initial_rate, float(self.trend.forward_rate(1.0)))
        volatility = self.rate_volatility * rate ** (self.elasticity - 0.5)
        return replace(self, rate_volatility=float(volatility), elasticity=0.5)

    def starting_at(self, rate: float) -> Self:
        return replace(self, trend=replace(self.trend, initial_rate=rate))

    def as_of(self, day: float, short_rate: float) -> Self:
        if short_rate < 0:
            raise InputError("scenario.short_rate", "must not be negative under this model")
        return self.starting_at(short_rate)
