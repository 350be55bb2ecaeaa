"""Black's formula on a block of paths or a long chain, in a form that the compiler can vectorise.

The C library's erfc cannot be vectorised, and would take as long as the paths themselves. In its
place stands a polynomial in a rational map of x, as in Shepherd and Laframboise, "Chebyshev Approximation
of (1 + 2x) exp(x²) erfc x in 0 ≤ x < ∞" (1981).
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from scipy.special import erfcx

from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.compiling import inlined, kernel
from stochrate.pricing.numerics.legs import Legs

# Where the map is centred. With it, degree 21 is good to about 1e-14.
_SCALE = 5.0
_ROWS_A_BLOCK = 8192


def _smooth_tail(t: Any) -> Any:
    """N(-x)·exp(x²/2)·(x + scale), in t = (x - scale)/(x + scale), where it is smooth up to t = 1."""
    x = _SCALE * (1 + t) / (1 - t)
    return 0.5 * erfcx(x / math.sqrt(2)) * (x + _SCALE)


_COEFFICIENTS = chebyshev.cheb2poly(chebyshev.chebinterpolate(_smooth_tail, 21))[::-1].copy()


@inlined
def scaled_tail(score: float) -> float:
    """N(-|x|)·exp(x²/2)."""
    inverse, tail = 1.0 / (abs(score) + _SCALE), 0.0
    # By index, which the compiler unrolls.
    for k in range(len(_COEFFICIENTS)):
        tail = tail * (1.0 - 2.0 * _SCALE * inverse) + _COEFFICIENTS[k]
    return tail * inverse


@kernel
def _from_gaussians(scores: Array, values: Array) -> None:
    for i in range(len(scores)):
        tail = values[i] * scaled_tail(scores[i])
        values[i] = 1.0 - tail if scores[i] > 0.0 else tail


def normal_cdfs(scores: Array) -> Array:
    """Of any shape. Beyond ±32 they are 0 or 1."""
    flat = np.clip(scores, -40.0, 40.0).ravel()
    # Not through subnormal numbers, which are slow.
    values = np.exp(np.maximum(-0.5 * flat * flat, -500.0)) - np.exp(-500.0)
    _from_gaussians(flat, np.maximum(values, 0.0, out=values))
    found: Array = values.reshape(scores.shape)
    return found


@inlined
def _both_sides(
    sign: float,
    strike: float,
    prepaid: float,
    discount: float,
    d2: float,
    d1: float,
    gaussian: float,
) -> tuple[float, float]:
    """prepaid·N(±d₁) and discount·N(±d₂), using prepaid·φ(d₁) = strike·discount·φ(d₂)."""
    density = discount * gaussian
    stock_tail, bond_tail = strike * density * scaled_tail(d1), density * scaled_tail(d2)
    stock = prepaid - stock_tail if sign * d1 > 0.0 else stock_tail
    return stock, discount - bond_tail if sign * d2 > 0.0 else bond_tail


@kernel
def _combine(
    leg: tuple[float, float, float, float],
    prepaid: Array,
    discount: Array,
    d2: Array,
    deviation: Array,
    gaussian: Array,
) -> Array:
    sign, strike, asset, cash = leg
    values = np.empty(len(d2))
    for i in range(len(values)):
        stock, bond = _both_sides(
            sign, strike, prepaid[i], discount[i], d2[i], d2[i] + deviation[i], gaussian[i]
        )
        values[i] = asset * stock + cash * bond
    return values


@kernel
def _vanillas(
    signs: Array, strike_values: Array, prepaid: Array, d2: Array, deviation: Array, values: Array
) -> None:
    """`values` holds exp(-d₂²/2) at first."""
    for i in range(len(values)):
        stock, bond = _both_sides(
            signs[i], 1.0, prepaid[i], strike_values[i], d2[i], d2[i] + deviation[i], values[i]
        )
        values[i] = max(signs[i] * (stock - bond), 0.0)


def black_on_rows(legs: Legs, prepaid: Values, discount: Values, variance: Values) -> Array:
    """For a long column of calls and puts with some variance, in blocks that stay in the cache."""
    values, block = np.empty(legs.shape), np.empty((5, _ROWS_A_BLOCK))
    columns = np.broadcast_arrays(legs.sign, legs.strike, prepaid, discount, variance)
    for start in range(0, len(values), _ROWS_A_BLOCK):
        part = slice(start, start + _ROWS_A_BLOCK)
        signs, strike_values, forwards, d2, deviation = block[:, : len(values[part])]
        signs[:], forwards[:] = columns[0][part], columns[2][part]
        np.multiply(columns[1][part], columns[3][part], out=strike_values)
        np.sqrt(columns[4][part], out=deviation)
        np.subtract(np.log(forwards / strike_values) / deviation, 0.5 * deviation, out=d2)
        np.exp(-0.5 * d2 * d2, out=values[part])
        _vanillas(signs, strike_values, forwards, d2, deviation, values[part])
    return values


def black_on_paths(legs: Legs, log_prepaid: Array, log_discount: Values, variance: Array) -> Array:
    """The legs' total value on each path."""
    prepaid, deviation = np.exp(log_prepaid), np.sqrt(np.maximum(variance, 1e-200))
    discount = np.exp(log_discount + np.zeros(len(prepaid)))
    total, uncertain = np.zeros(len(prepaid)), variance.any()
    for sign, strike, asset, cash in np.broadcast(legs.sign, legs.strike, legs.asset, legs.cash):
        log_strike = math.log(strike) if strike else -math.inf
        moneyness = log_prepaid - log_discount - log_strike
        if uncertain:
            d2 = moneyness / deviation - 0.5 * deviation
            leg = (float(sign), float(strike), float(asset), float(cash))
            total += _combine(leg, prepaid, discount, d2, deviation, np.exp(-0.5 * d2 * d2))
        else:
            total += (asset * prepaid + cash * discount) * (0.5 + 0.5 * sign * np.sign(moneyness))
    return total
