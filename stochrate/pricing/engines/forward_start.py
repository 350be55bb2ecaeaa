"""A call or put whose strike is set later, where the stock is lognormal.

It is the right to exchange the stock at expiry for the stock at the start, paid at expiry: Margrabe,
"The Value of an Option to Exchange One Asset for Another" (1978). Greeks are differences of fourth order.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from stochrate.pricing.dynamics.capabilities import forward_start_terms
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Bumps, Engine, ParameterBump, Problem, Risk, Valuation
from stochrate.pricing.engines.european import market
from stochrate.pricing.engines.greeks import EVERYTHING, Greek, Wanted
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.black import black_partials
from stochrate.pricing.numerics.differences import at_two_widths
from stochrate.pricing.numerics.legs import Legs

# Relative to each input's size. It balances truncation and rounding.
_BUMP = 1e-3
_ROUNDING = 1e-14
_LEAST_VOLATILITY = 1e-3
# Measured on one core.
_SECONDS_A_PRICE = 5e-4
_PRICES_FOR_GREEKS = 40


def _priced(
    problem: Problem, dynamics: Dynamics, elapsed: float = 0.0, extension: float = 0.0
) -> Array:
    """The price, and its derivative in ln P(expiry) - ln P(start), on which alone the curve acts."""
    stock, legs, rates = problem.stock, problem.legs, dynamics.rates
    assert legs.start is not None
    times = np.array([legs.start, problem.expiry + extension])
    start, expiry = (times - elapsed).tolist()
    shares = stock.spot * np.exp(stock.carry(elapsed) - stock.carry(times))
    premium, variance = forward_start_terms(dynamics, start, expiry)
    later = math.exp(float(rates.log_discount(expiry) - rates.log_discount(start)) + premium)
    partials = black_partials(legs, float(shares[1]), float(shares[0]) * later, variance, 0)
    return np.array([partials.value, partials.value - partials.slope])


class _Risk:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._dynamics, self._start = (
            problem,
            problem.dynamics,
            problem.legs.start or 0.0,
        )
        self._price, self._bond_leg = _priced(problem, problem.dynamics)

    def _slopes(self, revalue: Callable[[float], Array], step: float, *room: float) -> Array:
        """[first or second derivative, the estimate or its error]"""
        found = at_two_widths(lambda size: revalue(size)[0], step, *room)
        rounding = _ROUNDING * (abs(self._price) + abs(self._bond_leg)) / np.array([step, step**2])
        return np.stack([found.extrapolated, found.gap + rounding], axis=1)

    def along(self, exposure: Callable[[Values], Values]) -> float:
        """The derivative when each ln P(t) falls by exposure(t)."""
        return float(self._bond_leg * (exposure(self._start) - exposure(self._problem.expiry)))

    @cached_property
    def _in_volatility(self) -> Array:
        problem, volatility = self._problem, self._dynamics.volatility
        size = max(float(volatility.root_mean_square(problem.expiry)), _LEAST_VOLATILITY)
        shifted = self._dynamics.with_volatility_shift
        return self._slopes(
            lambda shift: _priced(problem, shifted(shift)), _BUMP * size, volatility.lowest
        )

    @cached_property
    def _time_step(self) -> float:
        """Short of any date on which the curve or a volatility turns a corner."""
        start, expiry, pillars = self._start, self._problem.expiry, self._dynamics.rates.pillars
        dates = (
            *self._dynamics.breaks(),
            *self._problem.stock.dates(),
            *(pillars.times if pillars else ()),
        )
        gaps = np.subtract.outer([start, expiry], [0.0, *dates])
        return _BUMP * float(min(gaps[gaps > 1e-12].min(initial=start), expiry - start, *dates))

    @cached_property
    def _theta(self) -> Array:
        problem, aged = self._problem, self._dynamics.aged
        theta: Array = self._slopes(
            lambda time: _priced(problem, aged(time), time), self._time_step, 0.0
        )[0]
        return theta

    def greek(self, name: Greek) -> tuple[float, float]:
        """With its error."""
        spot = self._problem.stock.spot
        match name:
            case "delta":
                value, error = self._price / spot, 0.0
            case "gamma":
                value, error = 0.0, 0.0
            case "rho":
                value, error = self.along(lambda time: time), 0.0
            case "vega":
                value, error = self._in_volatility[0]
            case "vanna":
                value, error = self._in_volatility[0] / spot
            case "volga":
                value, error = self._in_volatility[1]
            case "theta":
                value, error = self._theta
            case "carry_theta":
                value, error = (
                    self._theta[0] + self.along(self._dynamics.rates.forward_rate),
                    self._theta[1],
                )
        return value, error

    def sensitivity(self, bump: ParameterBump) -> float:
        room, step = (bump.room_below, bump.room_above), _BUMP * bump.scale
        return float(
            self._slopes(lambda size: _priced(self._problem, bump.move(size)), step, *room)[0, 0]
        )

    def to_the_expiry(self) -> float:
        def extended(time: float) -> Array:
            return _priced(self._problem, self._dynamics, 0.0, time)

        return float(self._slopes(extended, self._time_step, math.inf, 0.0)[0, 0])


class ForwardStartEngine(Engine):
    needs = forward_start_terms

    def takes(self, legs: Legs) -> bool:
        return legs.start is not None

    def solves(self, problem: Problem) -> bool:
        """Cash dividends would be in the strike, which is then not lognormal."""
        has_dividends = problem.stock.dividend_schedule(problem.expiry)[1].any()
        return self.supports(problem.dynamics) and not has_dividends

    def seconds(self, problem: Problem, *, greeks: bool = False) -> float:
        return _SECONDS_A_PRICE * (_PRICES_FOR_GREEKS if greeks else 2)

    def value(self, problem: Problem) -> Valuation:
        log_discount, prepaid = market(problem)
        return Valuation(float(_priced(problem, problem.dynamics)[0]), 0.0, log_discount, prepaid)

    def delta(self, problem: Problem) -> Values:
        return self.value(problem).price / problem.stock.spot

    def risk(self, problem: Problem, bumps: Bumps, wanted: Wanted = EVERYTHING) -> Risk:
        risk, rates = _Risk(problem), problem.dynamics.rates
        found = {name: risk.greek(name) for name in wanted.greeks}
        sensitivities: dict[str, Values] = {
            name: risk.sensitivity(bump) for name, bump in bumps.items()
        }
        if wanted.sensitivities:
            sensitivities["expiry"] = risk.to_the_expiry()
        curve = rates.pillars if wanted.key_rates else None
        shifts = map(curve.key_rate_shift, range(len(curve.times))) if curve else ()
        return Risk(
            greeks={name: pair[0] for name, pair in found.items()},
            sensitivities=sensitivities,
            key_rates=[-risk.along(shift.log_discount) for shift in shifts],
            to_short_rate=risk.along(rates.rate_duration) if wanted.hedge else None,
            errors={name: pair[1] for name, pair in found.items()},
        )


FORWARD_START = ForwardStartEngine()
