"""The grid's axis for Heston's variance, after those of the Gaussian factors."""

import math
from collections.abc import Sequence

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.grid import (
    TAIL_DEPTH,
    AxisGrid,
    Deviations,
    FactorAxis,
    Factors,
    GridOperator,
    Tails,
)
from stochrate.pricing.dynamics.root_axis import root_axis, root_grid
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.numerics.decay import duration
from stochrate.pricing.rates.gaussian.grid import factor_axes, factor_grid, widest_factors
from stochrate.pricing.volatility.heston.affine import parameters_of
from stochrate.pricing.volatility.heston.correlations import (
    PAIR,
    HestonDynamics,
    variance_rate_correlations,
)
from stochrate.pricing.volatility.heston.tails import tails_of

# In standard deviations of √v, whose upper tail is a normal's.
_HALF_WIDTH = 4.8
# Of √v, so that a deterministic variance still has an axis; and of its deviation, as a share of it.
_LEAST_ROOT = 1e-3
_LEAST_SPREAD = 0.02
# At level 0. The value bends more in a variance that strays further.
_LEAST_CELLS = 6
_MOST_EXTRA_CELLS = 6
# With two rate factors, their axes start with this many cells fewer, or a third level would not fit.
_FEWER_RATE_CELLS = 2
# Of ρ²κθ. With 2, the step's eigenvalues are within the unit circle for any correlation, ξ and wavelength.
_DAMPING = 2.0
# Measured on one core, by the number of rate factors.
_SECONDS = (0.02, 0.1, 0.5)


@capabilities.grid_operator.provider(*PAIR)
class HestonGridOperator(GridOperator):
    shortcuts = Shortcut.SCALING

    def __init__(self, dynamics: HestonDynamics) -> None:
        self._dynamics, self._rates, self._heston = dynamics, dynamics.rates, dynamics.volatility
        self.typical_seconds = _SECONDS[dynamics.rates.factor_count]
        self.changes_with_time = bool(dynamics.breaks())

    def stock_volatility(self, time: float) -> float:
        return 1.0

    def rate_spread(self, expiry: float) -> tuple[float, float]:
        return max(float(self._rates.bond_variance(expiry)), 0.0), 0.0

    def stock_tails(self, expiry: float) -> Tails:
        from_rates = math.sqrt(2 * TAIL_DEPTH * self.rate_spread(expiry)[0])
        return Tails(*(reach + from_rates for reach in tails_of(self._heston, expiry)))

    def _variance_grid(self, expiry: float) -> AxisGrid:
        heston = self._heston
        kappa, xi, rho = parameters_of(heston)
        means = heston.mean_variance(np.array(heston.long_run_variance.edges(0.0, expiry)))
        low, high = math.sqrt(np.min(means)), max(math.sqrt(np.max(means)), _LEAST_ROOT)
        # Under the stock's own measure, a positive correlation weakens the mean reversion.
        spread = xi / 2 * math.sqrt(duration(max(kappa - max(rho, 0.0) * xi, 0.0), expiry))
        spread = math.hypot(spread, _LEAST_SPREAD * high, (high - low) / _HALF_WIDTH / 2)
        cells = _LEAST_CELLS + round(
            _MOST_EXTRA_CELLS * min((spread + (high - low) / 2) / high, 1.0)
        )
        lowest, highest = max(low - _HALF_WIDTH * spread, 0.0), high + _HALF_WIDTH * spread
        typical = max(float(heston.root_mean_square(expiry)), highest / 30)
        return root_grid(lowest**2, heston.initial_variance, highest**2, typical**2, cells)

    def axis_grids(
        self, expiry: float, deviations: Deviations, *, random_rates: bool
    ) -> tuple[AxisGrid, ...]:
        pairs = zip(
            widest_factors(self._rates, expiry), self._dynamics.correlations.stock_rate, strict=True
        )
        rates = [
            factor_grid(factor, rho, expiry, deviations) for factor, rho in pairs if random_rates
        ]
        if len(rates) > 1:
            rates = [grid._replace(cells=grid.cells - _FEWER_RATE_CELLS) for grid in rates]
        return (*rates, self._variance_grid(expiry))

    def _variance_axis(self, grid: AxisGrid, level: int, time: float) -> FactorAxis:
        heston, today = self._heston, self._heston.initial_variance
        # The nodes follow a bump of today's variance, which so stays on one.
        states = (
            grid.scale * (today / grid.start if grid.start else 1.0) * grid.stretched(level) ** 2
        )
        drift = heston.mean_reversion * (heston.long_run_variance.at(time) - states)
        noise = heston.volatility_of_variance * np.sqrt(states)
        # Near zero, a slope that leans to the nearer node would act as a correlation beyond 1, and explode.
        secants = np.zeros(len(states))
        secants[1:-1] = noise[1:-1] / (states[2:] - states[:-2])
        axis = root_axis(states, today, drift, noise)
        return axis._replace(noise_slope=np.outer([-1.0, 0.0, 1.0], secants))

    def factors(self, grids: Sequence[AxisGrid], level: int, time: float) -> Factors:
        *of_rates, of_variance = grids
        count, stock_rate = len(of_rates), self._dynamics.correlations.stock_rate
        correlations = np.full((count + 1, count + 2), self._rates.factor_correlation)
        correlations[:, 0] = *stock_rate[:count], self._heston.stock_correlation
        correlations[:-1, -1] = correlations[-1, 1:-1] = variance_rate_correlations(self._dynamics)[
            :count
        ]
        heston, variance = self._heston, self._variance_axis(of_variance, level, time)
        inflow = heston.mean_reversion * float(heston.long_run_variance.at(time))
        return Factors(
            factor_axes(self._rates, of_rates, level, time),
            correlations,
            variance,
            _DAMPING * heston.stock_correlation**2 * inflow,
        )
