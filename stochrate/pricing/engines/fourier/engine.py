"""The engine for European prices from a characteristic function, an expiry at a time."""

import math
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np

from stochrate.pricing.dynamics.capabilities import characteristic_function, historical_volatility
from stochrate.pricing.engines.base import (
    Bumps,
    Engine,
    Problem,
    Risk,
    Valuation,
    distinct_expiries,
)
from stochrate.pricing.engines.closed_form import ANALYTIC
from stochrate.pricing.engines.expansion import EXPANSION
from stochrate.pricing.engines.fourier.cost import fourier_seconds
from stochrate.pricing.engines.fourier.risk import FourierRisk
from stochrate.pricing.engines.fourier.solution import (
    Found,
    Solution,
    Solved,
    accuracy_notices,
    is_first_order,
    valuation_of,
)
from stochrate.pricing.engines.greeks import EVERYTHING, Wanted
from stochrate.pricing.engines.rows import by_groups
from stochrate.pricing.numerics.arrays import Values, largest, magnitude
from stochrate.pricing.rates.gaussian.lognormal import black_scholes_dynamics

Answer = TypeVar("Answer")

# In `Transform.cost` units: about two seconds for one expiry, and twenty for all of a chain's.
_BUDGET_AN_EXPIRY = 4e8
_BUDGET_A_CHAIN = 4e9


def _first_order_value(problem: Problem) -> Valuation:
    """Where the rate barely moves, the expansion is the exact price."""
    dynamics, legs = problem.dynamics, problem.legs
    spread = dynamics.rates.integral_deviation(problem.expiry)
    deviation = math.sqrt(dynamics.volatility.square_integral(legs.expiry))
    if deviation < 1e3 * spread:
        problem = problem._replace(dynamics=dynamics.with_correlation(0.0) or dynamics)
    share = min(1.0, 1e3 * spread / deviation) if deviation > 0 else float(spread > 0)
    valuation = EXPANSION.value(problem)
    error = (
        magnitude(legs.asset) * valuation.prepaid * spread + magnitude(legs.jump) * share
    ) * share
    rounding = 1e-15 * (magnitude(legs.asset) * valuation.prepaid + magnitude(valuation.price))
    error = legs.total(error + rounding * (legs.expiry > 0))
    return valuation._replace(
        error=error, notices=accuracy_notices(largest(error), problem.stock.spot)
    )


def _first_order_risk(problem: Problem, bumps: Bumps, wanted: Wanted) -> Risk:
    risk = EXPANSION.risk(problem, bumps, wanted).with_exact_greeks()
    if problem.dynamics.rates.has_dormant_volatility and problem.expiry > 0:
        # A move that frees the rate meets its volatility, which the expansion around zero misses.
        for name, bump in bumps.items():
            if not bump.move(min(bump.room_above, 1e-6)).rates.is_deterministic:
                risk.sensitivities[name] = np.nan
    return risk


def _at_expiry(problem: Problem) -> Problem:
    """With no time left only today's volatility and rate matter, and so any dynamics have a formula."""
    volatility, rates = historical_volatility(problem.dynamics, 0.0), problem.dynamics.rates
    return problem._replace(dynamics=black_scholes_dynamics(volatility, rates.short_rate))


def _value_at_expiry(problem: Problem) -> Valuation:
    return ANALYTIC.value(problem)._replace(variance=None)


def _risk_at_expiry(problem: Problem, bumps: Bumps, wanted: Wanted) -> Risk:
    risk = ANALYTIC.risk(problem, {}, wanted).with_exact_greeks()
    risk.sensitivities.update(dict.fromkeys(bumps, 0.0))
    return risk


class FourierEngine(Engine):
    needs = characteristic_function

    def __init__(self, solved: Solved | None = None) -> None:
        self._solved = solved

    def for_one_problem(self) -> "FourierEngine":
        return FourierEngine({})

    def seconds(self, problem: Problem, *, greeks: bool = False) -> float:
        return fourier_seconds(problem, greeks=greeks)

    def value(self, problem: Problem) -> Valuation:
        shortest = float(np.min(problem.legs.expiry))
        if shortest == 0 or is_first_order(problem.dynamics, shortest):
            return _by_expiry(problem, Solution.value, _first_order_value, _value_at_expiry)
        budget = _budget(problem)
        columns = by_groups(
            problem,
            [problem.legs.expiry],
            lambda part: list(Solution(part, budget, self._solved).found()),
        )
        return valuation_of(problem, Found(*columns))

    def delta(self, problem: Problem) -> Values:
        return _by_expiry(problem, Solution.delta, EXPANSION.delta, ANALYTIC.delta)

    def risk(self, problem: Problem, bumps: Bumps, wanted: Wanted = EVERYTHING) -> Risk:
        return _by_expiry(
            problem,
            exactly=lambda solution: FourierRisk(solution).risk(bumps, wanted),
            to_first_order=partial(_first_order_risk, bumps=bumps, wanted=wanted),
            at_expiry=partial(_risk_at_expiry, bumps=bumps, wanted=wanted),
        )


def _budget(problem: Problem) -> float:
    return min(_BUDGET_AN_EXPIRY, _BUDGET_A_CHAIN / distinct_expiries(problem.legs))


def _by_expiry(
    problem: Problem,
    exactly: Callable[[Solution], Answer],
    to_first_order: Callable[[Problem], Answer],
    at_expiry: Callable[[Problem], Answer],
) -> Answer:
    budget = _budget(problem)

    def solve(part: Problem) -> Answer:
        if is_first_order(part.dynamics, part.expiry):
            return to_first_order(part)
        return exactly(Solution(part, budget)) if part.expiry else at_expiry(_at_expiry(part))

    return by_groups(problem, [problem.legs.expiry], solve)


FOURIER = FourierEngine()
