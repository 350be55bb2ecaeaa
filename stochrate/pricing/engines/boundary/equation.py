"""The exercise boundary B of an American put with strike 1, from its integral equation.

With s years between the holder's day and a later one, on which the boundary is B', and
d = (ln(B/B') + (r - q + σ²/2)s)/(σ√s), the put's delta is -1 at the boundary if

    exp(-qτ)Φ(d₀) + ∫₀^τ exp(-qs)[qΦ(d) - (r/B' - q)φ(d)/(σ√s)] ds = 0,

where τ is the time left, and d₀ has s = τ and B' = 1. As in Andersen, Lake and Offengenden,
"High-Performance American Option Pricing" (2016), the square of the boundary's depth ln(B(0)/B) is a
polynomial in √τ through Chebyshev nodes. Unlike there, Newton's method solves for it, since their
fixed point is unstable at low volatilities.
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

# Chebyshev nodes at each level, and the points of each node's integral.
NODES = np.array([5, 8, 13, 21, 34])
_POINTS = np.array([8, 12, 20, 30, 46])
_RULES = np.zeros((len(_POINTS), 2, _POINTS[-1]))
for _rule, _count in zip(_RULES, _POINTS, strict=True):
    _rule[:, :_count] = np.array(np.polynomial.legendre.leggauss(_count)) / 2 + [[0.5], [0.0]]

# A Newton step this small, in the log of the depth, leaves an error of about its square.
_LAST_STEP = 1e-5
_MOST_ITERATIONS = 40
# In settling times. What is then left of the boundary's way is below 1e-8 of it.
_AT_REST = 50.0


class Put(NamedTuple):
    expiry: float
    rate: float
    dividend_yield: float
    volatility: float


@kernel
def normal_cdf(score: float) -> float:
    return 0.5 * math.erfc(-score / math.sqrt(2.0))


@kernel
def normal_density(score: float) -> float:
    return math.exp(-0.5 * score * score) / math.sqrt(2.0 * math.pi)


@kernel
def log_boundary_at_expiry(put: Put) -> float:
    return math.log(put.rate / put.dividend_yield) if put.dividend_yield > put.rate else 0.0


@kernel
def settling_time(put: Put) -> float:
    """After about this long, drift or discounting outweighs diffusion, and the boundary slows down."""
    drift = abs(put.rate - put.dividend_yield) / put.volatility + 0.5 * put.volatility
    return 1.0 / (drift * drift + 2.0 * put.rate)


@kernel
def clock(time_left: float, settling: float) -> float:
    """The variable of the polynomial: √τ at first, and ln τ once the boundary has settled."""
    return math.asinh(math.sqrt(time_left / settling))


@kernel
def clock_span(put: Put) -> float:
    """Up to expiry or, if that is sooner, until drift has brought the boundary to rest."""
    settling = settling_time(put)
    comes_to_rest = 4.0 * put.volatility**2 < abs(put.rate - put.dividend_yield)
    return clock(min(put.expiry, _AT_REST * settling) if comes_to_rest else put.expiry, settling)


@kernel
def node_places(count: int) -> Array:
    """As shares of the clock's span. The first is the expiry, where the depth is 0."""
    return np.sin(0.5 * np.pi * np.arange(count + 1) / count) ** 2


@kernel
def _interpolation_weights(places: Array, place: float, weights: Array) -> None:
    """Berrut and Trefethen, "Barycentric Lagrange Interpolation" (2004)."""
    sign, total, last = 1.0, 0.0, len(places) - 1
    for k in range(last + 1):
        weights[k] = sign * (0.5 if k in (0, last) else 1.0) / (place - places[k] + 1e-200)
        sign, total = -sign, total + weights[k]
    for k in range(last + 1):
        weights[k] /= total


@kernel
def depth_at(places: Array, depths: Array, place: float) -> float:
    sign, total, square, last = 1.0, 0.0, 0.0, len(places) - 1
    for k in range(last + 1):
        weight = sign * (0.5 if k in (0, last) else 1.0) / (place - places[k] + 1e-200)
        sign, total, square = -sign, total + weight, square + weight * depths[k] ** 2
    return math.sqrt(max(square / total, 0.0))


@kernel
def _solve_in_place(matrix: Array, right: Array) -> None:
    """Gaussian elimination. The matrix is nearly triangular, and a failure shows as NaN."""
    size = len(right)
    for pivot in range(size):
        for row in range(size):
            if row != pivot:
                factor = matrix[row, pivot] / matrix[pivot, pivot]
                for column in range(pivot, size):
                    matrix[row, column] -= factor * matrix[pivot, column]
                right[row] -= factor * right[pivot]
    for row in range(size):
        right[row] /= matrix[row, row]


@kernel
def _node_times(put: Put, places: Array) -> Array:
    settling = settling_time(put)
    times: Array = settling * np.sinh(clock_span(put) * places) ** 2
    return times


@kernel
def _quadrature(put: Put, level: int, places: Array, times: Array) -> tuple[Array, Array, Array]:
    """By node and point: s, the weight times exp(-qs), and the weights that interpolate the depth."""
    settling, shape = settling_time(put), (len(places), _POINTS[level])
    waits, weights = np.empty(shape), np.empty(shape)
    interpolation, span = np.empty((*shape, len(places))), clock_span(put)
    for node in range(1, len(places)):
        # s = τ·sin²θ removes the root at either end, and sinh crowds θ where the integrand lives.
        crowding = math.asinh(math.sqrt(times[node] / settling))
        scale = 0.5 * math.pi / math.sinh(crowding)
        for point in range(shape[1]):
            growth = math.exp(crowding * _RULES[level, 0, point])
            angle = 0.5 * scale * (growth - 1.0 / growth)
            sine, cosine = math.sin(angle), math.cos(angle)
            waits[node, point] = wait = times[node] * sine * sine
            stretch = times[node] * sine * cosine * scale * crowding * (growth + 1.0 / growth)
            carry = math.exp(-put.dividend_yield * wait)
            weights[node, point] = _RULES[level, 1, point] * stretch * carry
            place = clock(times[node] * cosine * cosine, settling) / span
            _interpolation_weights(places, place, interpolation[node, point])
    return waits, weights, interpolation


@kernel
def _linearise(
    put: Put, time_left: float, node: int, depths: Array, rule: tuple[Array, Array, Array]
) -> tuple[float, Array]:
    """One node's equation as ln(its negative terms / its positive ones), and that by each ln depth."""
    _, rate, dividend_yield, volatility = put
    waits, weights, interpolation = rule
    drift, top = rate - dividend_yield + 0.5 * volatility**2, log_boundary_at_expiry(put)
    earned, forgone = max(-dividend_yield, 0.0), max(dividend_yield, 0.0)
    slopes = np.zeros((2, len(depths)))
    deviation = volatility * math.sqrt(time_left)
    score = (top - depths[node] + drift * time_left) / deviation
    carry = math.exp(-dividend_yield * time_left)
    gain, loss = 0.0, carry * normal_cdf(score)
    slopes[1, node] = -carry * normal_density(score) / deviation * depths[node]
    for point in range(waits.shape[1]):
        wait, weight, shares = waits[node, point], weights[node, point], interpolation[node, point]
        square = 0.0
        for k in range(len(depths)):
            square += shares[k] * depths[k] ** 2
        later, per_deviation = math.sqrt(max(square, 0.0)), 1.0 / (volatility * math.sqrt(wait))
        score = (later - depths[node] + drift * wait) * per_deviation
        density = weight * normal_density(score) * per_deviation
        interest = rate * math.exp(later - top) * density
        dividends = weight * normal_cdf(score) + density if dividend_yield else 0.0
        gain, loss = gain + interest + earned * dividends, loss + forgone * dividends
        by_gap = density * (1.0 - score * per_deviation)
        gain_slope, loss_slope = (
            earned * by_gap - interest * score * per_deviation,
            forgone * by_gap,
        )
        slopes[0, node] -= gain_slope * depths[node]
        slopes[1, node] -= loss_slope * depths[node]
        if later > 0.0:
            gain_slope, loss_slope = (gain_slope + interest) / later, loss_slope / later
            for k in range(len(depths)):
                slopes[0, k] += gain_slope * shares[k] * depths[k] ** 2
                slopes[1, k] += loss_slope * shares[k] * depths[k] ** 2
    return math.log(gain / loss), slopes[0, 1:] / gain - slopes[1, 1:] / loss


@kernel
def first_guess(put: Put) -> Array:
    """From the depth's growth near expiry, and that of the perpetual put."""
    _, rate, dividend_yield, volatility = put
    drift = rate - dividend_yield - 0.5 * volatility**2
    root = math.sqrt(drift**2 + 2.0 * rate * volatility**2)
    inverse_power = (
        volatility**2 / (root + drift) if drift > 0 else (root - drift) / abs(2.0 * rate)
    )
    perpetual = min(log_boundary_at_expiry(put) + math.log1p(inverse_power), 1e3)
    deviations = volatility * np.sqrt(_node_times(put, node_places(NODES[0])))
    # Standard deviations below the strike at which the interest on it outweighs the insurance.
    interest = max(rate - dividend_yield, 0.1 * rate) / volatility**2 * deviations + 1e-100
    scores = np.sqrt(2.0 * np.log1p(0.2 / interest) + 0.4)
    early = np.maximum(scores * deviations + log_boundary_at_expiry(put), 0.64 * deviations)
    depths: Array = -perpetual * np.expm1(-early / perpetual)
    return depths


@kernel
def solve_boundary(put: Put, level: int, guess: Array) -> Array:
    """The depths at this level's nodes, from those of any level. NaN if the search fails."""
    places, guessed = node_places(NODES[level]), node_places(len(guess) - 1)
    times, depths = _node_times(put, places), np.zeros(len(places))
    for node in range(1, len(places)):
        least = 0.5 * guess[1] * min(places[node] / guessed[1], 1.0)
        depths[node] = max(depth_at(guessed, guess, places[node]), least)
    rule, count = _quadrature(put, level, places, times), len(places) - 1
    jacobian, steps = np.empty((count, count)), np.empty(count)
    for _ in range(_MOST_ITERATIONS):
        for row in range(count):
            steps[row], jacobian[row] = _linearise(put, times[row + 1], row + 1, depths, rule)
        _solve_in_place(jacobian, steps)
        longest = np.abs(steps).max()
        if not longest < math.inf:
            break
        for row in range(count):
            depths[row + 1] *= math.exp(-min(max(steps[row], -0.5), 0.5))
        if longest < _LAST_STEP:
            return depths
    return np.full(len(places), math.nan)
