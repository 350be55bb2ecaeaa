"""One step of the variance from one normal Z, with the part of the stock's return that it explains.

It is the quadratic-exponential step with its martingale correction: Andersen, "Simple and Efficient
Simulation of the Heston Stochastic Volatility Model" (2008). Dispersion is variance over squared mean.

Near zero, the step ties the variance to Z too tightly, and √(h∫v) is far from ∫√v. Both would bias a
correlation with the rate, so each comes with a share that restores the true covariance.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.black import normal_cdf
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.near_zero import LEAST_DISPERSION, dispersions, look_up, step_tables

# Andersen's choice, for both branches can match the moments from 1 to 2.
_EXPONENTIAL_FROM = 1.5
# Steps are short enough that a correction's moment exists. This is in case they are only just.
_NEAREST_EXPLOSION = 0.95


class VarianceStep(NamedTuple):
    """What is the same on every path. With B = (1 - exp(-κh))/κ:"""

    length: float
    decay: float
    span: float
    """B."""
    inflow: float
    """κθ."""
    area: float
    """∫B."""
    carry: float
    """The regression of ∫v on the new variance: h/2 for a short step."""
    gain: float
    """1 + κ·carry: ∫√v dW over the new variance's surprise, per ξ."""


def _outcomes(dispersion: float) -> tuple[Array, Array, Array]:
    """A quadrature over the step: Z, the new variance over its mean, and the chances."""
    if dispersion <= _EXPONENTIAL_FROM:
        normals, chances = special.roots_hermitenorm(40)
        root = math.sqrt(1 - dispersion / 2)
        return (
            normals,
            (math.sqrt(root) + math.sqrt(1 - root) * normals) ** 2,
            chances / chances.sum(),
        )
    (sizes, chances), positive = special.roots_laguerre(40), 2 / (1 + dispersion)
    normals = -special.ndtri(positive * np.exp(-sizes))
    return (
        np.append(0, normals),
        np.append(0, sizes / positive),
        np.append(1 - positive, positive * chances),
    )


@cache
def share_tables() -> Array:
    """[Z's share or that of √(h∫v), the mean's share that is inflow, log dispersion]."""
    covariances = step_tables().covariances
    inflows = np.linspace(0, 1, len(covariances))[:, None]
    shares = np.empty((2, *covariances.shape))
    for column, dispersion in enumerate(dispersions(covariances.shape[1]).tolist()):
        normals, ratios, chances = _outcomes(dispersion)
        mean_roots = np.sqrt(1 + (ratios - 1) / (2 - inflows)) @ chances
        shares[0, :, column] = np.minimum(covariances[:, column] / (normals * ratios @ chances), 1)
        shares[1, :, column] = covariances[:, column] / math.sqrt(dispersion) / mean_roots
    return shares


@kernel
def shares(tables: Array, dispersion: float, inflow: float) -> tuple[float, float]:
    if dispersion < LEAST_DISPERSION:
        return 1.0, 1.0 - dispersion / 32.0
    return look_up(tables[0], dispersion, inflow), look_up(tables[1], dispersion, inflow)


@kernel
def surprise(
    mean: float, spread: float, xi: float, loading: float, normal: float
) -> tuple[float, float]:
    """N = (v′ - mean)/ξ, whose variance is `spread`, and ln E[exp(loading·N)]."""
    dispersion = xi * xi * spread / (mean * mean)
    if dispersion <= _EXPONENTIAL_FROM:
        root = mean * math.sqrt(1.0 - 0.5 * dispersion)
        curve = 0.5 * spread / (mean + root)
        slope, bend = 2.0 * math.sqrt(curve * root), xi * curve
        twice = min(2.0 * loading * bend, _NEAREST_EXPLOSION)
        correction = (loading * slope) ** 2 / (1.0 - twice) - math.log1p(-twice) - twice
        return slope * normal + bend * (normal * normal - 1.0), 0.5 * correction
    positive, tail = 2.0 / (1.0 + dispersion), normal_cdf(-normal)
    size = mean / (xi * positive)
    exponent = min(loading * size, _NEAREST_EXPLOSION)
    correction = math.log1p(positive * exponent / (1.0 - exponent)) - loading * mean / xi
    return (size * math.log(positive / tail) if tail < positive else 0.0) - mean / xi, correction
