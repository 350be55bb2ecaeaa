"""European swaptions under Gaussian rates, as the volatilities that the market quotes.

A swaption is an option on a coupon bond. With one factor it is a sum of options on zero-coupon bonds:
Jamshidian, "An Exact Bond Option Formula" (1989). With two, that holds given the second, which leaves
one integral: Brigo and Mercurio, "Interest Rate Models: Theory and Practice" (2006).
"""

import math
from typing import Literal

import numpy as np
from scipy.special import ndtr, roots_hermitenorm

from stochrate.pricing.dynamics.parts import Rates
from stochrate.pricing.numerics.arrays import Array, ratio_or
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.implied import implied_variance
from stochrate.pricing.rates.gaussian.factors import GaussianRates

VolatilityType = Literal["normal", "lognormal"]

# The factors are turned so that the first moves the swap, and the second then barely does.
_NODES, _WEIGHTS = roots_hermitenorm(5)
_MOST_NEWTON_STEPS = 50
_LAST_STEP = 1e-4
_FURTHEST_SCORE = 40.0


def _normal_volatilities(prices: Array, distances: Array, expiries: Array) -> Array:
    """Bachelier's formula inverted, for options that are `distances` out of the money."""
    deviations = np.maximum(prices, 1e-300) * math.sqrt(math.tau) + 1.26 * distances
    for _ in range(_MOST_NEWTON_STEPS if distances.any() else 0):
        scores = distances / deviations
        density = np.exp(-(scores**2) / 2) / math.sqrt(math.tau)
        values = deviations * density - distances * ndtr(-scores)
        # Newton's method on the logarithm, which is concave, from above.
        steps = np.clip(
            np.log(np.maximum(prices, 1e-100) / values) * values / density,
            -deviations / 4,
            deviations,
        )
        deviations = deviations + steps
        if not (abs(steps) > 1e-13 * deviations).any():
            break
    volatilities: Array = deviations / np.sqrt(expiries)
    return volatilities


@kernel
def _jamshidian(sign: float, payments: Array, loadings: Array, score: float) -> tuple[float, float]:
    """An option struck at par on bonds that one normal moves, and the score at which they are at par."""
    for _ in range(_MOST_NEWTON_STEPS):
        total = slope = 0.0
        for p, payment in enumerate(payments):
            worth = payment * math.exp(-loadings[p] * (score + loadings[p] / 2))
            total, slope = total + worth, slope + worth * loadings[p]
        # The logarithm is nearly linear in the score, and the price is stationary in it.
        last, step = score, math.log(total) * total / (slope + 1e-300)
        score = min(max(score + step, -_FURTHEST_SCORE), _FURTHEST_SCORE)
        if not abs(score - last) > _LAST_STEP:
            break
    value = -math.erfc(-sign * score / math.sqrt(2.0))
    for p, payment in enumerate(payments):
        value += payment * math.erfc(-sign * (score + loadings[p]) / math.sqrt(2.0))
    return sign * value / 2, score


@kernel
def _coupon_bond_options(
    signs: Array, payments: Array, durations: Array, covariances: Array
) -> Array:
    """`durations` are [factor, option, payment], and the factors' `covariances` [option, factor, factor]."""
    values, factors = np.zeros(len(signs)), len(durations)
    main, across, given = np.zeros((3, payments.shape[1]))
    for row, sign in enumerate(signs):
        count, first, second = 0, 0.0, 0.0
        while count < len(main) and durations[0, row, count] > 0:
            first += payments[row, count] * durations[0, row, count]
            second += payments[row, count] * durations[-1, row, count] * (factors - 1)
            count += 1
        a, b, c = covariances[row, 0, 0], covariances[row, 0, -1], covariances[row, -1, -1]
        with_first, with_second = a * first + b * second, (b * first + c * second) * (factors - 1)
        deviation = math.sqrt(max(first * with_first + second * with_second, 1e-300))
        area = math.sqrt(max(a * c - b * b, 0.0)) * (factors - 1)
        for p in range(count):
            one, other = durations[0, row, p], durations[-1, row, p]
            main[p] = (one * with_first + other * with_second) / deviation
            across[p] = area * (first * other - second * one) / deviation
        if area == 0:
            values[row] = _jamshidian(sign, payments[row, :count], main, 0.0)[0]
            continue
        score = 0.0
        for k, node in enumerate(_NODES):
            for p in range(count):
                given[p] = payments[row, p] * math.exp(-across[p] * (node + across[p] / 2))
            value, score = _jamshidian(sign, given[:count], main, score)
            values[row] += _WEIGHTS[k] * value / math.sqrt(math.tau)
    return values


class Swaptions:
    """On today's curve. Fixed legs pay yearly, back from the swap's end. Arrays are [swaption, payment]."""

    def __init__(
        self, curve: Rates, expiries: Array, tenors: Array, strikes: Array, accrual: float
    ) -> None:
        """A strike of NaN is at the money. `accrual` is what a year earns of the fixed rate."""
        self.expiries = expiries
        self._waits = np.maximum(tenors[:, None] - np.arange(math.ceil(tenors.max() - 1e-9)), 0.0)
        accruals = np.minimum(self._waits, 1.0) * accrual
        at_expiry = np.asarray(curve.log_discount(expiries))[:, None]
        bonds = np.exp(curve.log_discount(expiries[:, None] + self._waits) - at_expiry)
        self._annuities: Array = (accruals * bonds).sum(axis=1)
        self.forwards: Array = (1 - bonds[:, 0]) / self._annuities
        self.strikes = np.where(np.isnan(strikes), self.forwards, strikes)
        self._payments = self.strikes[:, None] * accruals * bonds
        self._payments[:, 0] += bonds[:, 0]
        self._signs = np.where(self.strikes < self.forwards, 1.0, -1.0)
        self._distinct, self._rows = np.unique(expiries, return_inverse=True)

    def prices(self, rates: GaussianRates) -> Array:
        """Of the payer or the receiver, whichever is out of the money, per unit of the annuity."""
        durations = rates.durations(0.0, self._waits)
        covariances = rates.factor_covariance(self._distinct)[self._rows]
        values = _coupon_bond_options(self._signs, self._payments, durations, covariances)
        return values / self._annuities

    def volatilities(self, rates: GaussianRates, kind: VolatilityType) -> Array:
        """A lognormal one is NaN where the price is beyond what any gives."""
        prices = self.prices(rates)
        if kind == "normal":
            return _normal_volatilities(prices, abs(self.strikes - self.forwards), self.expiries)
        variances = implied_variance(
            -self._signs, np.maximum(prices, 1e-100), self.forwards, self.strikes, 0.0
        )
        return np.sqrt(ratio_or(variances, self.expiries, np.nan))
