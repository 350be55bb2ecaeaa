"""Integrals of exponential decay, at full precision for every mean reversion from zero up.

With B(t) = (1 - exp(-κt))/κ these are B, ∫B and ∫B₁B₂. The textbook forms cancel as κt → 0, so
they are built from φₙ(x) = Σ (-x)ᵏ/(k+n)!, which do not. All accept complex arguments.
Hochbruck and Ostermann, "Exponential Integrators" (2010), describe these functions.
"""

import math

import numpy as np

from stochrate.pricing.numerics.compiling import elementwise, kernel

_PHI3_SERIES = np.array([1 / math.factorial(k + 3) for k in reversed(range(17))])


@kernel
def _phis(x: float) -> tuple[float, float, float]:
    if x.real < 1.0:
        phi3 = 0.0 * x
        # By index, which the compiler unrolls.
        for k in range(len(_PHI3_SERIES)):
            phi3 = _PHI3_SERIES[k] - x * phi3
        phi2 = 0.5 - x * phi3
        return 1.0 - x * phi2, phi2, phi3
    # This changes no x that gets here. But a vectorised loop works out both branches for every x, and
    # NumPy would report the 0/0 of the one that is thrown away.
    x = x + 1e-100
    phi1 = (1.0 - np.exp(-x)) / x
    phi2 = (1.0 - phi1) / x
    return phi1, phi2, (0.5 - phi2) / x


@elementwise(2, complex_too=True)
def duration(mean_reversion: float, time: float) -> float:
    """B(t): how much of today's move in the short rate accumulates by `time`."""
    return time * _phis(mean_reversion * time)[0]


@elementwise(2, complex_too=True)
def duration_integral(mean_reversion: float, time: float) -> float:
    """∫B from 0 to `time`."""
    return time * time * _phis(mean_reversion * time)[1]


@elementwise(3, complex_too=True)
def duration_product_integral(first: float, second: float, time: float) -> float:
    """∫B₁B₂ from 0 to `time`, for two mean reversions."""
    a, b = first * time, second * time
    if a.real < b.real:
        a, b = b, a
    total = a + b
    if total.real < 1e-4:
        # The quotient below is exact in value here, but not in its derivative.
        squares = (a * a + b * b) / 30 + a * b / 20
        cubes = (a * a * a + b * b * b) / 144 + a * b * total / 72
        return time * time * time * (1 / 3 - total / 8 + squares - cubes)
    a1, a2, a3 = _phis(a)
    b1, b2, b3 = (a1, a2, a3) if a == b else _phis(b)
    if a.real < 1.0:
        scaled = (a * (a2 - a3) + b * (b2 - b3) - a * b * a2 * b2) / total
    else:
        scaled = (b2 - (a1 - np.exp(-a) * b1) / total) / a
    return time * time * time * scaled
