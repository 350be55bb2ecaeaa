"""Warnings that several routes share."""

import math

import numpy as np

from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.market.dates import UNCOUNTED_DAY
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.arrays import Flags, Values, largest, ratio_or
from stochrate.service.plausibility import expiry_doubts, unit_doubts
from stochrate.service.requests import Comparison, MarketRequest

# Of the spot: the default tolerance.
_LEAST_GAP = 1e-5


def market_notices(
    model: Model,
    dynamics: Dynamics,
    horizon: Values,
    stock: Stock | None = None,
    comparison: Comparison | None = None,
) -> list[Notice]:
    notices = model.notices()
    parts = {"model.": model, "stock.": stock, "black_scholes.": comparison}
    if doubts := unit_doubts(parts):
        notices = [Notice("implausible_input", " ".join(doubts)), *notices]
    if stock is not None and stock.past_dividends:
        message = (
            f"{stock.past_dividends} of the dividends are dated on or before the valuation date, and "
            "were left out: the spot is taken as ex-dividend."
        )
        notices.append(Notice("past_dividends", message))
    pillars = dynamics.rates.pillars
    if pillars is not None and largest(horizon) > pillars.times[-1] * (1 + 1e-12):
        message = (
            f"Time {largest(horizon):g} is past the curve's last pillar, {pillars.times[-1]:g}: "
            f"its last forward rate, {pillars.forwards[-1]:.6g}, is continued."
        )
        notices.append(Notice("curve_extrapolated", message))
    return notices


def expiry_notices(expiry: Values) -> list[Notice]:
    notices = [Notice("implausible_input", doubt) for doubt in expiry_doubts(largest(expiry))]
    is_over = expiry <= UNCOUNTED_DAY
    if is_over.any() if isinstance(is_over, np.ndarray) else is_over:
        rows = in_rows(np.asarray(is_over)) if np.ndim(expiry) else ""
        message = (
            f"No time is left{rows}, so the price is the payoff. On an option's last day, give "
            "valuation_date and expiry a time of day."
        )
        notices.append(Notice("expired", message))
    return notices


def option_notices(request: MarketRequest, dynamics: Dynamics, expiry: Values) -> list[Notice]:
    notices = market_notices(request.model, dynamics, expiry, request.stock, request.black_scholes)
    return notices + expiry_notices(expiry)


def dividend_notices(stock: Stock, volatility: Values, expiry: Values) -> list[Notice]:
    """For a contract that depends on the path. A European one fits either model at some volatility.

    Under the spot model each dividend is volatile until it is paid, which is priced here at the money.
    """
    if not stock.dividends or "dividend_model" in stock.model_fields_set:
        return []
    exposure = ratio_or(stock.over_dividends(expiry, lambda times: times), np.sqrt(expiry), 0.0)
    gap = largest(np.nan_to_num(volatility) * exposure) / math.sqrt(math.tau)
    if gap <= _LEAST_GAP * stock.spot:
        return []
    message = (
        f"The dividends are escrowed, which is the default. With dividend_model spot, an option at the "
        f"money would be worth about {gap:.2g} more. Name either model to silence this."
    )
    return [Notice("escrowed_dividends", message)]


def in_rows(affected: Flags) -> str:
    """Where in a chain a warning applies."""
    return f" in {np.count_nonzero(affected):,} rows, first row {np.argmax(affected)}"


def distinct(notices: list[Notice]) -> list[Notice]:
    """The first of each code, and every doubt about a field."""
    first: dict[str, Notice] = {}
    for notice in notices:
        first.setdefault(
            notice.message if notice.code == "implausible_input" else notice.code, notice
        )
    return list(first.values())
