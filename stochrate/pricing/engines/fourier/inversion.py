"""What a spectrum adds to Black's formula.

With k = ln(F/K) and ψ the characteristic function, a call is worth

    P·(F - √(FK)/π ∫₀^∞ Re[exp(iuk) ψ(u)] / (u² + ¼) du).

Lewis, "A Simple Option Formula for General Jump-Diffusion and Other Exponential Lévy Processes" (2001).
"""

import math

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.engines.fourier.spectrum import Spectrum, fourier_sums
from stochrate.pricing.numerics.arrays import Array, ComplexArray
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.legs import Legs

# Strikes times frequencies between checkpoints: about a tenth of a second.
_TERMS_AT_ONCE = 10_000_000


@kernel
def _invert(
    differences: ComplexArray, spacing: float, window_end: float, moneyness: Array, orders: int
) -> Array:
    """The correction to a vanilla and its derivatives in ln(prepaid), over √(prepaid·strike·P)."""
    terms = np.empty((orders, len(differences)), np.complex128)
    for j in range(len(differences)):
        u = j * spacing
        terms[0, j] = differences[j] * (0.5 if j == 0 else 1.0) * spacing / math.pi / (u * u + 0.25)
        for order in range(1, orders):
            terms[order, j] = terms[order - 1, j] * complex(0.5, u)
    result = np.zeros((orders, len(moneyness)))
    inside = (window_end - 2.0 * math.pi / spacing < moneyness) & (moneyness <= window_end)
    for order in range(orders):
        result[order] = np.where(inside, fourier_sums(terms[order], spacing * moneyness), 0.0)
    return result


def corrections_to_black(
    spectrum: Spectrum, legs: Legs, prepaid: float, discount: float, orders: int
) -> Array:
    """What each leg is worth beyond Black's formula, and its derivatives in ln(prepaid)."""
    strike_value = np.multiply(legs.strike, discount)
    moneyness = np.log(prepaid / np.maximum(strike_value, 1e-250 * prepaid)).ravel()
    count = orders + (not legs.vanilla)
    vanilla, rows = np.empty((count, len(moneyness))), _TERMS_AT_ONCE // len(spectrum.differences)
    for first in range(0, len(moneyness), rows):
        checkpoint()
        part = slice(first, first + rows)
        vanilla[:, part] = _invert(
            spectrum.differences, spectrum.spacing, spectrum.window_end, moneyness[part], count
        )
    vanilla = vanilla.reshape(count, *strike_value.shape) * np.sqrt(prepaid * strike_value)
    corrections: Array = legs.sign * legs.asset * vanilla[:orders]
    if not legs.vanilla:
        corrections += (
            legs.sign * legs.jump * np.diff(vanilla, axis=0) / np.maximum(legs.strike, 1e-99)
        )
    return corrections
