"""An option on an arithmetic average, where the logs of the stock and of the discount are jointly normal.

Z is the standardised log of the geometric average. The option is split in two at a fixed level k of Z:

    D·(A - K)⁺ = D·(A - K)·1{Z > k} + the rest.

The first part has a formula. The rest is paid only between k and the Z at which a path's average meets the
strike. Each path integrates it over Z exactly, so that all that is sampled is small and smooth.

The formula is the lower bound of Curran, "Valuing Asian and Portfolio Options by Conditioning on the
Geometric Mean Price" (1994), and of Rogers and Shi, "The Value of an Asian Option" (1995).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from stochrate.pricing.dynamics.paths import Paths
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

# Up to this variance of the log stock, the average is a short power series in Z.
_LARGEST_VARIANCE = 2.0
_LEAST_DEVIATION = 1e-7
# Nothing is paid beyond this k. A path's own level is never this far from k, where anything is.
_FURTHEST_LEVEL = 37.0
_FURTHEST_MOVE = 4.0
_SERIES_ERROR = 1e-10
_NEWTON_STEPS = 50
_LAST_STEP = 1e-5
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_UNITS_A_BLOCK = 512


class AverageLaw(NamedTuple):
    """Of the paths' own growth, before the spot, the yield and any shift of the curve."""

    weights: Array
    centre: float
    deviation: float
    """Those two are the mean and the deviation of the weighted sum of the logs."""
    slopes: Array
    """Of each date's log stock in Z."""
    discount_slope: float
    """Of the log discount to expiry in Z."""
    log_prepaids: Array
    """The log of today's price of each date's stock, paid at expiry."""
    log_bond: float


def average_law(
    paths_of: Callable[[Array], Paths], shape: tuple[int, int], weights: Array
) -> AverageLaw | None:
    """From the paths' response to each normal, which is linear. `shape` is drivers by steps.

    None if the average does not rise with Z on every date, or is too certain or too wild.
    """

    def logs(normals: Array) -> Array:
        """The stock on each date, and then the discount."""
        paths = paths_of(normals.reshape(*shape, -1))
        return np.vstack([paths.integral + paths.martingale, -paths.integral[-1:]])

    count = shape[0] * shape[1]
    means = logs(np.zeros((count, 1)))[:, 0]
    with_sum, with_discount, variances = np.zeros((3, len(means)))
    for first in range(0, count, _UNITS_A_BLOCK):
        responses = logs(np.eye(count, min(_UNITS_A_BLOCK, count - first), -first)) - means[:, None]
        with_sum += responses @ (weights @ responses[:-1])
        with_discount += responses @ responses[-1]
        variances += np.einsum("dn,dn->d", responses, responses)
    deviation = math.sqrt(max(float(weights @ with_sum[:-1]), 0.0))
    is_rising = (with_sum[:-1][weights > 0] >= 0).all()
    if not (is_rising and deviation > _LEAST_DEVIATION and variances.max() < _LARGEST_VARIANCE):
        return None
    log_means = means + variances / 2
    return AverageLaw(
        weights,
        centre=float(weights @ means[:-1]),
        deviation=deviation,
        slopes=with_sum[:-1] / deviation,
        discount_slope=float(with_sum[-1] / deviation),
        log_prepaids=(log_means + log_means[-1] + with_discount)[:-1],
        log_bond=float(log_means[-1]),
    )


@kernel
def _level(forwards: Array, slopes: Array, strike: float) -> float:
    """Where the expected average meets the strike. Its log is convex, so Newton's method is safe."""
    level = 0.0
    for _ in range(_NEWTON_STEPS):
        total = slope = 0.0
        for date in range(len(slopes)):
            term = forwards[date] * math.exp(slopes[date] * (level - slopes[date] / 2))
            total, slope = total + term, slope + term * slopes[date]
        last, level = level, level - math.log(total / strike) * total / slope
        level = min(max(level, -_FURTHEST_LEVEL), _FURTHEST_LEVEL)
        if abs(level - last) < _LAST_STEP:
            break
    return level


@kernel
def _rests(series: Array, mean_slope: float, strike: float, level: float) -> Array:
    """∫ (A - K)·exp(-level·x - x²/2) dx, from the x at which A = K up to 0.

    On each path, A is exp(mean_slope·x) times the power series in x whose terms are its row of `series`.
    """
    rests = np.empty(len(series))
    for path, terms in enumerate(series):
        move = 0.0
        for _ in range(_NEWTON_STEPS):
            value = slope = 0.0
            for power in range(len(terms) - 1, -1, -1):
                value, slope = value * move + terms[power], slope * move + value
            gap = math.log(value / strike) + mean_slope * move
            last, move = move, move - gap / (slope / value + mean_slope)
            move = min(max(move, -_FURTHEST_MOVE), _FURTHEST_MOVE)
            # The integrand vanishes at the root, so an error there counts only by its square.
            if not abs(move - last) > _LAST_STEP**0.5:
                break
        total = 0.0
        for node in range(len(_NODES)):
            x, value = move * (1 + _NODES[node]) / 2, 0.0
            for power in range(len(terms) - 1, -1, -1):
                value = value * x + terms[power]
            gain = value * math.exp(mean_slope * x) - strike
            total += _WEIGHTS[node] * gain * math.exp(-x * (level + x / 2))
        rests[path] = -move * total / 2
    return rests


def _powers(spreads: Array) -> Array:
    """[date, n]: spreadⁿ/n!, as far as the series of exp(spread·x) needs them."""
    reach, count = _FURTHEST_MOVE / 2 * float(np.abs(spreads).max()), 1
    while reach**count / math.factorial(count) > _SERIES_ERROR:
        count += 1
    factors = spreads[:, None] / np.maximum(np.arange(count), 1)
    factors[:, 0] = 1.0
    powers: Array = np.cumprod(factors, axis=1, dtype=np.float64)
    return powers


def average_option(
    law: AverageLaw, paths: Paths, log_scales: Array, sign: float, strike: float
) -> Array:
    """Its worth today given all but Z, on each path. `log_scales` turn growth into prices, by date."""
    is_random = (law.weights > 0) & (law.slopes > 0)
    weighted = law.weights * np.exp(log_scales)
    forwards = weighted * np.exp(law.log_prepaids - law.log_bond)
    # A fixing that is due today is as good as made.
    strike -= float(forwards[~is_random].sum())
    forwards, slopes, bond = forwards[is_random], law.slopes[is_random], math.exp(law.log_bond)
    if strike <= 0:
        return np.full(paths.integral.shape[1], bond * (forwards.sum() - strike) * (sign > 0))
    # Under the bond's measure Z has the mean discount_slope, from which this level is counted.
    level = _level(forwards, slopes, strike)
    bound = sign * bond * (forwards @ ndtr(sign * (slopes - level)) - strike * ndtr(-sign * level))

    logs = paths.integral + paths.martingale
    to_level = level + law.discount_slope - (law.weights @ logs - law.centre) / law.deviation
    at_level = logs if is_random.all() else logs[is_random]
    at_level += np.multiply.outer(slopes, to_level)
    mean_slope = float(slopes.max() + slopes.min()) / 2
    powers = weighted[is_random, None] * _powers(slopes - mean_slope)
    rests = _rests(np.exp(at_level, out=at_level).T @ powers, mean_slope, strike, level)
    log_density = -((level + law.discount_slope) ** 2 + math.log(2 * math.pi)) / 2
    worths: Array = bound + rests * np.exp(
        law.discount_slope * to_level - paths.integral[-1] + log_density
    )
    return worths
