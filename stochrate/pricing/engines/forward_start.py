"""A call or put whose strike is set later, where the stock is lognormal.

It is the right to exchange the stock at expiry for the stock at the start, paid at expiry: Margrabe,
"The Value of an Option to Exchange One Asset for Another" (1978). Greeks are differences of fourth order.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from stochrate.pricing.dynamics.capabilities import forward_start_terms
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Bumps, Engine, Problem, Risk, Valuation
from stochrate.pricing.engines.european import market
from stochrate.pricing.engines.greeks import EVERYTHING, Greek, Wanted
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.black import black_partials
from stochrate.pricing.numerics.differences import derivatives
from stochrate.pricing.numerics.legs import Legs

# Relative to each input's size. It balances truncation and rounding.
_BUMP, _ROUNDING = 1e-3, 1e-14
_LEAST_VOLATILITY = 1e-3
# Measured on one core.
_SECONDS_A_PRICE, _PRICES_FOR_GREEKS = 5e-4, 40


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


def _slopes(revalue: Callable[[float], Array], step: float, room: tuple[float, float]) -> Array:
    """[the estimate or its error, first or second derivative]"""
    revalue, (below, above) = cache(revalue), room
    centre = revalue(0.0)
    if min(below, above) < 2 * step:
        below, above = (0.0, above) if above >= below else (below, 0.0)
    narrow, wide = (
        np.array(derivatives(revalue, centre, width, below, above))[:, 0]
        for width in (step, 2 * step)
    )
    rounding = _ROUNDING * np.abs(centre).sum() / np.array([step, step**2])
    return np.array([narrow + (narrow - wide) / 3, abs(narrow - wide) + rounding])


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
        dynamics, spot, start = problem.dynamics, problem.stock.spot, problem.legs.start or 0.0
        rates, expiry, (price, bond_leg) = (
            dynamics.rates,
            problem.expiry,
            _priced(problem, dynamics),
        )

        def along(exposure: Callable[[Values], Values]) -> float:
            """The derivative when each ln P(t) falls by exposure(t)."""
            return float(bond_leg * (exposure(start) - exposure(expiry)))

        @cache
        def in_volatility() -> Array:
            size = max(float(dynamics.volatility.root_mean_square(expiry)), _LEAST_VOLATILITY)
            return _slopes(
                lambda shift: _priced(problem, dynamics.with_volatility_shift(shift)),
                _BUMP * size,
                (dynamics.volatility.lowest, math.inf),
            )

        # Forwards only, and short of any date on which the curve or a volatility turns a corner.
        pillars = rates.pillars.times if rates.pillars else ()
        corners = np.array([0.0, *dynamics.breaks(), *problem.stock.dates(), *pillars])
        gaps = np.subtract.outer([start, expiry], corners)
        step = _BUMP * min(gaps[gaps > 1e-12].min(initial=start), expiry - start, *corners[1:])

        @cache
        def in_time() -> Array:
            return _slopes(lambda t: _priced(problem, dynamics.aged(t), t), step, (0.0, math.inf))

        def greek(name: Greek) -> Array:
            """With its error."""
            match name:
                case "delta" | "gamma" | "rho":
                    exact = {"delta": price / spot, "gamma": 0.0, "rho": along(lambda time: time)}
                    return np.array([exact[name], 0.0])
                case "vega" | "vanna":
                    return in_volatility()[:, 0] / (spot if name == "vanna" else 1.0)
                case "volga":
                    return in_volatility()[:, 1]
                case "theta" | "carry_theta":
                    roll = along(rates.forward_rate) * (name == "carry_theta")
                    theta, error = in_time()[:, 0]
                    return np.array([theta + roll, error])

        found = {name: greek(name) for name in wanted.greeks}
        sensitivities: dict[str, Values] = {
            name: _slopes(
                lambda size, move=bump.move: _priced(problem, move(size)),  # type: ignore[misc]
                _BUMP * bump.scale,
                (bump.room_below, bump.room_above),
            )[0, 0]
            for name, bump in bumps.items()
        }
        if wanted.sensitivities:
            shorter = _slopes(lambda t: _priced(problem, dynamics, 0.0, t), step, (math.inf, 0.0))
            sensitivities["expiry"] = shorter[0, 0]
        curve = rates.pillars if wanted.key_rates else None
        shifts = map(curve.key_rate_shift, range(len(curve.times))) if curve else ()
        return Risk(
            greeks={name: pair[0] for name, pair in found.items()},
            sensitivities=sensitivities,
            key_rates=[-along(shift.log_discount) for shift in shifts],
            to_short_rate=along(rates.rate_duration) if wanted.hedge else None,
            errors={name: pair[1] for name, pair in found.items()},
        )


FORWARD_START = ForwardStartEngine()
