"""The stock axis. Each level halves the spacing of the last.

The nodes crowd around the strike by a sinh map: Tavella and Randall, "Pricing Financial Instruments:
The Finite Difference Method" (2000). A deviation is that of the log forward price up to expiry.
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.capabilities import grid_operator
from stochrate.pricing.dynamics.grid import LEAST_DEVIATION, Deviations, Tails
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.stencils import fitted_weights, fractions

# At level 0. Level 2 then meets the default tolerance for most contracts.
_CELLS = 40
_REFINEMENT_CELLS = 24
_JUMPS_RESOLVED = 14
_CROWDING_IF_RANDOM = 2
_MOST_CROWDING = 8
# In deviations. The spot lies within half of _CENTRE_SPACING of the centre, which leaves five more.
_HALF_WIDTH = 7.0
_REFINEMENT_HALF_WIDTH = 5.5
_CENTRE_SPACING = 4.0
# Nodes are about evenly spaced within this many deviations of the centre.
_STRETCH = 1.0
# The log price drifts by half its variance. Past this many deviations the axis no longer follows.
_LONGEST_DRIFT = 3.0

# The correlation is not used, so that the grid stays as it is while that is searched or bumped. This
# share of the two deviations' sum is about what a high one gives.
_CORRELATED_SHARE = 0.8
_SKEW_ALLOWANCE = 0.3


def deviations_of(dynamics: Dynamics, expiry: float) -> Deviations:
    """That of the log forward price is generous."""
    rate_variance, skew = grid_operator(dynamics).rate_spread(expiry)
    own, from_rates = (
        math.sqrt(dynamics.volatility.square_integral(expiry)),
        math.sqrt(rate_variance),
    )
    both = max(math.hypot(own, from_rates), _CORRELATED_SHARE * (own + from_rates))
    return Deviations(rate_integral=from_rates, log_forward=both + _SKEW_ALLOWANCE * skew)


class StockAxis(NamedTuple):
    """In z, the log of the forward price over the strike, as it would be with deterministic rates."""

    ratios: Array
    """exp(z)."""
    slope: Array
    """Weights of ∂/∂z."""
    convexity: Array
    """Weights of ∂²/∂z² - ∂/∂z. Zero at the ends, where the value is a straight line in the stock."""


class StockGrid(NamedTuple):
    """Its nodes are the sinh of even steps. At level 0, so many cells lie on each side of the centre."""

    centre: float
    deviation: float
    step: float
    cells_below: int
    cells_above: int

    @classmethod
    def around(
        cls, centre: float, deviation: float, half_width: float, cells: int, tails: Tails
    ) -> "StockGrid":
        """`cells` span the half-width, in deviations, to both sides. A longer tail gets more of them."""
        end = math.asinh((half_width + min(deviation / 2, _LONGEST_DRIFT)) / _STRETCH)
        step = 2 * end / cells
        needed = (math.ceil(math.asinh(reach / deviation / _STRETCH) / step) for reach in tails)
        return cls(centre, deviation, step, *(max(count, cells // 2) for count in needed))

    @property
    def cells(self) -> int:
        return self.cells_below + self.cells_above

    @property
    def ends(self) -> tuple[float, float]:
        """The lowest z and the highest."""
        scale = _STRETCH * self.deviation
        below, above = (
            math.sinh(self.step * cells) for cells in (self.cells_below, self.cells_above)
        )
        return self.centre - scale * below, self.centre + scale * above

    def cell_at(self, z: float) -> float:
        """Its width at level 0."""
        return self.step * math.hypot(_STRETCH * self.deviation, z - self.centre)

    def axis(self, level: int) -> StockAxis:
        places = self.cells * fractions(self.cells << level) - self.cells_below
        z = _STRETCH * self.deviation * np.sinh(self.step * places)
        return StockAxis(np.exp(self.centre + z), *_weights(z))


@kernel
def _weights(z: Array) -> tuple[Array, Array]:
    below, above = z[:-2] - z[1:-1], z[2:] - z[1:-1]
    weights = fitted_weights(below, above, np.expm1(below) - below, np.expm1(above) - above)
    slope, convexity = weights[0], weights[1] - weights[0]
    slope[2, 0], slope[0, -1] = 1 / math.expm1(z[1] - z[0]), 1 / math.expm1(z[-2] - z[-1])
    slope[1, 0], slope[1, -1] = -slope[2, 0], -slope[0, -1]
    return slope, convexity


class Spread(NamedTuple):
    """Of the log forward price."""

    deviation: float
    tails: Tails


def crowding_for_a_barrier(dates: int, *, random_volatility: bool) -> float:
    """Between its dates, a barrier's jump spreads over only 1/√dates of the deviation.

    A random volatility may be low just there, which keeps the jump sharp too.
    """
    least = _CROWDING_IF_RANDOM if random_volatility else 1
    return min(max(math.sqrt(dates / _JUMPS_RESOLVED), least), _MOST_CROWDING)


def main_grid(anchor: float, moneyness: float, spread: Spread, crowding: float) -> StockGrid:
    """Around `anchor`, unless the spot is far from it. A fixed grid serves many spots and strikes."""
    if spread.deviation < LEAST_DEVIATION:
        return StockGrid.around(moneyness, LEAST_DEVIATION, _HALF_WIDTH, _CELLS, spread.tails)
    spacing = _CENTRE_SPACING * spread.deviation
    centre = anchor + round((moneyness - anchor) / spacing) * spacing
    cells = 2 * round(_CELLS / 2 * crowding)
    from_any_spot = Tails(*(reach + spacing / 2 for reach in spread.tails))
    return StockGrid.around(centre, spread.deviation, _HALF_WIDTH, cells, from_any_spot)


def refinement_grid(moneyness: float, spread: Spread) -> StockGrid:
    """With a node at the spot."""
    deviation = max(spread.deviation, LEAST_DEVIATION / 100)
    return StockGrid.around(
        moneyness, deviation, _REFINEMENT_HALF_WIDTH, _REFINEMENT_CELLS, spread.tails
    )
