"""One Gaussian factor whose volatility ε(t) changes in steps: dx = -κx dt + ε(t) dW.

Each moment is that of constant volatility, summed over the jumps of ε².
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self, cast

import numpy as np

from stochrate.pricing.market.curves import Curve
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.decay import duration, duration_product_integral
from stochrate.pricing.numerics.step_function import StepFunction
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates

_ONE = StepFunction((1.0,))


@dataclass(frozen=True, slots=True)
class SteppedGaussianRates(GaussianRates):
    """Its factor has a volatility of one, which `steps` multiply."""

    steps: StepFunction = _ONE

    @property
    def volatility_scale(self) -> StepFunction:
        return self.steps

    @property
    def is_deterministic(self) -> bool:
        return not any(self.steps.values)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.steps.breaks

    @property
    def _squares(self) -> StepFunction:
        return self.steps.times(self.steps)

    def bond_variance(self, time: Values) -> Values:
        kappa = self.factors[0].mean_reversion
        return self._squares.convolve(partial(duration_product_integral, kappa, kappa), time)

    def factor_covariance(self, time: Values) -> Array:
        kappa = self.factors[0].mean_reversion
        return np.asarray(self._squares.convolve(partial(duration, 2 * kappa), time))[
            ..., None, None
        ]

    def factor_integral_covariance(self, time: float) -> Array:
        kappa = self.factors[0].mean_reversion
        return np.array(
            [self._squares.convolve(lambda since: duration(kappa, since) ** 2 / 2, time)]
        )

    def aged(self, elapsed: float) -> Self:
        return replace(self, steps=self.steps.aged(elapsed))


def one_factor_rates(
    curve: Curve, mean_reversion: float, volatility: StepFunction
) -> GaussianRates:
    """On today's curve."""
    if not volatility.breaks:
        return GaussianRates(curve, (Factor(mean_reversion, cast(float, volatility.values[0])),))
    return SteppedGaussianRates(curve, (Factor(mean_reversion, 1.0),), steps=volatility)
