"""The grid's rate axis under CKLS rates. Its nodes are about even in √r."""

import math
from collections.abc import Sequence

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.grid import (
    LEAST_RATE_VOLATILITY,
    LONGEST_TAIL,
    TAIL_DEPTH,
    AxisGrid,
    Deviations,
    Factors,
    GridOperator,
    Tails,
)
from stochrate.pricing.dynamics.root_axis import root_axis, root_grid
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.spectral.rate_range import rate_range, tail_end
from stochrate.pricing.rates.ckls.lognormal import PAIR, CklsDynamics, correlation_of

# The axis is skewed, so it needs more cells than a Gaussian one for the same error.
_EXTRA_CELLS = 4
# It ends where the rate's density has fallen to exp(-depth) of its peak.
_RATE_DEPTH = 20.0
# ε multiplies r^γ, which is a tenth or so.
_LEAST_VOLATILITY = 10 * LEAST_RATE_VOLATILITY
# A rate that starts at zero still needs a range to spread over.
_LEAST_INITIAL_RATE = 1e-4
# Beyond `scale` the nodes are even in ln r. These bound the axis's end in units of it, so that a long
# tail does not take the nodes from where the rate usually is.
_LONGEST_CIR_TAIL = 30
_LONGEST_CKLS_TAIL = 1e3


@capabilities.grid_operator.provider(*PAIR)
class CklsGridOperator(GridOperator):
    shortcuts = Shortcut.SCALING
    typical_seconds = 0.03

    def __init__(self, dynamics: CklsDynamics) -> None:
        self._rates, self._volatility = dynamics.rates, dynamics.volatility
        self._correlation = correlation_of(dynamics)

    def stock_volatility(self, time: float) -> float:
        return float(self._volatility.at(time))

    def rate_spread(self, expiry: float) -> tuple[float, float]:
        proxy = self._rates.as_square_root()
        rate = max(self._rates.short_rate, float(self._rates.trend.forward_rate(expiry)))
        slope = float(proxy.square_root_bond(expiry)[0])
        variance = proxy.rate_volatility**2 * rate * slope**2 * expiry
        return variance, proxy.rate_volatility**2 * slope**2

    def stock_tails(self, expiry: float) -> Tails:
        """∫r has an exponential upper tail, which takes the stock with it. This is Bernstein's bound."""
        proxy, (rate_variance, _) = self._rates.as_square_root(), self.rate_spread(expiry)
        deviation = math.sqrt(self._volatility.square_integral(expiry) + rate_variance)
        # E[exp(∫r / scale)] is finite.
        scale = (
            2 * proxy.rate_volatility**2 / (proxy.trend.mean_reversion**2 + (math.pi / expiry) ** 2)
        )
        return Tails(
            above=min(math.sqrt(2 * TAIL_DEPTH) * deviation + TAIL_DEPTH * scale, LONGEST_TAIL)
        )

    def axis_grids(
        self, expiry: float, deviations: Deviations, *, random_rates: bool
    ) -> tuple[AxisGrid, ...]:
        if not random_rates:
            return ()
        rates, cells = self._rates, deviations.rate_cells + _EXTRA_CELLS
        process = rates.process._replace(
            volatility=max(rates.rate_volatility, _LEAST_VOLATILITY),
            initial_rate=max(rates.short_rate, _LEAST_INITIAL_RATE),
        )
        bulk = rate_range(process, expiry, self._correlation * max(self._volatility.levels))
        lowest, highest = (tail_end(process, bulk, _RATE_DEPTH, up) for up in (False, True))
        scale = bulk.high if rates.elasticity > 0.5 else max(bulk.high, highest / _LONGEST_CIR_TAIL)
        return (
            root_grid(
                lowest, rates.short_rate, min(highest, _LONGEST_CKLS_TAIL * scale), scale, cells
            ),
        )

    def factors(self, grids: Sequence[AxisGrid], level: int, time: float) -> Factors:
        path, axes = self._rates.trend, []
        for grid in grids:
            rates = grid.scale * grid.stretched(level) ** 2
            noise = self._rates.rate_volatility * rates**self._rates.elasticity
            axes.append(
                root_axis(
                    rates,
                    path.initial_rate,
                    path.drift_at_zero - path.mean_reversion * rates,
                    noise,
                )
            )
        return Factors(axes, np.full((len(axes), 2), self._correlation))

    def mean_states(self, times: Array) -> Array:
        return np.asarray(self._rates.trend.forward_rate(times))
