"""The grid's axes for Gaussian factors x: none, one or two."""

import math
from collections.abc import Sequence

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.grid import (
    LEAST_RATE_VOLATILITY,
    AxisGrid,
    Deviations,
    FactorAxis,
    Factors,
    GridOperator,
    generator_weights,
)
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.decay import duration, duration_product_integral
from stochrate.pricing.numerics.stencils import fitted_weights
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.rates.gaussian.lognormal import PAIR, GaussianDynamics
from stochrate.pricing.rates.gaussian.wilhelm import ForwardGaussianRates

# In standard deviations of x. Less than 1e-6 of its probability lies beyond each end.
_HALF_WIDTH = 4.8
# Nodes are about evenly spaced within this many standard deviations, and thin out beyond.
_EVEN_WIDTH = 2.0
# A stock whose deviation is larger than this gets no wider rate axis for it.
_LARGEST_STOCK_SHIFT = 3.0
_SECONDS_WITH_TWO_FACTORS = 0.06


def factor_grid(
    factor: Factor, correlation: float, expiry: float, deviations: Deviations
) -> AxisGrid:
    """Sized by the factor's own part in ∫r, which another factor may cancel."""
    kappa, epsilon = factor
    own = epsilon * math.sqrt(duration_product_integral(kappa, kappa, expiry))
    spread = max(epsilon, LEAST_RATE_VOLATILITY) * math.sqrt(duration(2 * kappa, expiry))
    # The forward and the stock measure each shift the factor by up to these many of its deviations.
    by_stock = abs(correlation) * min(deviations.log_forward, _LARGEST_STOCK_SHIFT)
    end = math.asinh((_HALF_WIDTH + max(deviations.rate_integral, by_stock)) / _EVEN_WIDTH)
    return AxisGrid(
        deviations._replace(rate_integral=own).rate_cells, -end, end, _EVEN_WIDTH * spread
    )


@kernel
def _axis(states: Array, kappa: float, epsilon: float) -> tuple[Array, Array, Array, Array]:
    below, above = states[:-2] - states[1:-1], states[2:] - states[1:-1]
    weights = fitted_weights(below, above, below**2 / 2, above**2 / 2)
    generator = generator_weights(states, weights, -kappa * states, np.full(len(states), epsilon))
    at_start = np.zeros(len(states))
    at_start[len(states) // 2] = 1.0
    return states, generator, epsilon * weights[0], at_start


def widest_factors(rates: GaussianRates, expiry: float) -> list[Factor]:
    """With the highest volatility that each has by then."""
    scale = rates.volatility_scale
    most = max(scale.levels[: len(scale.edges(0.0, expiry)) - 1])
    return [Factor(kappa, most * epsilon) for kappa, epsilon in rates.factors]


def factor_axes(
    rates: GaussianRates, grids: Sequence[AxisGrid], level: int, time: float
) -> list[FactorAxis]:
    """None if there are no grids."""
    scale = float(rates.volatility_scale.at(time))
    return [
        FactorAxis(*_axis(grid.scale * grid.stretched(level), kappa, scale * epsilon))
        for (kappa, epsilon), grid in zip(rates.factors, grids, strict=bool(grids))
    ]


def _has_no_bond_in_the_stock(dynamics: GaussianDynamics) -> bool:
    """Wilhelm's stock carries a bond's noise, which the grid's equation has no term for."""
    return not isinstance(dynamics.rates, ForwardGaussianRates)


@capabilities.grid_operator.provider(*PAIR, when=_has_no_bond_in_the_stock)
class GaussianGridOperator(GridOperator):
    shortcuts = Shortcut.SCALING

    def __init__(self, dynamics: GaussianDynamics) -> None:
        self._rates, self._volatility = dynamics.rates, dynamics.volatility
        self._correlations = dynamics.correlations.stock_rate
        self.changes_with_time = bool(dynamics.rates.breaks)
        if len(self._correlations) > 1:
            self.typical_seconds = _SECONDS_WITH_TWO_FACTORS

    def stock_volatility(self, time: float) -> float:
        return float(self._volatility.at(time))

    def rate_spread(self, expiry: float) -> tuple[float, float]:
        return max(float(self._rates.bond_variance(expiry)), 0.0), 0.0

    def axis_grids(
        self, expiry: float, deviations: Deviations, *, random_rates: bool
    ) -> tuple[AxisGrid, ...]:
        pairs = (
            zip(widest_factors(self._rates, expiry), self._correlations, strict=True)
            if random_rates
            else ()
        )
        return tuple(factor_grid(factor, rho, expiry, deviations) for factor, rho in pairs)

    def factors(self, grids: Sequence[AxisGrid], level: int, time: float) -> Factors:
        count = len(grids)
        correlations = np.full((count, count + 1), self._rates.factor_correlation)
        correlations[:, 0] = self._correlations[:count]
        return Factors(factor_axes(self._rates, grids, level, time), correlations)
