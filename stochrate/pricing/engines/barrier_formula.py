"""A continuously watched barrier at a constant rate, yield and volatility.

With m = r - q - σ²/2 and b = ln(barrier/spot), the log return of the paths that never touch has the
normal density, less its mirror image in b times exp(2mb/σ²). Reiner and Rubinstein, "Breaking Down the
Barriers" (1991). Every term is formed in logs, since at a low volatility that factor overflows.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from stochrate.pricing.dynamics.capabilities import constant_coefficients
from stochrate.pricing.engines.base import Bumps, Engine, Problem, Risk, Valuation
from stochrate.pricing.engines.european import market
from stochrate.pricing.engines.greeks import EVERYTHING, Greek, Greeks, Wanted
from stochrate.pricing.engines.pde.engine import PDE
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.differences import at_two_widths
from stochrate.pricing.numerics.legs import Legs, Trigger

# The formula divides by the variance. This much volatility changes no digit away from a kink.
_LEAST_VOLATILITY = 1e-9
# Relative to the scale on which the price bends. It balances truncation and rounding at fourth order.
_BUMP = 4e-3
_ROUNDING = 1e-14
# In widths of a corridor: the deviation at which exp(-π²d²/2) of the paths are left, which is below
# rounding, and the images needed for each width of deviation.
_NO_WAY_THROUGH = 2.8
_IMAGES_A_WIDTH = 4.5


class _Inputs(NamedTuple):
    log_spot: float
    expiry: float
    rate: float
    dividend_yield: float
    volatility: float


def _log_chance(low: float, high: float) -> float:
    """That a standard normal is between them."""
    low, high = (-high, -low) if low > 0 else (low, high)
    upper, lower = float(log_ndtr(high)), float(log_ndtr(low))
    return upper + math.log(-math.expm1(lower - upper)) if lower < upper else -math.inf


class _Formula:
    def __init__(self, legs: Legs, barrier: Trigger, at: _Inputs) -> None:
        self._legs, self._barrier, self._at = legs, barrier, at
        self._level, self._variance = math.log(barrier.level) - at.log_spot, at.volatility**2
        self._drift = at.rate - at.dividend_yield - self._variance / 2
        self._deviation = at.volatility * math.sqrt(at.expiry)

    def _band(self, low: float, high: float, *, shares: bool, mirror: float) -> float:
        """Today's value of one share, or one of money, if the log return ends between the two.

        The paths start from the spot's image in `mirror`, which is the spot itself for 0.
        """
        at, drift = self._at, self._drift + self._variance if shares else self._drift
        centre = drift * at.expiry + 2 * mirror
        size = at.log_spot - at.dividend_yield * at.expiry if shares else -at.rate * at.expiry
        size += 2 * drift * mirror / self._variance
        size += _log_chance((low - centre) / self._deviation, (high - centre) / self._deviation)
        return math.exp(min(size, 700.0))

    def _option(self, low: float, high: float, mirror: float = 0.0) -> float:
        legs = self._legs
        kink = math.log(legs.strike) - self._at.log_spot if legs.strike else -math.inf
        low, high = (max(low, kink), high) if legs.sign > 0 else (low, min(high, kink))
        shares, money = (
            self._band(low, high, shares=kind, mirror=mirror) for kind in (True, False)
        )
        return float(legs.asset * shares + legs.cash * money)

    def _in_corridor(self, lower: float) -> float:
        """A double knock-out: Kunitomo and Ikeda, "Pricing Options with Curved Boundaries" (1992)."""
        low = math.log(lower) - self._at.log_spot
        width = self._level - low
        if self._deviation > _NO_WAY_THROUGH * width:
            return 0.0
        reach = math.ceil(_IMAGES_A_WIDTH * self._deviation / width) + 1
        return math.fsum(
            self._option(low, self._level, k * width)
            - self._option(low, self._level, low + k * width)
            for k in range(-reach, reach + 1)
        )

    def _paid_at_touch(self) -> float:
        """Today's value of 1. Under a negative rate the root may be imaginary, and the sum is real."""
        at, distance, towards = (
            self._at,
            self._barrier.side * self._level,
            self._barrier.side * self._drift,
        )
        root = cmath.sqrt(towards**2 + 2 * at.rate * self._variance)
        slow = (
            (towards - root) / self._variance if towards <= 0 else -2 * at.rate / (towards + root)
        )
        total = 0j
        for exponent, speed in ((slow, root), ((towards + root) / self._variance, -root)):
            size = exponent * distance + log_ndtr((speed * at.expiry - distance) / self._deviation)
            total += cmath.exp(complex(min(size.real, 700.0), size.imag))
        return total.real

    def price(self) -> float:
        barrier, below, above = self._barrier, (-math.inf, self._level), (self._level, math.inf)
        if barrier.lower:
            within = self._in_corridor(barrier.lower)
            return self._option(-math.inf, math.inf) - within if barrier.knocks_in else within
        alive, beyond = (below, above) if barrier.side > 0 else (above, below)
        touched_and_back = self._option(*alive, self._level)
        if not barrier.knocks_in:
            rebate = barrier.rebate and barrier.rebate * self._paid_at_touch()
            return self._option(*alive) - touched_and_back + rebate
        direct, mirrored = (self._band(*alive, shares=False, mirror=m) for m in (0.0, self._level))
        return self._option(*beyond) + touched_and_back + barrier.rebate * (direct - mirrored)


def _market_of(problem: Problem) -> _Inputs:
    rate, volatility = map(float, constant_coefficients(problem.dynamics))
    stock, volatility = problem.stock, max(volatility, _LEAST_VOLATILITY)
    return _Inputs(math.log(stock.spot), problem.expiry, rate, stock.yields.levels[0], volatility)


class _FormulaGreeks:
    """The formula continues smoothly through the barrier, so a bump may cross it."""

    def __init__(self, problem: Problem, barrier: Trigger) -> None:
        self._legs, self._barrier, self._at = problem.legs, barrier, _market_of(problem)
        self._spot, at = problem.stock.spot, self._at
        self._noise = _ROUNDING * (self._spot + abs(float(problem.legs.cash)) + barrier.rebate)
        deviation = at.volatility * math.sqrt(at.expiry)
        # Where the drift is strong, the mirror term changes over a shorter distance than a deviation.
        drift_factor = 1 + abs(at.rate - at.dividend_yield) * at.expiry / deviation
        self._steps = {
            "log_spot": _BUMP * max(min(deviation / drift_factor, 1.0), 1e-4),
            "volatility": _BUMP * at.volatility,
            "rate": _BUMP * max(min(deviation, 1.0), 1e-4) / at.expiry,
            "expiry": _BUMP * at.expiry / min(drift_factor, 1e3),
        }

    def _along(self, field: str, at: _Inputs, inner: str | None = None) -> Array:
        """[first or second derivative, to fourth order or to second]"""

        def revalue(size: float) -> Array:
            moved = at._replace(**{field: getattr(at, field) + size})
            if inner:
                return np.asarray(self._along(inner, moved)[0, 0])
            return np.array(_Formula(self._legs, self._barrier, moved).price())

        found = at_two_widths(revalue, self._steps[field])
        return np.stack([found.extrapolated, found.narrow], axis=1)

    def of(self, greek: Greek) -> tuple[float, float]:
        """With its error: the whole step from second order to fourth, and rounding."""
        spot, at, steps = self._spot, self._at, self._steps
        match greek:
            case "delta":
                orders, width = self._along("log_spot", at)[0] / spot, steps["log_spot"] * spot
            case "gamma":
                slope, bend = self._along("log_spot", at)
                orders, width = (bend - slope) / spot**2, (steps["log_spot"] * spot) ** 2
            case "vega":
                orders, width = self._along("volatility", at)[0], steps["volatility"]
            case "volga":
                orders, width = self._along("volatility", at)[1], steps["volatility"] ** 2
            case "vanna":
                orders = self._along("volatility", at, "log_spot")[0] / spot
                width = steps["volatility"] * steps["log_spot"] * spot
            case "rho":
                orders, width = self._along("rate", at)[0], steps["rate"]
            case "theta" | "carry_theta":
                orders, width = -self._along("expiry", at)[0], steps["expiry"]
        return orders[0], abs(orders[0] - orders[1]) + self._noise / width


class BarrierEngine(Engine):
    """It also answers for a knock-out that has been touched today, whatever the model."""

    needs = constant_coefficients

    def takes(self, legs: Legs) -> bool:
        return legs.barrier is not None

    def solves(self, problem: Problem) -> bool:
        barrier, stock = problem.legs.barrier, problem.stock
        assert barrier is not None
        is_plain = barrier.times is None and not stock.dividend_schedule(problem.expiry)[1].any()
        is_plain &= stock.constant_yield(problem.expiry) is not None
        return barrier.is_touched(stock.spot) or (is_plain and self.supports(problem.dynamics))

    def seconds(self, problem: Problem, *, greeks: bool = False) -> float:
        if greeks and problem.dynamics.rates.factor_count and PDE.supports(problem.dynamics):
            return PDE.seconds(problem, greeks=True)
        return 4 * super().seconds(problem, greeks=greeks)

    def value(self, problem: Problem) -> Valuation:
        barrier = problem.legs.barrier
        assert barrier is not None
        price = barrier.rebate
        if not barrier.is_touched(problem.stock.spot):
            price = max(_Formula(problem.legs, barrier, _market_of(problem)).price(), 0.0)
        return Valuation(price, 0.0, *market(problem))

    def delta(self, problem: Problem) -> Values:
        return self.risk(problem, {}, Wanted(("delta",))).greeks["delta"]

    def risk(self, problem: Problem, bumps: Bumps, wanted: Wanted = EVERYTHING) -> Risk:
        barrier = problem.legs.barrier
        assert barrier is not None
        if barrier.is_touched(problem.stock.spot):
            pillars = problem.dynamics.rates.pillars
            key_rates: list[Values] = [0.0] * len(pillars.times if pillars else ())
            nothing = dict.fromkeys(["expiry", *bumps], 0.0)
            return Risk(dict.fromkeys(wanted.greeks, 0.0), {**nothing}, key_rates, 0.0)
        by_formula = _FormulaGreeks(problem, barrier)
        greeks: Greeks = {}
        errors: Greeks = {}
        for name in wanted.at_constant_rate():
            greeks[name], errors[name] = by_formula.of(name)
        return PDE.with_rate_risk(
            Risk.at_constant_rate(greeks, errors, wanted), problem, bumps, wanted
        )


BARRIER_FORMULA = BarrierEngine()
