"""Calls and puts by the row, each on as fine a boundary as its tolerance needs.

A call is the put with spot and strike swapped, and rate and yield too: McDonald and Schroder, "A Parity
Result for American Options" (1998).
"""

import math

import numpy as np

from stochrate.pricing.engines.boundary.equation import NODES, Put, first_guess, solve_boundary
from stochrate.pricing.engines.boundary.premium import american_put, european_put
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

SIGN, SPOT, STRIKE, EXPIRY, RATE, YIELD, VOLATILITY = range(7)
"""The entries of a row."""
FINE, COARSE, ERROR = range(3)
# Between checkpoints: a fifth of a second at the finest level.
ROWS_AT_ONCE = 200

# Outside these deviations of the log price, the equation's terms underflow or cancel.
_LEAST_DEVIATION = 1e-6
_LARGEST_DEVIATION = 12.0
# The integral's share of the tolerance, and the rounding of its sum, as a share of the strike.
_INTEGRAL_SHARE = 1e-3
_ROUNDING = 1e-13


@kernel
def _refined_put(put: Put, spot: float, tolerance: float, least_level: int) -> tuple[Array, int]:
    found, level = np.full((3, 3), math.nan), 0
    if not _LEAST_DEVIATION < put.volatility * math.sqrt(put.expiry) < _LARGEST_DEVIATION:
        return found, level
    if put.rate <= 0.0 and put.dividend_yield >= put.rate:
        found[FINE] = found[COARSE] = european_put(put, spot)
        found[ERROR] = 0.0
    elif put.rate >= 0.0:
        # Below 0, a yield that is lower still gives a second boundary.
        fine = solve_boundary(put, 0, first_guess(put))
        integral_tolerance = max(_INTEGRAL_SHARE * min(tolerance, 1e-5), _ROUNDING)
        while level + 1 < len(NODES) and not math.isnan(fine[-1]):
            coarse, fine = fine, solve_boundary(put, level + 1, fine)
            if not math.isnan(fine[-1]):
                level += 1
                if level >= least_level:
                    found = american_put(put, spot, fine, coarse, integral_tolerance)
                    if found[ERROR, 0] <= tolerance or least_level:
                        break
    return found, level


@kernel
def value_row(row: Array, tolerance: float, level: int) -> tuple[Array, int]:
    """[FINE, COARSE, ERROR] by [price, delta, gamma], and the level. NaN where the method fails.

    Level 0 asks for the first level that meets `tolerance`, which is in money.
    """
    sign, spot, strike, expiry, rate, dividend_yield, volatility = row
    if sign < 0.0:
        put = Put(expiry, rate, dividend_yield, volatility)
        found, level = _refined_put(put, spot / strike, tolerance / strike, level)
        found[:, 0] *= strike
        found[:, 2] /= strike
    else:
        put, ratio = Put(expiry, dividend_yield, rate, volatility), strike / spot
        found, level = _refined_put(put, ratio, tolerance / spot, level)
        found[:ERROR, 1] = found[:ERROR, 0] - ratio * found[:ERROR, 1]
        found[ERROR, 1] = found[ERROR, 0] + ratio * found[ERROR, 1]
        found[:, 0] *= spot
        found[:, 2] *= ratio * ratio / spot
    found[ERROR, 0] += _ROUNDING * (spot + abs(found[FINE, 0]))
    return found, level


@kernel
def value_rows(rows: Array, tolerance: float, level: int) -> Array:
    """As `value_row`, with the row as the last axis."""
    found = np.empty((3, 3, len(rows)))
    for index in range(len(rows)):
        found[:, :, index] = value_row(rows[index], tolerance, level)[0]
    return found
