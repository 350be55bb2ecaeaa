"""The volatility of an American price at a constant rate: secants, kept inside a bracket."""

import math

import numpy as np

from stochrate.pricing.engines.boundary.values import (
    EXPIRY,
    FINE,
    SPOT,
    VOLATILITY,
    value_row,
)
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

# Relative. A secant's error is about the product of its last two steps.
_ERROR = 1e-6
_BENDING = 10.0
_MOST_ITERATIONS = 40


@kernel
def _implied_volatility(row: Array, price: float, tolerance: float) -> float:
    low, high, last, last_excess = 0.0, math.inf, math.nan, math.nan
    for _ in range(_MOST_ITERATIONS):
        volatility = row[VOLATILITY]
        found = value_row(row, tolerance, 0)[0][FINE]
        excess = found[0] - price
        if math.isnan(excess):
            break
        low, high = (low, volatility) if excess > 0.0 else (volatility, high)
        slope = (excess - last_excess) / (volatility - last)
        # Near a bound of the price the curve bends sharply, which multiplies that error.
        before = _BENDING * (volatility - last)
        if math.isnan(last):
            before = volatility
            # A European option's vega, given its gamma.
            slope = found[2] * row[SPOT] ** 2 * volatility * row[EXPIRY]
        following = volatility - excess / slope
        if not max(low, 0.5 * volatility) <= following <= min(high, 2.0 * volatility):
            following = 0.5 * (low + high) if high < math.inf else 2.0 * volatility
        elif abs((following - volatility) * before) < _ERROR * volatility**2:
            return float(following)
        last, last_excess, row[VOLATILITY] = volatility, excess, following
    return math.nan


@kernel
def implied_volatilities(rows: Array, prices: Array, tolerance: float) -> Array:
    """Each row's volatility is the first guess. NaN where the search fails."""
    found = np.empty(len(rows))
    for index in range(len(rows)):
        found[index] = _implied_volatility(rows[index].copy(), prices[index], tolerance)
    return found
