"""Heston's own characteristic function, exp(D(τ)·v + κ∫θD), for z = ½ + iu.

D solves D′ = ½ξ²D² - βD + w from 0, with β = κ - zρξ and w = ½z(z - 1). The logarithm's branch is that of
Albrecher, Mayer, Schoutens and Tistaert, "The Little Heston Trap" (2007). Nothing here divides by ξ or by κ.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from stochrate.pricing.numerics.arrays import Array, ComplexArray
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.volatility.heston.process import HestonVolatility

# Keeps β + d from being zero, and changes no digit.
_LEAST_REVERSION = 1e-30
# Within this radius, twelve terms of either series are exact to rounding.
_SERIES_RADIUS = 0.05

Parameters = tuple[float, float, float]
"""κ, ξ and ρ."""


def parameters_of(heston: HestonVolatility) -> Parameters:
    kappa = max(heston.mean_reversion, _LEAST_REVERSION)
    return kappa, heston.volatility_of_variance, heston.stock_correlation


@kernel
def reversions(parameters: Parameters, frequency: float) -> tuple[complex, complex]:
    """β and d = √(β² - 2ξ²w): the mean reversion β - ξ²D at expiry, and long before it."""
    kappa, xi, rho = parameters
    beta = complex(kappa - 0.5 * rho * xi, -frequency * rho * xi)
    return beta, cmath.sqrt(beta * beta + xi * xi * (frequency * frequency + 0.25))


@kernel
def _over(numerator: complex, denominator: complex) -> complex:
    size = denominator.real**2 + denominator.imag**2
    return numerator * denominator.conjugate() * (1.0 / size)


@kernel
def _log(x: complex) -> complex:
    return complex(0.5 * math.log(x.real**2 + x.imag**2), math.atan2(x.imag, x.real))


@kernel
def _decay_remainder(x: complex) -> complex:
    """(exp(-x) - 1 + x)/x²."""
    if x.real**2 + x.imag**2 > _SERIES_RADIUS**2:
        return _over(cmath.exp(-x) - 1.0 + x, x * x)
    total = 0j
    for term in range(13, 1, -1):
        total = (1.0 - x * total) * (1.0 / term)
    return total


@kernel
def _log_remainder(x: complex) -> complex:
    """(x - ln(1 + x))/x²."""
    if x.real**2 + x.imag**2 > _SERIES_RADIUS**2:
        return _over(x - _log(1.0 + x), x * x)
    total = 0j
    for term in range(13, 1, -1):
        total = 1.0 / term - x * total
    return total


@kernel
def loading(beta: complex, limit: complex, wait: float) -> complex:
    """D/w, `wait` years before expiry."""
    span = wait * (1.0 - limit * wait * _decay_remainder(limit * wait))
    return _over(span, 1.0 + 0.5 * (beta - limit) * span)


@kernel
def _exponents(
    parameters: Parameters, frequencies: Array, initial: float, waits: Array, jumps: Array
) -> ComplexArray:
    """κθ rises by `jumps` at `waits` before expiry. The first of them is today, and starts from zero."""
    exponents = np.zeros(len(frequencies), np.complex128)
    for row, frequency in enumerate(frequencies):
        beta, limit = reversions(parameters, frequency)
        for index, wait in enumerate(waits):
            remainder = _decay_remainder(limit * wait)
            span = wait * (1.0 - limit * wait * remainder)
            excess = 0.5 * (beta - limit) * span
            area = 2.0 * limit * wait * wait * remainder
            area += 2.0 * span * excess * _log_remainder(excess)
            exponents[row] += jumps[index] * _over(area, beta + limit)
            if index == 0:
                exponents[row] += initial * _over(span, 1.0 + excess)
    return exponents


class AffineExponent:
    """ln ψ over w, which is the total variance where ξ = 0."""

    def __init__(self, heston: HestonVolatility, expiry: float) -> None:
        starts = heston.long_run_variance.edges(0.0, expiry)[:-1]
        levels = (0.0, *heston.long_run_variance.levels[: len(starts)])
        self._parameters, self._initial = parameters_of(heston), heston.initial_variance
        self._waits = np.array([expiry - start for start in starts])
        self._jumps = np.array(
            [heston.mean_reversion * (new - old) for old, new in pairwise(levels)]
        )
        self.periods = len(starts)

    def at(self, frequencies: Array) -> ComplexArray:
        return _exponents(self._parameters, frequencies, self._initial, self._waits, self._jumps)


@kernel
def explosion_time(parameters: Parameters, power: float) -> float:
    """From when E[S^power] is infinite, for a power outside 0 to 1.

    Andersen and Piterbarg, "Moment Explosions in Stochastic Volatility Models" (2007).
    """
    kappa, xi, rho = parameters
    beta = kappa - rho * xi * power
    square = beta * beta - xi * xi * power * (power - 1.0)
    root = math.sqrt(abs(square)) + 1e-300
    if square < 0.0:
        return 2.0 / root * (0.5 * math.pi + math.atan(beta / root))
    return 2.0 / root * math.atanh(-root / beta) if beta < -root else math.inf


@kernel
def critical_moments(parameters: Parameters, expiry: float) -> tuple[float, float]:
    """The powers between which the moments are finite, to a few percent."""
    ends = np.empty(2)
    for index, side in enumerate((-1.0, 1.0)):
        finite, infinite = 0.5, 1e15
        for _ in range(11):
            middle = math.sqrt(finite * infinite)
            if explosion_time(parameters, 0.5 + side * middle) > expiry:
                finite = middle
            else:
                infinite = middle
        ends[index] = 0.5 + side * finite
    return ends[0], ends[1]
