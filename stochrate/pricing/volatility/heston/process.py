"""Heston's variance v: dS/S = … + √v dW_S and dv = κ(θ(t) - v) dt + ξ√v dW_v.

Heston, "A Closed-Form Solution for Options with Stochastic Volatility with Applications to Bond and Currency
Options" (1993). ρ is the correlation of the variance with the stock, and ρ_vr that with the short rate.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from stochrate.pricing.dynamics.parts import Volatility
from stochrate.pricing.numerics.arrays import Values, magnitude, ratio_or
from stochrate.pricing.numerics.decay import duration, duration_integral
from stochrate.pricing.numerics.step_function import StepFunction


def _with_root_moved(variance: float, amount: float) -> float:
    return (math.sqrt(variance) + amount) ** 2


@dataclass(frozen=True, slots=True)
class HestonVolatility(Volatility):
    initial_variance: float
    long_run_variance: StepFunction
    mean_reversion: float
    volatility_of_variance: float
    stock_correlation: float
    rate_correlation: float

    @property
    def lowest(self) -> float:
        return math.sqrt(min(self.initial_variance, *self.long_run_variance.levels))

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.long_run_variance.breaks

    @property
    def stock_rate_range(self) -> tuple[float, float]:
        first, second = self.stock_correlation, self.rate_correlation
        centre, reach = first * second, math.sqrt((1 - first**2) * (1 - second**2))
        return max(centre - reach, -1.0), min(centre + reach, 1.0)

    def mean_variance(self, time: Values) -> Values:
        """E[v]."""
        kappa = self.mean_reversion
        inflow = kappa * self.long_run_variance.convolve(partial(duration, kappa), time)
        mean: Values = self.initial_variance * np.exp(-kappa * time) + inflow
        return magnitude(mean)

    def square_integral(self, time: Values) -> Values:
        kappa = self.mean_reversion
        inflow = kappa * self.long_run_variance.convolve(partial(duration_integral, kappa), time)
        return magnitude(self.initial_variance * duration(kappa, time) + inflow)

    def root_mean_square(self, time: Values) -> Values:
        return ratio_or(self.square_integral(time), time, self.initial_variance) ** 0.5

    def shifted(self, amount: float) -> Self:
        """Moves √v₀ and √θ together."""
        levels = tuple(_with_root_moved(level, amount) for level in self.long_run_variance.levels)
        return replace(
            self,
            initial_variance=_with_root_moved(self.initial_variance, amount),
            long_run_variance=StepFunction(levels, self.breaks),
        )

    def aged(self, elapsed: float) -> Self:
        return replace(self, long_run_variance=self.long_run_variance.aged(elapsed))
