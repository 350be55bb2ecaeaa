"""Finds the volatility at which a numerical engine gives a price."""

import math
from collections.abc import Callable
from functools import cache

from scipy.optimize import brentq, minimize_scalar

from app.pricing.engines.base import Problem
from app.pricing.engines.pde.engine import PDE
from app.pricing.fields import VOLATILITY
from app.pricing.gaussian import black_scholes_dynamics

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


def early_exercise_volatility(row: Problem, price: float, rate: float, guess: float) -> float:
    """The Black-Scholes volatility, at a constant rate, of one American or Bermudan price."""
    longest = 10 / math.sqrt(row.legs.expiry)

    def excess(volatility: float) -> float:
        dynamics = black_scholes_dynamics(min(volatility, longest), rate)
        return float(PDE.value(row._replace(dynamics=dynamics)).price) - price

    volatility = largest_root(excess, guess, 1e-6)
    return volatility if math.isfinite(volatility) else math.nan
