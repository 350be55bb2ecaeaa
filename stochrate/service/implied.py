"""The stock volatility that a price implies, under the model and under Black-Scholes."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, Notice
from stochrate.pricing.dynamics.capabilities import black_variance
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.deterministic_value import deterministic_value
from stochrate.pricing.engines.european import market, no_arbitrage_bounds
from stochrate.pricing.engines.pde.engine import PDE
from stochrate.pricing.fields import VOLATILITY
from stochrate.pricing.numerics.arrays import (
    NUDGE,
    Array,
    Flags,
    Indices,
    Values,
    as_column,
    entry,
    ratio_or,
    slope_of,
)
from stochrate.pricing.numerics.black import black_partials
from stochrate.pricing.numerics.implied import ROUNDING, implied_variance
from stochrate.pricing.rates.gaussian.lognormal import black_scholes_dynamics
from stochrate.service.answers import Answer
from stochrate.service.chains import for_chains_too
from stochrate.service.implied_requests import ImpliedChainRequest, ImpliedRequest
from stochrate.service.methods import ENGINES, choose_method, seconds_to_price
from stochrate.service.notices import dividend_notices, expiry_notices, in_rows, market_notices
from stochrate.service.volatility_search import (
    Excess,
    UnresolvedError,
    early_exercise_volatility,
    largest_root,
)
from stochrate.service.work import Work, bounded

_PROMISED_ERROR = {"analytic": 1e-10, "fourier": 1e-6, "pde": 1e-3}
_SOLVES_A_ROW = 9

_FINE, _BELOW, _ABOVE, _EXPIRED, _INTRINSIC, _AT_CEILING, _UNDER_FLOOR, _TOO_HIGH, _UNRESOLVED = (
    range(9)
)
_OUTCOMES = {
    _BELOW: ("below_lower_bound", "is below the no-arbitrage lower bound, {lowest:.12g}"),
    _ABOVE: ("above_upper_bound", "is above the no-arbitrage upper bound, {highest:.12g}"),
    _EXPIRED: (
        "expired",
        "is that of an option with no time left, which no volatility changes; on its last day, "
        "give valuation_date and expiry a time of day",
    ),
    _INTRINSIC: (
        "at_intrinsic_value",
        "is at the intrinsic value, {lowest:.12g}, and so does not determine a volatility",
    ),
    _AT_CEILING: (
        "at_upper_bound",
        "is at the upper bound, {highest:.12g}, which no volatility reaches",
    ),
    _UNDER_FLOOR: (
        "below_rate_volatility",
        "is below what rate volatility alone gives: no stock volatility fits under this model",
    ),
    _TOO_HIGH: ("volatility_too_high", f"needs a volatility above the limit of {VOLATILITY.high}"),
    _UNRESOLVED: (
        "not_resolved",
        "is too near what rate volatility alone gives: the method's own error there is as large as "
        "the time value",
    ),
}


class _Roots(NamedTuple):
    """Columns, in the unit of the model's volatility field."""

    larger: Array
    smaller: Array
    errors: Array


class _BlackRoots(NamedTuple):
    """Columns, under Black's formula."""

    variances: Array
    volatilities: Array
    curvature: Values


class Inversion:
    def __init__(self, request: ImpliedRequest | ImpliedChainRequest) -> None:
        self._request, self._single = request, isinstance(request, ImpliedRequest)
        legs = request.legs()
        self._method = choose_method(
            request.model,
            legs,
            "auto",
            "option" if self._single else "options",
            stock=request.stock,
        )
        strikes = np.atleast_1d(legs.strike)
        self._prices = request.price + np.zeros(len(strikes))
        self._problem = Problem(self._dynamics(0.0), request.stock, legs.with_strikes(strikes))
        self.seconds = 3 * seconds_to_price(self._problem, "analytic")
        if self._method != "analytic":
            self.seconds += (
                len(strikes) * _SOLVES_A_ROW * seconds_to_price(self._row(0), self._method)
            )

    def _dynamics(self, volatility: float) -> Dynamics:
        model = self._request.model
        return model.shifted((model.volatility_field,), volatility).parts()

    def _row(self, row: int) -> Problem:
        return self._problem._replace(legs=self._problem.legs.row(row))

    def _bounds(self, prepaid: Values, discount: Values) -> tuple[Array, Array]:
        stock, legs = self._problem.stock, self._problem.legs
        lowest, highest = no_arbitrage_bounds(legs, prepaid, discount)
        if stock.drops_by(legs.expiry):
            # The more volatile the stock, the likelier it is to be unable to pay a dividend in full.
            whole = stock.spot * np.exp(-stock.carry(legs.expiry))
            highest = np.where(legs.sign > 0, whole, highest)
        if legs.exercise != "european":
            highest = np.maximum(highest, np.where(legs.sign > 0, stock.spot, legs.strike))
        if legs.exercisable_today:
            lowest = np.maximum(lowest, legs.sign * (stock.spot - legs.strike))
        rates = self._problem.dynamics.rates
        if legs.exercise != "european" and rates.is_deterministic and rates.has_flat_curve:
            lowest = np.maximum(lowest, deterministic_value(legs, stock, rates.short_rate))
        lowest = as_column(lowest, len(self._prices))
        return lowest, np.where(legs.expiry == 0, lowest, highest)

    def _solve_quadratic(self, variances: Array, errors: Values) -> _Roots:
        """A Black variance is T·v² + slope·v + floor in the volatility field v."""
        expiry = self._problem.legs.expiry
        at_zero, nudged = self._problem.dynamics, self._dynamics(NUDGE)
        floor = black_variance(at_zero, expiry)
        vertex = -slope_of(black_variance(nudged, expiry)) / (2 * expiry + 1e-300)
        square = vertex**2 + ratio_or(variances - floor, expiry, np.nan)
        slack = ratio_or(errors + 4 * ROUNDING * floor, expiry, np.nan)
        reach = np.sqrt(np.where(square < -slack, np.nan, np.maximum(square, 0.0)))
        error = slack / (reach + np.sqrt(reach**2 + slack))
        larger = np.where(vertex + reach < -error, np.nan, np.maximum(vertex + reach, 0.0))
        return _Roots(larger, np.where(vertex - reach >= 0, vertex - reach, np.nan), error)

    def _solve_row(self, row: int, guess: float, vega: float) -> tuple[float, float, float]:
        problem = self._row(row)
        excess = Excess(ENGINES[self._method], problem, self._dynamics, self._prices[row])
        tolerance = 1e-6 if self._method == "pde" else 1e-13
        rises = _lowest_correlation(problem.dynamics) >= 0
        larger = largest_root(excess, guess, tolerance, only_rises=rises)
        error, smaller = excess.error / vega, np.nan
        if np.isfinite(larger) and _may_fit_twice(problem, guess):
            with suppress(UnresolvedError):
                gap = largest_root(lambda gap: excess(max(larger - gap, 0.0)), larger / 2, 1e-6)
                smaller = larger - gap if 1e-5 < gap <= larger else np.nan
        return larger, smaller, error

    def _is_under_european_floor(self, variances: Array) -> Flags:
        """Early exercise only adds to a price, so no volatility fits one that is too low without it."""
        dynamics, stock, legs, _ = self._problem
        if not black_variance.is_offered(dynamics) or stock.drops_by(legs.expiry):
            return np.full(len(variances), False)
        return np.isfinite(variances) & np.isnan(self._solve_quadratic(variances, 0.0).larger)

    def _outcomes_by_the_bounds(self, lowest: Array, highest: Array, noise: Array) -> Indices:
        prices = self._prices
        conditions = {
            _EXPIRED: np.broadcast_to(self._problem.legs.expiry == 0, prices.shape),
            _BELOW: prices < lowest - noise,
            _ABOVE: prices > highest + noise,
            _INTRINSIC: prices <= lowest + noise + 1e-305,
            _AT_CEILING: prices >= highest - 2 * noise,
        }
        return np.select(list(conditions.values()), list(conditions), _FINE)

    def _search(self, black: _BlackRoots, log_discount: Values, outcomes: Indices) -> _Roots:
        """Row by row. It marks the rows that it cannot resolve, and corrects `black` for early exercise."""
        dynamics, prices, plain = self._problem.dynamics, self._prices, black.volatilities
        roots = _Roots(*np.full((3, len(prices)), np.nan))
        rates = np.broadcast_to(
            dynamics.rates.zero_rate(self._problem.legs.expiry, log_discount), prices.shape
        )
        too_low = self._is_under_european_floor(black.variances)
        for row in np.flatnonzero(outcomes == _FINE).tolist():
            problem = self._row(row)
            vega = entry(black.curvature, row) * plain[row] * problem.expiry
            if self._method == "pde":
                plain[row] = early_exercise_volatility(problem, prices[row], rates[row], plain[row])
                vega = _early_exercise_vega(problem, plain[row], rates[row])
            if too_low[row]:
                continue
            try:
                roots.larger[row], roots.smaller[row], roots.errors[row] = self._solve_row(
                    row, plain[row], vega
                )
            except UnresolvedError:
                outcomes[row] = _UNRESOLVED
        return roots

    def _by_black(self, prepaid: Values, discount: Values, is_fine: Flags) -> _BlackRoots:
        legs = self._problem.legs
        variances = implied_variance(legs.sign, self._prices, prepaid, legs.strike * discount, 0.0)
        variances[~is_fine] = np.nan
        curvature = black_partials(legs, prepaid, discount, variances, 1).curvature[0]
        return _BlackRoots(variances, np.sqrt(ratio_or(variances, legs.expiry, np.nan)), curvature)

    def _failures(
        self, outcomes: Indices, lowest: Array, highest: Array
    ) -> list[tuple[int, str, str]]:
        """Each row with its code and its cause. A single price outside its bounds is refused."""
        failures = []
        for row in np.flatnonzero(outcomes).tolist():
            checkpoint()
            code, text = _OUTCOMES[outcomes[row]]
            failures.append((row, code, text.format(lowest=lowest[row], highest=highest[row])))
        if self._single and outcomes[0] in (_BELOW, _ABOVE):
            raise InputError("price", failures[0][2])
        return failures

    def answer(self) -> Answer:
        log_discount, prepaid = market(self._problem)
        prepaid, discount = np.maximum(prepaid, 0.0), np.exp(log_discount)
        lowest, highest = self._bounds(prepaid, discount)
        larger_leg = np.maximum(prepaid, self._problem.legs.strike * discount)
        noise = 2 * ROUNDING * np.where(lowest > 0, larger_leg, self._prices)
        outcomes = self._outcomes_by_the_bounds(lowest, highest, noise)
        black = self._by_black(prepaid, discount, outcomes == _FINE)
        if self._method == "analytic":
            roots = self._solve_quadratic(black.variances, 2 * noise / black.curvature)
        else:
            roots = self._search(black, log_discount, outcomes)
        outcomes[(outcomes == _FINE) & np.isnan(roots.larger)] = _UNDER_FLOOR
        outcomes[roots.larger > VOLATILITY.high * (1 + 1e-9)] = _TOO_HIGH
        roots = _Roots(*(np.where(outcomes == _FINE, column, np.nan) for column in roots))
        return self._report(roots, black.volatilities, self._failures(outcomes, lowest, highest))

    def _report(self, roots: _Roots, plain: Array, failures: list[tuple[int, str, str]]) -> Answer:
        model = self._request.model
        dynamics, stock, legs, _ = self._problem
        notices = market_notices(model, dynamics, legs.expiry, stock)
        notices += [notice for notice in expiry_notices(legs.expiry) if notice.code != "expired"]
        if legs.is_path_dependent:
            notices += dividend_notices(stock, plain, legs.expiry)
        for code, affected, text in (
            (
                "two_volatilities",
                np.isfinite(roots.smaller) & (roots.smaller < roots.larger),
                "With negative correlation two stock volatilities fit{}. The larger is returned; "
                "smaller_volatility holds the other.",
            ),
            (
                "weakly_determined",
                roots.errors > _PROMISED_ERROR[self._method],
                "The price barely depends on the volatility{}: see error_estimate.",
            ),
        ):
            if affected.any():
                rows = "" if self._single else in_rows(affected)
                notices.append(Notice(code, text.format(rows)))
        if self._single:
            notices += [Notice(code, f"The price {text}.") for _, code, text in failures]
        elif failures:
            notices.append(
                Notice("rows_without_volatility", f"{len(failures):,} rows have none: see errors.")
            )

        def shaped(column: Values) -> Values:
            return entry(column, 0) if self._single else column

        answer: Answer = {
            "equity_volatility": shaped(model.total_volatility(roots.larger)),
            "black_scholes_volatility": shaped(plain),
            "error_estimate": shaped(roots.errors),
            "smaller_volatility": shaped(roots.smaller),
            "method": self._method,
            "warnings": notices,
        }
        answer[model.volatility_field] = shaped(roots.larger)
        if not self._single:
            answer["errors"] = [
                {"row": row, "field": "price", "code": code, "message": text}
                for row, code, text in failures
            ]
        return answer


def _lowest_correlation(dynamics: Dynamics) -> float:
    return min(dynamics.correlations.stock_rate, default=0.0)


def _may_fit_twice(problem: Problem, plain_volatility: float) -> bool:
    """A second root needs negative correlation, and rates that alone could give the price."""
    from_rates = problem.dynamics.rates.integral_deviation(problem.expiry)
    rates_suffice = not from_rates < 0.5 * plain_volatility * np.sqrt(problem.expiry)
    return _lowest_correlation(problem.dynamics) < 0 and rates_suffice


def _early_exercise_vega(row: Problem, volatility: float, rate: float) -> float:
    if np.isnan(volatility):
        return np.nan
    low, high = (
        PDE.value(row._replace(dynamics=black_scholes_dynamics(volatility * factor, rate))).price
        for factor in (1.0, 1.02)
    )
    return float(max((high - low) / (0.02 * volatility), 1e-300))


@for_chains_too
def implied_work(request: ImpliedRequest | ImpliedChainRequest) -> Work[Answer]:
    inversion = Inversion(request)
    field = "option" if isinstance(request, ImpliedRequest) else "options"
    return bounded(inversion.seconds, inversion.answer, field)
