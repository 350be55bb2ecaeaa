"""Why Black-Scholes is off: its verdict, the correlation at which it is right, and the steps."""

from functools import cache, partial

import numpy as np
import scipy

from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.capabilities import historical_volatility
from stochrate.pricing.dynamics.joint import Joint
from stochrate.pricing.dynamics.parts import Volatility
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.methods import deterministic_rate_engine, most_exact_engine
from stochrate.pricing.market.curves import Curve
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.volatility.deterministic import DeterministicVolatility
from stochrate.service.answers import Answer, Verdict
from stochrate.service.pricing import Plan, Priced
from stochrate.service.requests import PriceRequest
from stochrate.service.work import Work, timed

# Relative: what rounding can leave in a price, and in one of its inputs.
_ROUNDING = 1e-12
_SAME = 1e-15
# The steps, their deltas and a typical search for the critical correlation.
_REVALUATIONS = 14


def _resolution(priced: Priced) -> float:
    """A bias smaller than this cannot be told from none."""
    size = max(abs(float(priced.valuation.price)), abs(float(priced.compared.price)))
    return float(priced.noise + priced.compared.error + _ROUNDING * size)


def _variance_gap(priced: Priced) -> float | None:
    """Where only the variance differs, its gap has the bias's roots and never underflows."""
    own, compared = priced.valuation, priced.compared
    if own.variance is None or compared.variance is None:
        return None
    bond_gap, log_discount = (
        float(own.log_discount - compared.log_discount),
        float(own.log_discount),
    )
    same_bond = abs(bond_gap) <= _SAME * (1 + abs(log_discount))
    if not same_bond or abs(float(own.prepaid / compared.prepaid) - 1) > _SAME:
        return None
    gap = float(compared.variance - own.variance)
    return gap if abs(gap) > _SAME * own.variance else 0.0


def _critical_correlation(plan: Plan) -> float:
    dynamics = plan.problem.dynamics
    if dynamics.rates.is_deterministic or dynamics.with_correlation(0.0) is None:
        return np.nan

    @cache
    def at(correlation: float) -> Priced:
        moved = dynamics.with_correlation(correlation)
        assert moved is not None
        return Priced(plan.with_dynamics(moved))

    def gap(correlation: float) -> float:
        variance_gap = _variance_gap(at(correlation))
        return float(at(correlation).bias) if variance_gap is None else variance_gap

    # Outward from the middle, because perfect correlation is the slowest case for the numerical engines.
    lowest, low, middle, high, highest = np.linspace(
        *dynamics.volatility.stock_rate_range, 5
    ).tolist()
    for inner, outer in ((middle, low), (middle, high), (low, lowest), (high, highest)):
        if np.sign(gap(inner)) == np.sign(gap(outer)):
            continue
        resolved = abs(gap(outer) - gap(inner)) > _resolution(at(inner)) + _resolution(at(outer))
        if resolved or _variance_gap(at(inner)) is not None:
            tolerance = {"pde": 1e-4, "fourier": 1e-9}.get(plan.method, 1e-15)
            return float(scipy.optimize.brentq(gap, inner, outer, xtol=tolerance))
    return np.nan


def _steps(figures: list[Values]) -> Answer:
    first, second, third, fourth = np.diff(np.array(figures))
    return {
        "volatility_input": first,
        "smile": second,
        "rate_trend": third,
        "rate_volatility": fourth,
    }


def _price_and_delta(problem: Problem) -> tuple[Values, Values]:
    engine = most_exact_engine(problem).for_one_problem()
    return engine.value(problem).price, engine.delta(problem)


def _adjustments(priced: Priced) -> tuple[Answer, Answer]:
    plan, comparison = priced.plan, priced.comparison
    dynamics, legs = plan.problem.dynamics, plan.problem.legs

    def with_deterministic_rates(curve: Curve, volatility: Volatility) -> tuple[Values, Values]:
        return _price_and_delta(
            comparison._replace(dynamics=Joint(GaussianRates(curve), volatility))
        )

    own, compared = dynamics.volatility, comparison.dynamics.rates.trend
    historical: Volatility = DeterministicVolatility(
        (historical_volatility(dynamics, legs.expiry),)
    )
    if not own.is_deterministic:
        before_smile, with_smile = (
            with_deterministic_rates(compared, historical),
            with_deterministic_rates(compared, own),
        )
    else:
        # Only early exercise, barriers and drops care when the volatility comes, beyond how much there is.
        if not (legs.is_path_dependent or plan.problem.stock.drops_by(legs.expiry)):
            own = historical
        before_smile = with_smile = with_deterministic_rates(compared, own)
    prices, deltas = zip(
        (priced.compared.price, deterministic_rate_engine(comparison).delta(comparison)),
        before_smile,
        with_smile,
        with_deterministic_rates(dynamics.rates.trend, own),
        (priced.valuation.price, plan.engine.delta(plan.problem)),
        strict=True,
    )
    return _steps(list(prices)), _steps(list(deltas))


def _bias(plan: Plan) -> Answer:
    priced = Priced(plan)
    answer = priced.answer()
    verdict: Verdict = "overprices" if priced.bias > 0 else "underprices"
    if abs(float(priced.bias)) <= _resolution(priced):
        verdict = "exact"
        if not plan.problem.dynamics.rates.is_deterministic and priced.noise > 0:
            message = f"The bias is within the numerical error, {_resolution(priced):.2g}, of zero."
            answer["warnings"].append(Notice("bias_within_error", message))
    adjustments, delta_adjustments = _adjustments(priced)
    return {
        **answer,
        "verdict": verdict,
        "critical_correlation": _critical_correlation(plan),
        "adjustments": adjustments,
        "delta_adjustments": delta_adjustments,
    }


def bias_work(request: PriceRequest) -> Work[Answer]:
    plan = Plan(request)
    return timed(_REVALUATIONS * plan.seconds(), partial(_bias, plan), plan.field)
