"""Black's formula inverted: the total variance that gives a vanilla price.

Iterating on the logarithm of the normalised out-of-the-money price follows Jäckel, "By Implication" (2006).
"""

import math

from stochrate.pricing.numerics.black import normal_cdf, normal_density
from stochrate.pricing.numerics.compiling import elementwise, kernel

# Two units in the last place.
ROUNDING = 4.5e-16
# There the price is its upper bound to all digits.
_LARGEST_DEVIATION = 80.0


@kernel
def _deviation(distance: float, share: float) -> float:
    """Solve N(d₁) - e^distance·N(d₂) = share for √V, with d₁ = √V/2 - distance/√V.

    That is the out-of-the-money option as a share of its upper bound. Halley's method runs on the
    logarithm, which is close to linear even far in the wings, inside a shrinking bracket.
    """
    growth = math.exp(distance)
    low, high = 0.0, _LARGEST_DEVIATION
    # Solves d₁ = -√(-2 ln share), a lower bound in the wings; the second term serves near the money.
    score = math.sqrt(-2.0 * math.log(share))
    deviation = math.sqrt(score * score + 2.0 * distance) - score + 2.5 * share
    for _ in range(100):
        d1 = 0.5 * deviation - distance / deviation
        d2 = d1 - deviation
        value = normal_cdf(d1) - growth * normal_cdf(d2)
        if value > share:
            high = deviation
        else:
            low = deviation
        step = math.nan
        if value > 0.0:
            slope = normal_density(d1) / value
            newton = math.log(share / value) / slope
            step = newton / max(0.25, 1.0 + 0.5 * newton * (d1 * d2 / deviation - slope))
        if abs(step) < 2e-6 * deviation / (1.0 + deviation):
            return deviation + step
        deviation += step
        if not low < deviation < high:
            deviation = 0.5 * (low + high) if high < 4.0 * low + 1.0 else 2.0 * low + 0.5
        if high - low < 1e-15 * high:
            break
    return deviation


@elementwise(5)
def implied_variance(
    sign: float, price: float, prepaid: float, strike_value: float, error: float
) -> float:
    """NaN where the price is within `error`, or rounding, of a no-arbitrage bound."""
    intrinsic = max(sign * (prepaid - strike_value), 0.0)
    smaller, larger = min(prepaid, strike_value), max(prepaid, strike_value)
    time_value = price - intrinsic
    noise = error + (ROUNDING * larger if intrinsic > 0.0 else 1e-305)
    if not noise < time_value < smaller - error - ROUNDING * (smaller + intrinsic):
        return math.nan
    return _deviation(math.log(larger / smaller), time_value / smaller) ** 2
