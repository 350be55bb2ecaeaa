"""The characteristic function under CKLS rates, from one small equation in the rate for each frequency.

For z = ½ + iu the stock separates: E[exp(-∫r) (S_T/S₀)^z] = exp(½z(z - 1)∫σ²)·g(T, r₀), where g(0, r) = 1 and

    g_τ = ½ε²r^2γ g_rr + (κ(θ - r) + zρσεr^γ) g_r + (z - 1) r g.
"""

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.transform import Transform
from stochrate.pricing.numerics.arrays import Array, ComplexArray, Indices
from stochrate.pricing.numerics.spectral.basis import SIZES, RateBasis, rate_basis
from stochrate.pricing.numerics.spectral.evolve import moments
from stochrate.pricing.rates.ckls.lognormal import PAIR, CklsDynamics, correlation_of

# A matrix exponential takes about as long as if its basis were this much larger and had no overhead.
_OVERHEAD_SIZE = 6.0


@capabilities.characteristic_function.provider(*PAIR)
class CklsTransform(Transform):
    """Level n solves in a basis of size SIZES[n]. It keeps the bases that it has built."""

    def __init__(self, dynamics: CklsDynamics, expiry: float, log_discount: float) -> None:
        edges, rho = dynamics.volatility.edges(0.0, expiry), correlation_of(dynamics)
        self._process = dynamics.rates.process
        self._expiry = expiry
        self._mean_rate = -log_discount / expiry
        self._lengths = np.diff(edges)
        volatilities = np.array(dynamics.volatility.values[: len(edges) - 1])
        self._half_variances = 0.5 * volatilities**2
        self._drifts = rho * volatilities
        self._tilt = 0.5 * max(self._drifts, key=abs)
        self._bases: dict[int, RateBasis] = {}
        stock_variance = float(dynamics.volatility.square_integral(expiry))
        self.independent_variance = stock_variance * max(1 - rho**2, 0.0)

    def cost(self, levels: Indices) -> float:
        return len(self._lengths) * float(((np.take(SIZES, levels) + _OVERHEAD_SIZE) ** 3).sum())

    def at(self, frequencies: Array, level: int) -> ComplexArray:
        if level not in self._bases:
            self._bases[level] = rate_basis(self._process, self._expiry, self._tilt, SIZES[level])
        basis = self._bases[level]
        powers = 0.5 + 1j * frequencies
        # The stock's own damping joins the exponent: alone, the rate's part can overflow.
        offsets = (powers - 1)[:, None] * (powers[:, None] * self._half_variances - self._mean_rate)
        coefficients = moments(
            basis.generator,
            basis.tilt,
            basis.rate,
            powers,
            np.repeat(self._lengths[None], len(powers), axis=0),
            self._drifts,
            offsets,
        )
        result: ComplexArray = coefficients @ basis.at_start
        return result
