"""The one Black kernel: a leg's value from the prepaid forward F·P, the discount factor P and variance V.

With d₁,₂ = ln(F/K)/√V ± √V/2, a leg is worth asset·FP·N(±d₁) + cash·P·N(±d₂). Black, "The Pricing of
Commodity Contracts" (1976).
"""

import math
from dataclasses import dataclass

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.numerics.black_on_paths import black_on_rows
from stochrate.pricing.numerics.compiling import elementwise, kernel
from stochrate.pricing.numerics.legs import Legs

_ROOT_HALF = math.sqrt(0.5)
_DENSITY_AT_ZERO = 1 / math.sqrt(2 * math.pi)
# Beyond this the normal density is below the smallest normal double.
_VANISHING_SCORE = 38.0
# The vectorised form is five times as fast, and its last two digits differ. A tiny variance would show that.
_ROWS_TO_VECTORISE = 4096
_LEAST_VECTORISED_VARIANCE = 1e-8


@kernel
def normal_cdf(x: float) -> float:
    return 0.5 * math.erfc(-x * _ROOT_HALF)


@kernel
def normal_density(x: float) -> float:
    return _DENSITY_AT_ZERO * math.exp(-0.5 * x * x)


@kernel
def _standard_scores(prepaid: float, strike_value: float, variance: float) -> tuple[float, float]:
    """d₁ and d₂. With no variance they are ±∞, or 0 at the strike, where a jump then pays half."""
    if strike_value == 0.0:
        return math.inf, math.inf
    if variance <= 0.0:
        score = 0.0 if prepaid == strike_value else math.copysign(math.inf, prepaid - strike_value)
        return score, score
    deviation = math.sqrt(variance)
    centre = math.log(prepaid / strike_value) / deviation
    return centre + 0.5 * deviation, centre - 0.5 * deviation


@elementwise(7)
def _leg_value(
    sign: float,
    strike: float,
    asset: float,
    cash: float,
    prepaid: float,
    discount: float,
    variance: float,
) -> float:
    d1, d2 = _standard_scores(prepaid, strike * discount, variance)
    value = asset * prepaid * normal_cdf(sign * d1) + cash * discount * normal_cdf(sign * d2)
    # Rounding must not turn the sign of a payoff that keeps one.
    return 0.0 if value * asset * sign < 0.0 and asset * strike + cash == 0.0 else value + 0.0


@elementwise(4)
def _exercise_share(sign: float, strike_value: float, prepaid: float, variance: float) -> float:
    return normal_cdf(sign * _standard_scores(prepaid, strike_value, variance)[0])


@elementwise(4)
def _density(order: float, strike_value: float, prepaid: float, variance: float) -> float:
    """The derivative of φ(d₂)/√V of the given order in ln(prepaid). NaN at a bare kink."""
    score = _standard_scores(prepaid, strike_value, variance)[1]
    if abs(score) > _VANISHING_SCORE:
        return 0.0
    if variance <= 0.0:
        return math.nan
    deviation = math.sqrt(variance)
    previous, hermite = 0.0, 1.0
    scale = normal_density(score) / deviation
    for degree in range(int(order)):
        previous, hermite = hermite, score * hermite - degree * previous
        scale /= -deviation
    return scale * hermite


def black_value(legs: Legs, prepaid: Values, discount: Values, variance: Values) -> Values:
    if type(legs.strike) is not float:
        checkpoint()
        is_long = legs.vanilla and np.size(legs.strike) >= _ROWS_TO_VECTORISE
        if is_long and np.min(variance) >= _LEAST_VECTORISED_VARIANCE and np.min(prepaid) > 0:
            return black_on_rows(legs, prepaid, discount, variance)
    return _leg_value(legs.sign, legs.strike, legs.asset, legs.cash, prepaid, discount, variance)


@dataclass(frozen=True, slots=True)
class Partials:
    """A price G and its derivatives in a = ln(prepaid forward).

    `curvature[n]` is the n-th derivative of G_aa - G_a, which is S²·gamma. For Black's formula
    that is also twice the derivative in variance, and G - G_a is the derivative in ln(discount).
    """

    value: Values
    slope: Values
    curvature: tuple[Values, ...]


def black_partials(
    legs: Legs, prepaid: Values, discount: Values, variance: Values, curvatures: int
) -> Partials:
    strike_value = legs.strike * discount
    jump = legs.jump
    jumps = bool(np.any(jump))
    densities = [
        discount * _density(order, strike_value, prepaid, variance)
        for order in range(curvatures + jumps)
    ]
    slope = legs.asset * prepaid * _exercise_share(legs.sign, strike_value, prepaid, variance)
    kink = legs.sign * legs.asset * legs.strike
    curvature = [kink * density for density in densities[:curvatures]]
    if jumps:
        slope = slope + np.where(jump == 0, 0.0, legs.sign * jump * densities[0])
        for order in range(curvatures):
            curvature[order] = curvature[order] + legs.sign * jump * (
                densities[order + 1] - densities[order]
            )
    return Partials(black_value(legs, prepaid, discount, variance), slope, tuple(curvature))
