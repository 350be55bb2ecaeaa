"""A Galerkin basis for functions of the rate, and the rate's generator in it.

The basis is polynomials in ξ, with r = scale·sinh²ξ: like √r near zero, where solutions are smooth
in √r, and like ln r far out, where CKLS has a heavy tail. They are orthonormal under the weight of
`rate_range`, and the first is the constant 1. Where the rate can reach zero, all have zero slope in ξ
there, which selects the solution that reflects (or, with κθ = 0, stays).

The method is that of Boyd, "Chebyshev and Fourier Spectral Methods" (2001).
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.spectral.polynomials import flatten_at_zero, gauss_rule, orthonormal
from stochrate.pricing.numerics.spectral.rate_range import (
    RateProcess,
    RateRange,
    rate_range,
    tail_end,
    tail_steepness,
)

# Each is about half as large again as the last, so that two neighbours differ by more than their error.
SIZES = (10, 14, 20, 28, 42, 62, 92, 136, 200)


class RateBasis(NamedTuple):
    rates: Array
    """The quadrature's nodes."""
    projector: Array
    """Takes values at the nodes to coefficients."""
    values: Array
    """Takes coefficients to values at the nodes."""
    slopes: Array
    """Takes coefficients to ∂/∂r at the nodes."""
    generator: Array
    """½ε²r^2γ ∂²/∂r² + (κθ - κr) ∂/∂r."""
    tilt: Array
    """εr^γ ∂/∂r: the generator's change per unit of drift in the Brownian motion."""
    rate: Array
    """Multiplication by r."""
    at_start: Array
    """Takes coefficients to the value at the initial rate."""


def rate_basis(
    process: RateProcess, horizon: float, tilt: float, size: int, roaming: RateProcess | None = None
) -> RateBasis:
    """`roaming` shapes the weight in place of `process`, where a change of measure spreads the rate."""
    rule = gauss_rule(size + size // 4 + 8)
    return RateBasis(*_build(process, roaming or process, horizon, tilt, size, *rule))


@kernel
def _quadrature(
    process: RateProcess,
    roaming: RateProcess,
    bulk: RateRange,
    scale: float,
    edges: Array,
    nodes: Array,
    weights: Array,
) -> tuple[Array, Array, Array]:
    """Nodes in ξ, both ends included, with their masses and the weight's density there."""
    count = len(nodes)
    xi, widths = np.empty(3 * count + 2), np.zeros(3 * count + 2)
    xi[0], xi[-1] = edges[0], edges[3]
    for panel in range(3):
        width = edges[panel + 1] - edges[panel]
        for i in range(count):
            xi[1 + panel * count + i] = edges[panel] + width * nodes[i]
            widths[1 + panel * count + i] = width * weights[i]

    first = 0 if edges[0] > 0.0 else 1
    logs, density = np.zeros(len(xi)), np.zeros(len(xi))
    gamma, lowest_power = process.elasticity, 1.0
    for i in range(first + 1, len(xi)):
        below, above = scale * math.sinh(xi[i - 1]) ** 2, scale * math.sinh(xi[i]) ** 2
        rate = math.sqrt(below * above)
        # Near zero the weight follows the rate's own density, which may be singular there.
        repulsion = (
            2.0 * process.drift_at_zero / (process.volatility**2 * rate ** (2.0 * gamma - 1.0))
        )
        power = min(max(repulsion, 1e-13), 2.0 * gamma) - 2.0 * gamma
        if i == first + 1:
            lowest_power = max(2.0 * power + 2.0, 2e-13)
        tail = tail_steepness(roaming, bulk, rate) * (above - below)
        logs[i] = logs[i - 1] + power * math.log(above / below)
        logs[i] += tail if rate < bulk.low else -tail
    peak = logs[first:].max()
    for i in range(first, len(xi)):
        density[i] = math.exp(logs[i] - peak) * math.sinh(2.0 * xi[i])
    masses = density * widths
    if first == 1 and lowest_power < 1.0:
        # The mass of the singularity that the Gauss rule misses sits at zero itself.
        missed = 1.0 / lowest_power - np.sum(weights * nodes ** (lowest_power - 1.0))
        masses[0] = density[1] * nodes[0] ** (1.0 - lowest_power) * edges[1] * missed
    total = masses.sum()
    return xi, masses / total, density / total


@kernel
def _build(
    process: RateProcess,
    roaming: RateProcess,
    horizon: float,
    tilt: float,
    size: int,
    nodes: Array,
    weights: Array,
) -> tuple[Array, Array, Array, Array, Array, Array, Array, Array]:
    bulk = rate_range(roaming, horizon, tilt)
    depth = 33.0 + 3.0 * math.log(size)
    lowest, highest = tail_end(roaming, bulk, depth, False), tail_end(roaming, bulk, depth, True)
    heavy_tail = 100.0 ** max(process.elasticity - 1.0, 0.0)
    scale = max(20.0 * bulk.high, 0.5 * min(highest, 1.0)) / heavy_tail
    edges = np.arcsinh(np.sqrt(np.array([lowest, bulk.low, bulk.high, highest]) / scale))
    # Each tail has a panel to itself. One that ends at zero needs some width, as does the middle one.
    if lowest == 0.0:
        edges[1] = max(edges[1], 0.1 * edges[3])
    edges[2] = max(edges[2], edges[1] + 0.05 * (edges[3] - edges[1]))
    xi, masses, density = _quadrature(process, roaming, bulk, scale, edges, nodes, weights)

    start = math.asinh(math.sqrt(process.initial_rate / scale))
    table = orthonormal(np.append(xi, start) - edges[1], np.append(masses, 0.0), size + 1)
    if lowest == 0.0:
        flatten_at_zero(table)

    _, drift_at_zero, kappa, epsilon, gamma = process
    rates = scale * np.sinh(xi) ** 2
    values, slopes = np.empty((len(xi), size)), np.empty((len(xi), size))
    generated, tilted = np.empty((len(xi), size)), np.empty((len(xi), size))
    projector = np.empty((size, len(xi)))
    for i in range(len(xi)):
        stretch, bend = scale * math.sinh(2.0 * xi[i]), 2.0 * scale * math.cosh(2.0 * xi[i])
        noise = epsilon * rates[i] ** gamma
        diffusion = 0.5 * (noise / stretch) ** 2 if stretch > 0.0 else 0.0
        for j in range(size):
            curvature = table[2, j, i]
            slope = table[1, j, i] / stretch if stretch > 0.0 else curvature / bend
            values[i, j], slopes[i, j], tilted[i, j] = table[0, j, i], slope, noise * slope
            generated[i, j] = diffusion * (curvature - slope * bend)
            generated[i, j] += (drift_at_zero - kappa * rates[i]) * slope
            projector[j, i] = masses[i] * table[0, j, i]
    generator = projector @ generated
    # The far ends reflect, weakly: without this, polynomials grow there without bound.
    for end, outward in ((0, -1.0), (len(xi) - 1, 1.0)):
        if xi[end] > 0.0:
            flux = density[end] * 0.5 * epsilon**2 * rates[end] ** (2.0 * gamma)
            flux /= scale * math.sinh(2.0 * xi[end])
            generator -= outward * flux * np.outer(values[end], slopes[end])
    rate = projector @ (values * rates.reshape(-1, 1))
    at_start = table[0, :size, -1].copy()
    return rates, projector, values, slopes, generator, projector @ tilted, rate, at_start
