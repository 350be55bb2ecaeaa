"""The step of a positive rate where it is too close to zero for a quadratic in one normal.

The new rate is a·max(Z + b, 0)², with the exact mean and variance. That ties it to Z more tightly
than the true rate is tied to its Brownian increment, an error of order √h wherever the Feller
condition fails. So the stock takes only the share of Z that restores the true covariance.

It takes the place of the exponential branch in Andersen, "Simple and Efficient Simulation of the Heston
Stochastic Volatility Model" (2008).
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.black import normal_cdf, normal_density
from stochrate.pricing.numerics.compiling import kernel

# Of variance over squared mean. Below the first, a plain quadratic has the covariance to 0.4 %.
LEAST_DISPERSION = 0.4
_MOST_DISPERSION = 1e12
_LOG_RANGE = math.log(_MOST_DISPERSION / LEAST_DISPERSION)
_OFFSET_POINTS = 4097
_COVARIANCE_POINTS = 129
_INFLOW_POINTS = 9


class StepTables(NamedTuple):
    offsets: Array
    """b, by log dispersion."""
    covariances: Array
    """Of the new rate, over its mean, with Z: by the mean's share that is inflow, and log dispersion."""


def dispersions(points: int) -> Array:
    """Those of a table's columns."""
    return LEAST_DISPERSION * np.exp(np.linspace(0, _LOG_RANGE, points))


@cache
def step_tables() -> StepTables:
    b = np.linspace(5.5, -7.5, 20001)
    mass, density = special.ndtr(b), np.exp(-b * b / 2) / math.sqrt(2 * math.pi)
    second = (1 + b * b) * mass + b * density
    fourth = (b**4 + 6 * b * b + 3) * mass + (b**3 + 5 * b) * density
    offsets = np.interp(np.log(dispersions(_OFFSET_POINTS)), np.log(fourth / second**2 - 1), b)

    # ε∫E√r dt over a unit step, where r(t) is ε²t/4 times a noncentral chi-square.
    inflow = np.linspace(0, 1, _INFLOW_POINTS)[:, None, None]
    variance = dispersions(_COVARIANCE_POINTS)[:, None] / (1 - inflow / 2)
    nodes, weights = special.roots_legendre(24)
    root_time = (nodes + 1) / 2
    half_degrees = np.maximum(2 * inflow / variance, 1e-30)
    half_shift = 2 * (1 - inflow) / (variance * root_time**2)
    mean_root = special.poch(half_degrees, 0.5) * special.hyp1f1(-0.5, half_degrees, -half_shift)
    return StepTables(offsets, (variance * root_time**2 * mean_root / math.sqrt(2)) @ weights)


@kernel
def _between(table: Array, position: float) -> float:
    scaled = position * (len(table) - 1)
    index = min(int(scaled), len(table) - 2)
    return float(table[index] + (scaled - index) * (table[index + 1] - table[index]))


@kernel
def _position(dispersion: float) -> float:
    return min(max(math.log(dispersion / LEAST_DISPERSION) / _LOG_RANGE, 0.0), 1.0)


@kernel
def _between_rows(table: Array, position: float, inflow: float) -> float:
    scaled = min(inflow, 1.0) * (_INFLOW_POINTS - 1)
    row = min(int(scaled), _INFLOW_POINTS - 2)
    low, high = _between(table[row], position), _between(table[row + 1], position)
    return low + (scaled - row) * (high - low)


@kernel
def look_up(table: Array, dispersion: float, inflow: float) -> float:
    """In a table that is laid out as `StepTables.covariances` is."""
    return _between_rows(table, _position(dispersion), inflow)


@kernel
def truncated_step(
    tables: StepTables, dispersion: float, inflow: float, normal: float
) -> tuple[float, float]:
    """The new rate over its mean, and the share of `normal` that the stock may take."""
    if not dispersion < _MOST_DISPERSION:
        return 1.0, 0.0
    position = _position(dispersion)
    b = _between(tables.offsets, position)
    mass, density = normal_cdf(b), normal_density(b)
    first, second = b * mass + density, (1.0 + b * b) * mass + b * density
    covariance = _between_rows(tables.covariances, position, inflow)
    return max(normal + b, 0.0) ** 2 / second, min(covariance * second / (2.0 * first), 1.0)
