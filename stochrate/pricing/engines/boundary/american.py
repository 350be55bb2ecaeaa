"""A problem's prices and Greeks by the boundary. None means that some row needs the grid."""

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics.capabilities import constant_coefficients
from stochrate.pricing.engines.base import Problem, Risk, Valuation
from stochrate.pricing.engines.boundary.equation import NODES
from stochrate.pricing.engines.boundary.implied import implied_volatilities
from stochrate.pricing.engines.boundary.values import (
    COARSE,
    ERROR,
    EXPIRY,
    FINE,
    RATE,
    ROWS_AT_ONCE,
    SIGN,
    SPOT,
    STRIKE,
    VOLATILITY,
    YIELD,
    value_rows,
)
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.greeks import PROMISED, Greek, Wanted, promised_error, rate_bump
from stochrate.pricing.numerics.arrays import Array, Values, largest
from stochrate.pricing.numerics.differences import one_sided_curvature

_PRICE, _DELTA, _GAMMA = range(3)
_FIRST_LEVEL_FOR_GREEKS = 2
# Of the spot: so small that the integral's own error does not show in a difference.
_TOLERANCE_FOR_GREEKS = 1e-9
# Of the error that is promised: a finer boundary is cheap.
_AIM = 0.1
# Of the early exercise premium. QuantLib's most exact scheme is off by up to a third of this, so no
# smaller error is claimed unless the tolerance asks for it.
_CONFIRMED_SHARE = 1e-5
_ROUNDING = 1e-15
# Relative to the volatility. Volga's is wider, for rounding's sake.
_BUMP = 1e-5
_VOLGA_BUMP = 2e-3


def applies(problem: Problem) -> bool:
    legs = problem.legs
    return (
        legs.exercise == "american"
        and legs.exercisable_today
        and constant_coefficients.is_offered(problem.dynamics)
        and problem.stock.constant_yield(legs.expiry) is not None
        and not problem.stock.dividend_schedule(largest(legs.expiry))[1].any()
    )


def is_likely_to_solve(problem: Problem) -> bool:
    """Two boundaries need a negative rate and a negative yield."""
    if not applies(problem):
        return False
    rate, volatility = constant_coefficients(problem.dynamics)
    return bool(
        np.all(volatility > 0) and (problem.stock.yields.levels[0] >= 0 or np.all(rate >= 0))
    )


def _rows_of(problem: Problem) -> Array:
    legs, stock = problem.legs, problem.stock
    rate, volatility = constant_coefficients(problem.dynamics)
    columns = (
        legs.sign,
        stock.spot,
        legs.strike,
        legs.expiry,
        rate,
        stock.yields.levels[0],
        volatility,
    )
    rows = np.empty((np.size(legs.strike), len(columns)))
    for index, column in enumerate(columns):
        rows[:, index] = column
    return rows


def _values(rows: Array, tolerance: float, level: int = 0) -> Array:
    parts = []
    for first in range(0, len(rows), ROWS_AT_ONCE):
        checkpoint()
        parts.append(value_rows(rows[first : first + ROWS_AT_ONCE], tolerance, level))
    return np.concatenate(parts, axis=-1)


def _shaped(column: Array, problem: Problem) -> Values:
    return column if problem.legs.shape else float(column[0])


def value(problem: Problem, tolerance: float) -> Valuation | None:
    if not applies(problem):
        return None
    rows = _rows_of(problem)
    prices, _, errors = _values(rows, tolerance)[:, _PRICE]
    if not np.isfinite(prices + errors).all():
        return None
    european = ANALYTIC.value(problem)
    payoffs = rows[:, SIGN] * (rows[:, SPOT] - rows[:, STRIKE])
    prices = np.maximum(np.maximum(prices, payoffs), european.price)
    errors = np.maximum(
        errors, np.minimum(_CONFIRMED_SHARE * (prices - european.price), tolerance / 2)
    )
    return european._replace(
        price=_shaped(prices, problem),
        error=_shaped(errors, problem),
        variance=None,
        european_price=european.price,
    )


def volatilities(problem: Problem, prices: Array, tolerance: float) -> Array:
    """Those that give `prices`, searched from the problem's own. NaN where a price is, or a search fails."""
    found = np.full(len(prices), np.nan)
    if applies(problem):
        rows, given = _rows_of(problem), np.flatnonzero(np.isfinite(prices))
        for first in range(0, len(given), ROWS_AT_ONCE // 4):
            checkpoint()
            part = given[first : first + ROWS_AT_ONCE // 4]
            found[part] = implied_volatilities(rows[part], prices[part], tolerance)
    return found


class _BoundaryGreeks:
    """At one level. Each is [its value, its error] by row."""

    def __init__(self, rows: Array, level: int) -> None:
        self._rows, self._level = rows, level
        self._moved: dict[tuple[int, float], Array] = {}
        self._centre = self._at(RATE, 0.0)

    def _at(self, column: int, size: float) -> Array:
        if (column, size) not in self._moved:
            rows = self._rows.copy()
            rows[:, column] += size * self._scale(column)
            tolerance = _TOLERANCE_FOR_GREEKS * rows[0, SPOT]
            self._moved[column, size] = _values(rows, tolerance, self._level)
        return self._moved[column, size]

    def _scale(self, column: int) -> Values:
        volatility, expiry = self._rows[:, VOLATILITY], self._rows[:, EXPIRY]
        if column == VOLATILITY:
            return volatility
        return rate_bump(self._rows[:, RATE], volatility * np.sqrt(expiry), expiry) / _BUMP

    def _slope(self, column: int, entry: int) -> tuple[Array, Array]:
        up, down = (self._at(column, size)[:, entry] for size in (_BUMP, -_BUMP))
        width = 2 * _BUMP * self._scale(column)
        slopes, bend = (
            (up - down) / width,
            abs(up - 2 * self._centre[:, entry] + down)[FINE] / width,
        )
        # The two boundaries' slopes may agree by chance, but the sum of gaps without signs cannot vanish.
        floor = self._centre[ERROR, entry] / self._rows[:, VOLATILITY]
        floor += (
            _ROUNDING * (self._rows[:, STRIKE] + self._rows[:, SPOT]) ** (entry == _PRICE) / width
        )
        return slopes[FINE], abs(slopes[FINE] - slopes[COARSE]) + bend + floor

    def _theta(self) -> tuple[Array, Array]:
        """From the pricing equation. Where the option is exercised that gives a gain, and theta is 0."""
        spot, rate = self._rows[:, SPOT], self._rows[:, RATE]
        drift, variance = rate - self._rows[:, YIELD], self._rows[:, VOLATILITY] ** 2
        weights = np.array([rate, -drift * spot, -0.5 * variance * spot**2])
        theta = np.minimum((weights * self._centre[FINE]).sum(axis=0), 0.0)
        return theta, (abs(weights) * self._centre[ERROR]).sum(axis=0)

    def _volga(self) -> tuple[Array, Array]:
        """Towards higher volatility, which moves the boundary away from the spot."""
        moved = [self._at(VOLATILITY, n * _VOLGA_BUMP) for n in (1, 2, 3)]
        prices = np.array([self._centre, *moved])[:, :, _PRICE]
        prices *= self._centre[FINE, _GAMMA] != 0
        volga, third = one_sided_curvature(prices, _VOLGA_BUMP * self._scale(VOLATILITY))
        return volga[FINE], abs(volga[FINE] - volga[COARSE]) + abs(third[FINE]) / 2

    def of(self, greek: Greek) -> tuple[Array, Array]:
        match greek:
            case "delta" | "gamma":
                entry = _DELTA if greek == "delta" else _GAMMA
                return self._centre[FINE, entry], self._centre[ERROR, entry]
            case "vega" | "vanna":
                return self._slope(VOLATILITY, _PRICE if greek == "vega" else _DELTA)
            case "theta" | "carry_theta":
                return self._theta()
            case "rho":
                return self._slope(RATE, _PRICE)
            case "volga":
                return self._volga()


def risk(problem: Problem, wanted: Wanted) -> Risk | None:
    if not applies(problem):
        return None
    rows, spot = _rows_of(problem), problem.stock.spot
    if not np.all(rows[:, VOLATILITY] * rows[:, EXPIRY] > 0):
        return None
    names = wanted.at_constant_rate()
    found, pending = np.zeros((len(names), 2, len(rows))), np.arange(len(rows))
    for level in range(_FIRST_LEVEL_FOR_GREEKS, len(NODES)):
        at_level = _BoundaryGreeks(rows[pending], level)
        is_rough = np.full(len(pending), False)
        for index, name in enumerate(names):
            found[index][:, pending] = values, errors = at_level.of(name)
            if name in PROMISED:
                is_rough |= errors > _AIM * promised_error(name, values, spot)
        if not np.isfinite(found).all():
            return None
        pending = pending[is_rough]
        if not pending.size:
            break
    greeks, greek_errors = (
        {name: _shaped(column, problem) for name, column in zip(names, found[:, part], strict=True)}
        for part in (0, 1)
    )
    return Risk.at_constant_rate(greeks, greek_errors, wanted)
