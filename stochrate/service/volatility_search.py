"""Finds the volatility at which a numerical engine gives a price.

A root is bracketed from a guess, and then found by the method of Brent, "Algorithms for Minimization
without Derivatives" (1973).
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
import scipy

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Engine, Problem, Valuation
from stochrate.pricing.engines.boundary import american
from stochrate.pricing.engines.deterministic_value import deterministic_value
from stochrate.pricing.engines.pde.engine import PDE
from stochrate.pricing.engines.pde.option import DEFAULT_SHARE_OF_SPOT
from stochrate.pricing.fields import VOLATILITY
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.rates.gaussian.lognormal import black_scholes_dynamics
from stochrate.service.comparison import european_implied_volatility

# About what the grid's own error leaves of the volatility.
_TOLERANCE = 3e-6
# Factors on the guess. The first is small because the guess is usually close.
_MOVES = (1.004, 1.03, 1.25, 2.0, 8.0)
# A price this many error estimates from the target is on a known side of it.
_SURE_ERRORS = 10
# Beyond this deviation of the log price, an option is at its upper bound to all digits.
_LARGEST_DEVIATION = 10
_USUAL_VOLATILITY = 0.2
_ROUNDING = 1e-13


class UnresolvedError(Exception):
    """The engine's own error is as large as the time value that is to be matched."""


class _FloorKnownError(Exception):
    """Ends SciPy's search for a minimum, once its sign is known."""


class Excess:
    """An engine's price over a target, by volatility, at no more accuracy than the search needs."""

    def __init__(
        self, engine: Engine, row: Problem, dynamics: Callable[[float], Dynamics], target: float
    ) -> None:
        self._engine, self._row, self._dynamics, self._target = engine, row, dynamics, target
        self._tolerance = row.tolerance or DEFAULT_SHARE_OF_SPOT * row.stock.spot
        self._time_value = target - float(_payoff_today(row))
        self.highest = _LARGEST_DEVIATION / math.sqrt(row.expiry)
        self.error = 0.0
        """That of the last price."""

    def __call__(self, volatility: float) -> float:
        excess = self.to_tolerance(volatility, math.inf)
        if self.error <= self._tolerance or abs(excess) > _SURE_ERRORS * self.error:
            return excess
        if self._engine is PDE:
            excess = self.to_tolerance(volatility)
        if self.error > max(self._tolerance, self._time_value / 4, abs(excess) / 2):
            raise UnresolvedError
        # Prices are dear here, and a nearer root would be no better known.
        return 0.0 if abs(excess) < self.error / 10 else excess

    def to_tolerance(self, volatility: float, tolerance: float | None = None) -> float:
        """The default is the row's own tolerance. At infinity, a grid is not refined."""
        checkpoint()
        dynamics = self._dynamics(min(volatility, self.highest))
        problem = self._row._replace(dynamics=dynamics, tolerance=tolerance or self._tolerance)
        valuation = self._engine.value(problem)
        self.error = float(valuation.error)
        return float(valuation.price) - self._target


def _payoff_today(problem: Problem) -> Values:
    legs = problem.legs
    payoff: Values = np.maximum(legs.sign * (problem.stock.spot - legs.strike), 0)
    return payoff * legs.exercisable_today


def _stays_positive(known: dict[float, float]) -> bool:
    """Whether the chords beside the lowest point, continued at twice their slope, stay above zero."""
    middle = min(known, key=known.__getitem__)
    # A shorter chord would show the engine's error, not the slope.
    left = max((point for point in known if point < middle / 1.1), default=None)
    right = min((point for point in known if point > middle * 1.1), default=None)
    if left is None or right is None:
        return False
    widths = (right - middle) / (middle - left)
    drop = max((known[left] - known[middle]) * widths, (known[right] - known[middle]) / widths)
    return known[middle] > 2 * drop


class _Search:
    def __init__(self, excess: Callable[[float], float]) -> None:
        self._excess = excess
        self.known: dict[float, float] = {}

    def at(self, volatility: float) -> float:
        if volatility not in self.known:
            self.known[volatility] = self._excess(volatility)
        return self.known[volatility]

    def descend(self, guess: float) -> None:
        """Try ever lower volatilities, passing over those that the last slope shows to be too high."""
        last, slope = guess, math.inf
        for move in _MOVES:
            if self.at(last) <= 0:
                return
            lower = guess / move
            if self.at(last) < 2 * slope * (last - lower):
                last, slope = lower, (self.at(last) - self.at(lower)) / (last - lower)

    def look_for_floor(self, highest: float) -> None:
        def watched(volatility: float) -> float:
            if self.at(volatility) <= 0 or _stays_positive(self.known):
                raise _FloorKnownError
            return self.at(volatility)

        with suppress(_FloorKnownError):
            scipy.optimize.minimize_scalar(
                watched, bounds=(0, highest), method="bounded", options={"xatol": 1e-4}
            )

    @property
    def highest_below(self) -> float | None:
        return max((point for point, value in self.known.items() if value <= 0), default=None)


def largest_root(
    excess: Callable[[float], float],
    guess: float,
    tolerance: float,
    *,
    only_rises: bool = False,
    highest: float = VOLATILITY.high,
) -> float:
    """Of a function of volatility that falls and then rises, or only rises.

    NaN if it stays above zero, and infinity if it stays below up to `highest`.
    """
    search = _Search(excess)
    guess = min(max(guess, 1e-3), highest) if guess > 0 else _USUAL_VOLATILITY
    search.descend(guess)
    if search.highest_below is None and only_rises:
        search.at(0.0)
    elif search.highest_below is None:
        search.look_for_floor(min(max(3 * guess, 0.5), highest))
    low = search.highest_below
    if low is None:
        return math.nan
    start, high = max(low, 1e-2), min((x for x in search.known if x > low), default=low)
    for move in (*_MOVES, 32.0, 128.0, math.inf):
        if search.at(high) > 0:
            break
        low, high = high, min(start * move, highest)
    if search.at(high) <= 0:
        return math.inf
    return float(scipy.optimize.brentq(search.at, low, high, xtol=tolerance))


def _from_nearby(
    excess: Callable[[float], float],
    row: Problem,
    rate: float,
    start: float,
    found: float,
) -> float:
    """One step along the European vega and then secants, from a volatility whose excess is known."""
    spot, strike, expiry = row.stock.spot, float(row.legs.strike), row.expiry
    deviation = start * math.sqrt(expiry)
    if not deviation > 0:
        return math.nan
    score = (math.log(spot / strike) + rate * expiry) / deviation + deviation / 2
    slope = spot * math.sqrt(expiry / math.tau) * math.exp(-min(score**2 / 2, 50))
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


def _by_boundary(rows: Problem, prices: Array, rate: Values, guess: Values) -> Array:
    """NaN where the grid has to take over."""
    rows = rows._replace(
        dynamics=black_scholes_dynamics(np.where(guess > 0, guess, _USUAL_VOLATILITY), rate)
    )
    return american.volatilities(
        rows, prices, rows.tolerance or DEFAULT_SHARE_OF_SPOT * rows.stock.spot
    )


def early_exercise_volatility(
    row: Problem,
    price: float,
    rate: float,
    guess: float,
    known: tuple[float, float] = (math.nan, math.nan),
) -> float:
    """The Black-Scholes volatility, at a constant rate, of one price that has no formula.

    `known` is a volatility whose price at that rate has been found already, and that price.
    """
    if not price > deterministic_value(row.legs, row.stock, rate) + _ROUNDING * (
        row.stock.spot + price
    ):
        return math.nan
    (volatility,) = _by_boundary(row, np.array([price]), rate, guess)
    if math.isfinite(volatility):
        return float(volatility)
    excess = Excess(PDE, row, partial(black_scholes_dynamics, rate=rate), price)
    start, found = known[0], known[1] - price
    volatility = _from_nearby(excess.to_tolerance, row, rate, start, found)
    if math.isnan(volatility):
        with suppress(UnresolvedError):
            volatility = largest_root(
                excess, guess, _TOLERANCE, only_rises=True, highest=excess.highest
            )
    return volatility if math.isfinite(volatility) else math.nan


def early_exercise_volatilities(
    problem: Problem, valuation: Valuation, known: tuple[Values, Values]
) -> Values:
    """For every row. NaN where the price cannot be told from that with no volatility at all."""
    legs, european_price = problem.legs, valuation.european_price
    assert european_price is not None
    guess = european_implied_volatility(legs, valuation._replace(price=european_price), 0.0)
    rate = problem.dynamics.rates.zero_rate(legs.expiry, valuation.log_discount)
    time_value = valuation.price - deterministic_value(legs, problem.stock, rate)
    solvable = np.atleast_1d((time_value > 2 * valuation.error) & (legs.expiry > 0))
    columns = np.broadcast_arrays(solvable, valuation.price, rate, guess, *known)[1:]
    prices, _, _, known_volatilities, known_prices = columns
    is_known = solvable & (abs(known_prices - prices) <= _ROUNDING * prices)
    volatilities = _by_boundary(
        problem, np.where(solvable & ~is_known, prices, np.nan), rate, guess
    )
    volatilities[is_known] = known_volatilities[is_known]
    for row in np.flatnonzero(solvable & np.isnan(volatilities)).tolist():
        price, rate, guess, *point = (float(column[row]) for column in columns)
        one = problem._replace(legs=legs.row(row))
        volatilities[row] = early_exercise_volatility(one, price, rate, guess, (point[0], point[1]))
    return volatilities.reshape(legs.shape)
