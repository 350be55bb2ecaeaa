"""An American put from its boundary B: the European put, and the interest that exercise earns.

    premium = ∫₀ᵀ r·exp(-rs)Φ(-d + σ√s) - q·S·exp(-qs)Φ(-d) ds,  d = (ln(S/B) + (r - q + σ²/2)s)/(σ√s)

for a strike of 1: Kim, "The Analytic Valuation of American Options" (1990). Delta and gamma are the
integrals of the integrand's derivatives, so they hold right up to the boundary.
"""

import math

import numpy as np

from stochrate.pricing.engines.boundary.equation import (
    Put,
    clock,
    clock_span,
    depth_at,
    log_boundary_at_expiry,
    node_places,
    normal_cdf,
    normal_density,
    settling_time,
)
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

_POINTS, _WEIGHTS = np.array(np.polynomial.legendre.leggauss(8)) / 2 + [[0.5], [0.0]]
_MOST_PANELS = 200
# The first panels grow by this factor, away from the time that the spot takes to reach the boundary.
_GRADING = 4.0


@kernel
def european_put(put: Put, spot: float) -> Array:
    """Its price, delta and gamma."""
    expiry, rate, dividend_yield, volatility = put
    deviation, carry = volatility * math.sqrt(expiry), math.exp(-dividend_yield * expiry)
    score = (math.log(spot) + (rate - dividend_yield) * expiry) / deviation + 0.5 * deviation
    delta = -carry * normal_cdf(-score)
    price = math.exp(-rate * expiry) * normal_cdf(deviation - score) + spot * delta
    return np.array([price, delta, carry * normal_density(score) / (spot * deviation)])


@kernel
def _panel(put: Put, spot: float, curve: tuple[Array, Array], low: float, high: float) -> Array:
    """The premium and its two derivatives, over a stretch of θ, where s = T·sin²θ."""
    expiry, rate, dividend_yield, volatility = put
    settling, top, total = settling_time(put), log_boundary_at_expiry(put), np.zeros(3)
    span, log_spot = clock_span(put), math.log(spot)
    for point in range(len(_POINTS)):
        angle = low + (high - low) * _POINTS[point]
        sine, cosine = math.sin(angle), math.cos(angle)
        wait, deviation = expiry * sine * sine, volatility * math.sqrt(expiry) * sine
        place = min(clock(expiry * cosine * cosine, settling) / span, 1.0)
        log_boundary = top - depth_at(*curve, place)
        score = (log_spot - log_boundary + (rate - dividend_yield) * wait) / deviation
        score += 0.5 * deviation
        weight = 2.0 * expiry * sine * cosine * (high - low) * _WEIGHTS[point]
        carried = weight * math.exp(-dividend_yield * wait)
        dividends = dividend_yield * carried * normal_cdf(-score) if dividend_yield else 0.0
        density = carried * normal_density(score) / deviation
        gain = density * (rate * math.exp(-log_boundary) - dividend_yield)
        interest = weight * rate * math.exp(-rate * wait) * normal_cdf(deviation - score)
        total[0] += interest - spot * dividends
        total[1] -= dividends + gain
        total[2] += (dividend_yield * density + gain * score / deviation) / spot
    return total


@kernel
def log_distance(put: Put, spot: float, depths: Array) -> float:
    """How far today's spot is above the boundary."""
    return float(math.log(spot) - log_boundary_at_expiry(put) + depths[-1])


@kernel
def american_put(put: Put, spot: float, fine: Array, coarse: Array, tolerance: float) -> Array:
    """[on the fine boundary, on the coarse one, the first's error] by [price, delta, gamma].

    The error adds up the two boundaries' gaps panel by panel without their signs, so that it cannot
    be small by chance. `tolerance` is that of the integral.
    """
    found, deviation = np.zeros((3, 3)), put.volatility * math.sqrt(put.expiry)
    distance, doubt = log_distance(put, spot, fine), abs(fine[-1] - coarse[-1])
    if distance < 2.0 * doubt:
        # Gamma jumps from 0 to this at the boundary, and the spot may be on either side of it.
        boundary = spot * math.exp(-distance)
        jump = 2.0 * (put.rate - put.dividend_yield * boundary) / (put.volatility * boundary) ** 2
        width = boundary * min(max(distance + 2.0 * doubt, 0.0), 2.0 * doubt)
        found[2] = abs(jump) * np.array([0.5 * width**2, width, 1.0 * (width > 0.0)])
    if distance <= 0.0:
        found[:2, 0], found[:2, 1] = 1.0 - spot, -1.0
        return found

    curves = (node_places(len(fine) - 1), fine), (node_places(len(coarse) - 1), coarse)
    reach = min(distance / deviation, math.sqrt(settling_time(put) / put.expiry))
    panels, low, high = [], 0.0, min(max(0.5 * reach, 1e-9), 0.25 * math.pi)
    while low < 0.5 * math.pi:
        high = high if high < 1.0 else 0.5 * math.pi
        panels.append((low, high, _panel(put, spot, curves[0], low, high)))
        low, high = high, _GRADING * high
    # What an error in each of the three would do to the price, over a small move of the spot.
    move, count = 0.01 * spot * min(deviation, 1.0), 0
    while panels:
        low, high, whole = panels.pop()
        middle, count = 0.5 * (low + high), count + 1
        left = _panel(put, spot, curves[0], low, middle)
        right = _panel(put, spot, curves[0], middle, high)
        misses = np.abs(left + right - whole)
        if misses[0] + move * (misses[1] + move * misses[2]) > tolerance and count < _MOST_PANELS:
            panels.append((low, middle, left))
            panels.append((middle, high, right))
            continue
        for start, end, part in ((low, middle, left), (middle, high, right)):
            other = _panel(put, spot, curves[1], start, end)
            for order in range(3):
                found[0, order] += part[order]
                found[1, order] += other[order]
                found[2, order] += abs(other[order] - part[order]) + 0.5 * misses[order]
    found[:2] += european_put(put, spot)
    return found
