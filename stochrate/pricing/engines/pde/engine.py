"""The engine for the pricing equation: by its exercise boundary where that is enough, else on grids."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np

from stochrate.base import limits
from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.capabilities import grid_operator
from stochrate.pricing.engines.base import Bumps, Engine, Problem, Risk, Sizes, Valuation
from stochrate.pricing.engines.boundary import american
from stochrate.pricing.engines.european import market
from stochrate.pricing.engines.exact import exact_engine
from stochrate.pricing.engines.greeks import EVERYTHING, Wanted
from stochrate.pricing.engines.pde.line import Line
from stochrate.pricing.engines.pde.option import DEFAULT_SHARE_OF_SPOT, GridOption
from stochrate.pricing.engines.pde.risk import GridRisk
from stochrate.pricing.engines.rows import by_groups
from stochrate.pricing.numerics.arrays import Values, largest
from stochrate.pricing.numerics.legs import Legs

Answer = TypeVar("Answer")

# In grid nodes times steps on the finest grid: about a second for a row, and ten for a chain.
_WORK_A_ROW = 2e8
_WORK_A_CHAIN = 2e9
# Measured on one core. A row's own part is its comparison and its implied volatility.
_SECONDS_A_ROW = 0.004
_SECONDS_A_BOUNDARY = 1e-4
_GRIDS_FOR_GREEKS = 16
_MOST_KEY_RATES_COUNTED = 20
# Every so many dates cost as much again, and a tolerance at most this many times the default's work.
_DATES_A_DOUBLING = 5
_MOST_REFINEMENT = 8
# A share of the stock, delivered at expiry.
_SHARE = Legs(1.0, 0.0, 0.0, 1.0, 0.0, summed=True)


class _Grids:
    """The grids of one request."""

    def __init__(
        self, problem: Problem, solved: dict[Hashable, Line] | None, *, bumped: bool = False
    ) -> None:
        self._solved = {} if solved is None else solved
        self._rows = math.prod(problem.legs.shape)
        self._work_limit = min(_WORK_A_ROW, _WORK_A_CHAIN / distinct_grids(problem))
        self._bumped = bumped

    def option(self, row: Problem) -> GridOption:
        # Refuses escrowed dividends that are worth more than the stock.
        row.stock.diffusing(row.legs.expiry, row.dynamics.rates.log_discount)
        return GridOption(row, self._solved, self._work_limit, bumped=self._bumped)

    def price(self, row: Problem) -> list[Values]:
        """With its error."""
        return list(self.option(row).refined()[:2])

    def value_with_drops(self, row: Problem) -> Valuation:
        """No formula gives the European price then, nor the forward if the stock may drop to 0."""
        option, legs = self.option(row), row.legs
        price, error, _ = option.refined()
        log_discount, prepaid = market(row)
        if row.stock.may_drop_to_zero(row.expiry, option.layout.deviation, prepaid):
            share = row._replace(legs=replace(_SHARE, expiry=row.expiry))
            prepaid, _ = _Grids(share, None).price(share)
        european: Values = price
        if legs.exercise != "european":
            european, _ = self.price(row._replace(legs=legs.european()))
        return Valuation(
            np.maximum(price, european),
            error,
            log_discount,
            np.maximum(prepaid, 0.0),
            european_price=european,
        )

    def risk(self, row: Problem, bumps: Bumps, wanted: Wanted) -> Risk:
        return GridRisk(self.option(row), rows=self._rows).risk(bumps, wanted)


def _value_at_expiry(problem: Problem) -> Valuation:
    valuation = exact_engine(problem.dynamics).value(problem)
    return valuation._replace(variance=None, european_price=valuation.price)


def _value(problem: Problem, grids: _Grids, tolerance: float) -> Valuation:
    by_boundary = partial(american.value, tolerance=tolerance)
    if (all_rows := by_boundary(problem)) is not None:
        return all_rows
    if problem.stock.drops_by(problem.legs.expiry):
        return _by_row(problem, by_boundary, grids.value_with_drops, _value_at_expiry)

    def price_by_boundary(row: Problem) -> list[Values] | None:
        valuation = by_boundary(row)
        return None if valuation is None else [valuation.price, valuation.error]

    price, error = _by_row(
        problem, price_by_boundary, grids.price, lambda row: [_value_at_expiry(row).price, 0.0]
    )
    if problem.legs.exercise == "european":
        return Valuation(price, error, *market(problem), european_price=price)
    # One call for all rows, since the formulas take columns.
    european = exact_engine(problem.dynamics).value(problem._replace(legs=problem.legs.european()))
    price = np.maximum(price, european.price)
    return Valuation(
        price, error, european.log_discount, european.prepaid, european_price=european.price
    )


def _risk_at_expiry(problem: Problem, bumps: Bumps, wanted: Wanted) -> Risk:
    risk = exact_engine(problem.dynamics).risk(problem, bumps, wanted).with_exact_greeks()
    if problem.legs.exercise == "american":
        # Waiting cannot cost the holder anything.
        for name in risk.greeks.keys() & {"theta", "carry_theta"}:
            risk.greeks[name] = np.minimum(risk.greeks[name], 0.0)
        if wanted.sensitivities:
            risk.sensitivities["expiry"] = np.maximum(risk.sensitivities["expiry"], 0.0)
    return risk


def _by_row(
    problem: Problem,
    by_boundary: Callable[[Problem], Answer | None],
    on_grid: Callable[[Problem], Answer],
    at_expiry: Callable[[Problem], Answer],
) -> Answer:
    def solve(row: Problem) -> Answer:
        if row.legs.expiry == 0:
            return at_expiry(row)
        found = by_boundary(row) if problem.legs.shape else None
        return on_grid(row) if found is None else found

    legs = problem.legs
    return by_groups(problem, [] if legs.summed else [legs.strike, legs.sign, legs.expiry], solve)


def distinct_grids(problem: Problem) -> int:
    """How many rows need a solve of their own."""
    legs = problem.legs
    if legs.summed or not legs.shape:
        return 1
    strike = legs.strike if problem.stock.dividends else 0.0
    keys = np.broadcast_to(legs.sign * legs.expiry + 1j * strike, legs.shape)
    return len(np.unique(keys))


class PdeEngine(Engine):
    needs = grid_operator

    def __init__(self, solved: dict[Hashable, Line] | None = None) -> None:
        self._solved = solved

    def for_one_problem(self) -> "PdeEngine":
        return PdeEngine({})

    def takes(self, legs: Legs) -> bool:
        return legs.start is None

    def solves(self, problem: Problem) -> bool:
        return True

    def seconds(self, problem: Problem, *, greeks: bool = False) -> float:
        sizes, legs = Sizes.of(problem, greeks=greeks), problem.legs
        rows = 1 if legs.summed else sizes.rows
        solves = _GRIDS_FOR_GREEKS + min(sizes.key_rates, _MOST_KEY_RATES_COUNTED) if greeks else 1
        if american.is_likely_to_solve(problem):
            # Enough to keep it off the event loop, since the grid may have to step in.
            return _SECONDS_A_ROW + _SECONDS_A_BOUNDARY * rows * (2 * solves - 1)
        watched = len(legs.barrier.times or ()) if legs.barrier else 0
        effort = 1 + (sizes.pieces + len(legs.exercise_times) + watched) / _DATES_A_DOUBLING
        usual = DEFAULT_SHARE_OF_SPOT * problem.stock.spot
        effort *= min(max(usual / (problem.tolerance or usual), 1), _MOST_REFINEMENT)
        grids = grid_operator(problem.dynamics).typical_seconds * solves * distinct_grids(problem)
        # One request's finest grid is capped, so effort alone never refuses a single option.
        longest = rows * limits.WORK_SECONDS / 2
        return sizes.closed_form_seconds + min(effort * (grids + _SECONDS_A_ROW * rows), longest)

    def value(self, problem: Problem) -> Valuation:
        tolerance = problem.tolerance or DEFAULT_SHARE_OF_SPOT * problem.stock.spot
        valuation = _value(problem, _Grids(problem, self._solved), tolerance)
        if largest(valuation.error) <= tolerance:
            return valuation
        message = (
            f"The finest grid allowed leaves an error of up to {largest(valuation.error):.2g}, "
            f"above the tolerance of {tolerance:.2g}."
        )
        return valuation._replace(notices=(Notice("accuracy_not_reached", message),))

    def delta(self, problem: Problem) -> Values:
        return self.risk(problem, {}, Wanted(("delta",))).greeks["delta"]

    def risk(self, problem: Problem, bumps: Bumps, wanted: Wanted = EVERYTHING) -> Risk:
        on_grid = partial(_Grids(problem, self._solved, bumped=bool(bumps)).risk, bumps=bumps)

        def by_boundary(rows: Problem) -> Risk | None:
            risk = american.risk(rows, wanted)
            return risk and self.with_rate_risk(risk, rows, bumps, wanted)

        if (all_rows := by_boundary(problem)) is not None:
            return all_rows
        at_expiry = partial(_risk_at_expiry, bumps=bumps, wanted=wanted)
        return _by_row(problem, by_boundary, partial(on_grid, wanted=wanted), at_expiry)

    def with_rate_risk(self, risk: Risk, problem: Problem, bumps: Bumps, wanted: Wanted) -> Risk:
        """Complete Greeks found at a constant rate, for a model whose parameters could move that rate."""
        if problem.dynamics.rates.factor_count == 0 and not bumps:
            return risk
        if not self.supports(problem.dynamics):
            unknown = dict.fromkeys(bumps, math.nan)
            return replace(risk, sensitivities=risk.sensitivities | unknown, to_short_rate=math.nan)
        on_grid = partial(
            _Grids(problem, self._solved, bumped=True).risk,
            bumps=bumps,
            wanted=Wanted((), hedge=wanted.hedge),
        )
        legs = problem.legs
        rest = by_groups(problem, [legs.strike, legs.sign, legs.expiry], on_grid)
        sensitivities = risk.sensitivities | rest.sensitivities
        return replace(risk, sensitivities=sensitivities, to_short_rate=rest.to_short_rate)


PDE = PdeEngine()
