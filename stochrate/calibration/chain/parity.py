"""Each expiry's forward price F and discount factor P, from put-call parity: call - put = P·(F - K).

The line is fitted by the weights of Huber, "Robust Estimation of a Location Parameter" (1964), on top of the
inverse spread. American quotes first lose their early exercise premium.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.boundary import american
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.black import black_value
from stochrate.pricing.numerics.implied import implied_variance
from stochrate.pricing.numerics.legs import Legs
from stochrate.pricing.rates.gaussian.lognormal import black_scholes_dynamics

# In robust standard deviations: residuals beyond this count for less.
_HUBER = 2.5
_REWEIGHTINGS = 6
# Of the spot: no spread counts as narrower. And of a spread: no mid counts as more exact.
_LEAST_SPREAD = 1e-5
_LEAST_NOISE = 0.05
# How far a true zero rate strays from the line through all of them. Less exact ones are drawn to that line.
_CURVE_ROUGHNESS = 0.002
# American options: the pairs nearest the money that are used, the rates tried, and the premium's error.
_NEAREST_PAIRS = 10
_MOST_EXPIRIES = 6
_RATES = (-0.01, 0.15)
_SHARE_OF_SPOT = 2e-5


class Pairs(NamedTuple):
    """The strikes of one expiry that have both a call and a put, with their mids."""

    expiry: float
    strikes: Array
    calls: Array
    puts: Array
    spreads: Array

    def nearest(self, count: int) -> "Pairs":
        rows = np.argsort(abs(self.calls - self.puts))[:count]
        return Pairs(self.expiry, *(np.asarray(column)[rows] for column in self[1:]))


def _robust_fit(design: Array, targets: Array, spreads: Array) -> tuple[Array, Array, float]:
    """Coefficients, their standard errors, and the typical residual in spreads."""
    weights = np.ones(len(targets))
    for _ in range(_REWEIGHTINGS):
        projection = np.linalg.pinv(design * (weights / spreads)[:, None])
        coefficients = projection @ (targets * weights / spreads)
        residuals = abs(targets - design @ coefficients) / spreads
        scale = max(1.48 * float(np.median(residuals)), _LEAST_NOISE)
        weights = np.minimum(_HUBER * scale / np.maximum(residuals, 1e-300), 1.0)
    return (
        coefficients,
        scale * np.linalg.norm(projection, axis=1),
        float(np.mean(residuals * weights)),
    )


def _forward(pairs: Pairs, discount: float, spot: float) -> tuple[float, float]:
    """With the typical residual."""
    implied = pairs.strikes + (pairs.calls - pairs.puts) / discount
    (forward,), _, misfit = _robust_fit(
        np.ones((len(implied), 1)), implied, pairs.spreads + _LEAST_SPREAD * spot
    )
    return float(forward), misfit


def european_prices(
    legs: Legs, prices: Array, spot: float, forward: float, discount: float
) -> Array:
    """One expiry's prices without their premium, at a constant rate and yield. NaN if at exercise."""
    expiry, prepaid = float(legs.expiry), forward * discount
    if not prepaid > 0:
        return np.full(len(prices), np.nan)
    rate, carry = -math.log(discount) / expiry, math.log(spot / prepaid) / expiry
    guesses = np.sqrt(
        implied_variance(legs.sign, prices, prepaid, legs.strike * discount, 0.0) / expiry
    )
    has_time_value = (
        prices > np.maximum(legs.sign * (spot - legs.strike), 0.0) + _SHARE_OF_SPOT * spot
    )
    early = Legs.of_vanillas(legs.sign, legs.strike, expiry, "american")
    stock = Stock.model_construct(spot=spot, dividend_yield=carry)
    problem = Problem(black_scholes_dynamics(np.nan_to_num(guesses, nan=0.2), rate), stock, early)
    found = american.volatilities(
        problem, np.where(has_time_value, prices, np.nan), _SHARE_OF_SPOT * spot
    )
    # Where rate and yield are both negative there is next to no premium, and no boundary to find.
    volatilities = np.where(np.isnan(found) & has_time_value & (rate <= 0), guesses, found)
    values = black_value(legs, prepaid, discount, np.nan_to_num(volatilities) ** 2 * expiry)
    return np.where(np.isnan(volatilities), np.nan, values)


def _american_forward(pairs: Pairs, discount: float, spot: float) -> tuple[float, float]:
    """The premiums depend a little on the forward, so the two are found in turns."""
    near = pairs.nearest(_NEAREST_PAIRS)
    count, (forward, misfit) = len(near.strikes), _forward(near, discount, spot)
    legs = Legs.of_vanillas(np.repeat([1.0, -1.0], count), np.tile(near.strikes, 2), near.expiry)
    for _ in range(4):
        checkpoint()
        calls, puts = european_prices(
            legs, np.append(near.calls, near.puts), spot, forward, discount
        ).reshape(2, -1)
        if not (rows := np.isfinite(calls - puts)).any():
            break
        european = Pairs(
            near.expiry, near.strikes[rows], calls[rows], puts[rows], near.spreads[rows]
        )
        forward, misfit = _forward(european, discount, spot)
    return forward, misfit


def forwards(all_pairs: list[Pairs], discounts: Array, spot: float, *, are_american: bool) -> Array:
    find: Callable[[Pairs, float, float], tuple[float, float]] = (
        _american_forward if are_american else _forward
    )
    return np.array(
        [
            find(pairs, discount, spot)[0]
            for pairs, discount in zip(all_pairs, discounts.tolist(), strict=True)
        ]
    )


def european_discounts(all_pairs: list[Pairs], spot: float) -> Array:
    """NaN throughout if no expiry has two pairs."""
    expiries = np.array([pairs.expiry for pairs in all_pairs])
    rates, errors = np.zeros(len(expiries)), np.full(len(expiries), np.inf)
    for index, (expiry, strikes, calls, puts, spreads) in enumerate(all_pairs):
        checkpoint()
        design = np.column_stack([np.ones(len(strikes)), spot - strikes])
        (_, discount), (_, error), _ = _robust_fit(
            design, calls - puts, spreads + _LEAST_SPREAD * spot
        )
        if len(strikes) > 1 and discount > 0:
            rates[index], errors[index] = -math.log(discount) / expiry, error / discount / expiry
    known = np.isfinite(errors)
    if not known.any():
        return np.full(len(expiries), np.nan)
    # The line has a slope only where three rates bear it out.
    design = np.column_stack([np.ones(len(expiries)), np.log(expiries) * (known.sum() > 2)])
    line = (
        design
        @ _robust_fit(design[known], rates[known], np.hypot(errors[known], _CURVE_ROUGHNESS))[0]
    )
    trust = 1 / (1 + (errors / _CURVE_ROUGHNESS) ** 2)
    discounts: Array = np.exp(-(line + trust * (rates - line)) * expiries)
    return discounts


def american_rate(all_pairs: list[Pairs], spot: float) -> float:
    """The rate at which parity holds best once the premiums are out. A regression cannot see it."""
    longest = all_pairs[-_MOST_EXPIRIES:]

    def misfit(rate: float) -> float:
        return sum(
            _american_forward(pairs, math.exp(-rate * pairs.expiry), spot)[1] for pairs in longest
        )

    return float(
        minimize_scalar(misfit, bounds=_RATES, method="bounded", options={"xatol": 2e-4}).x
    )
