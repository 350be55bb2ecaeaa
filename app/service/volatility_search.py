"""Finds the volatility at which a numerical engine gives a price."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from app.pricing.contracts import Legs
from app.pricing.engines.base import Problem, Valuation
from app.pricing.engines.pde.engine import PDE
from app.pricing.fields import VOLATILITY
from app.pricing.gaussian import black_scholes_dynamics
from app.pricing.numeric import Values
from app.service.comparison import european_implied_volatility

# About what the grid's own error leaves of the volatility.
_TOLERANCE = 3e-6
_MOVES = (1.004, 1.03, 1.25, 2.0, 8.0)


def largest_root(excess: Callable[[float], float], guess: float, tolerance: float) -> float:
    """Of a function of volatility that falls and then rises, or only rises.

    NaN if it stays above zero, and infinity if it stays below up to the highest volatility allowed.
    """
    excess = cache(excess)
    guess = min(max(guess, 1e-3), VOLATILITY.high) if guess > 0 else 0.2
    low, high = guess, guess
    for move in _MOVES:
        if excess(low) <= 0:
            break
        low, high = guess / move, low
    if excess(low) > 0:
        bounds = (0.0, min(max(3 * guess, 0.5), VOLATILITY.high))
        lowest = minimize_scalar(excess, bounds=bounds, method="bounded", options={"xatol": 1e-4})
        low = high = float(lowest.x)
        if excess(low) > 0:
            return math.nan
    start = max(low, 1e-2)
    for move in (*_MOVES, 32.0, 128.0, math.inf):
        if excess(high) > 0:
            break
        low, high = high, min(start * move, VOLATILITY.high)
    if excess(high) <= 0:
        return math.inf
    return float(brentq(excess, low, high, xtol=tolerance))


def _from_nearby(
    excess: Callable[[float], float],
    legs: Legs,
    spot: float,
    rate: float,
    start: float,
    found: float,
) -> float:
    """One step along the European vega and then secants, from a volatility whose excess is known."""
    deviation = start * math.sqrt(legs.expiry)
    if not deviation > 0:
        return math.nan
    score = (math.log(spot / legs.strike) + rate * legs.expiry) / deviation + deviation / 2
    slope = spot * math.sqrt(legs.expiry / math.tau) * math.exp(-min(score**2 / 2, 50))
    last, volatility = start, start - found / slope
    for _ in range(3):
        if not 0.5 * start < volatility < 2 * start or volatility == last:
            break
        earlier, found = found, excess(volatility)
        slope = (found - earlier) / (volatility - last)
        if not slope > 0:
            break
        following = volatility - found / slope
        # A secant's error is those of its two points times volga over twice vega.
        if abs((following - volatility) * (following - last)) * (1 + score**2) < start * _TOLERANCE:
            return following
        last, volatility = volatility, following
    return start if found == 0 and volatility == start else math.nan


def early_exercise_volatility(
    row: Problem,
    price: float,
    rate: float,
    guess: float,
    known: tuple[float, float] = (math.nan, math.nan),
) -> float:
    """The Black-Scholes volatility, at a constant rate, of one American or Bermudan price.

    `known` is a volatility whose price at that rate has been found already, and that price.
    """
    longest = 10 / math.sqrt(row.legs.expiry)

    def excess(volatility: float) -> float:
        dynamics = black_scholes_dynamics(min(volatility, longest), rate)
        return float(PDE.value(row._replace(dynamics=dynamics)).price) - price

    volatility = _from_nearby(excess, row.legs, row.stock.spot, rate, known[0], known[1] - price)
    if math.isnan(volatility):
        volatility = largest_root(excess, guess, _TOLERANCE)
    return volatility if math.isfinite(volatility) else math.nan


def early_exercise_volatilities(
    problem: Problem, valuation: Valuation, known: tuple[Values, Values]
) -> Values:
    """For every row. NaN where the price is that of exercising at once."""
    dynamics, stock, legs, _ = problem
    guess = european_implied_volatility(
        legs, valuation._replace(price=valuation.european_price), 0.0
    )
    rate = dynamics.zero_rate(legs.expiry, valuation.log_discount)
    payoff = np.maximum(legs.sign * (stock.spot - legs.strike), 0) * legs.exercisable_today
    solvable = np.atleast_1d((valuation.price - payoff > 2 * valuation.error) & (legs.expiry > 0))
    columns = np.broadcast_arrays(solvable, valuation.price, rate, guess, *known)[1:]
    volatilities = np.full(len(solvable), np.nan)
    for row in np.flatnonzero(solvable).tolist():
        price, rate, guess, *point = (float(column[row]) for column in columns)
        one = problem._replace(legs=legs.row(row))
        volatilities[row] = early_exercise_volatility(one, price, rate, guess, (point[0], point[1]))
    return volatilities.reshape(legs.shape)
