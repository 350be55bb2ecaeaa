"""A model's curve, forward and futures prices and instantaneous moments, today or in a scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError, Notice
from stochrate.pricing.dynamics.capabilities import (
    black_variance,
    instantaneous_moments,
    log_futures_premium,
)
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.european import checked_log_discount
from stochrate.pricing.fields import Rate, Time
from stochrate.pricing.market.dates import is_date
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import ModelInput
from stochrate.pricing.numerics.arrays import Array, largest
from stochrate.pricing.schema import Schema
from stochrate.service.answers import Answer
from stochrate.service.notices import market_notices
from stochrate.service.requests import DatedRequest
from stochrate.service.work import Work, bounded

_PROMISED_ERROR = 1e-8
# Measured on one core.
_SECONDS_BY_FORMULA = 1e-3
_SECONDS_A_SOLVE = 0.2
_SECONDS_A_TIME = 2e-3


class Scenario(Schema):
    """A future day, and the short rate on it."""

    time: Time
    """The day, in years from today or as a date."""
    short_rate: Rate
    """The short rate on that day, a decimal a year."""


class TermStructureRequest(DatedRequest):
    """A model, and the times at which to describe it."""

    model: ModelInput
    times: Annotated[list[Time], Field(min_length=1, max_length=limits.TERM_STRUCTURE_TIMES)]
    """Years, tenors or dates. In a scenario, years and tenors count from the scenario's day."""
    stock: Stock | None = None
    """Adds the stock's columns. In a scenario, `spot` is the price on that day."""
    scenario: Scenario | None = None
    """Describes a future day in place of today."""

    @model_validator(mode="wrap")
    @classmethod
    def _count_dates_from_the_scenario(cls, body: Any, validate: Callable[[Any], Self]) -> Self:
        request = validate(body)
        if request.scenario is None:
            return request
        times = [
            time - request.scenario.time if isinstance(written, str) and is_date(written) else time
            for time, written in zip(request.times, body["times"], strict=True)
        ]
        if min(times) < 0:
            raise InputError(f"times.{times.index(min(times))}", "is before the scenario's day")
        return request.model_copy(update={"times": times})

    def seconds(self) -> float:
        dynamics = self.model.parts()
        if black_variance.is_offered(dynamics):
            return _SECONDS_BY_FORMULA
        # With volatility steps, each time's futures price needs a solve of its own.
        solves = len(self.times) if self.stock and dynamics.breaks() else 1
        return _SECONDS_A_SOLVE * solves + _SECONDS_A_TIME * len(self.times)


def _futures_notices(premiums: Array, times: Array) -> list[Notice]:
    notices = []
    if np.isposinf(premiums).any():
        first = times[np.isposinf(premiums)].min()
        message = f"The stock's expected price is infinite from time {first:g} on: no futures price exists."
        notices.append(Notice("futures_infinite", message))
    if np.isnan(premiums).any():
        first = times[np.isnan(premiums)].min()
        message = f"The futures price at time {first:g} is too near infinite to compute to 1e-7."
        notices.append(Notice("futures_unresolved", message))
    return notices


def _leave_out_unknown(
    dynamics: Dynamics, stock: Stock, times: Array, forwards: Array, futures: Array
) -> list[Notice]:
    """Under the spot dividend model, blank the prices that have no formula."""
    rates, paid = dynamics.rates, stock.over_dividends(times, lambda time: 1.0 + 0.0 * time) > 0
    from_rates = [rates.integral_deviation(time) for time in times.tolist()]
    deviations = np.sqrt(dynamics.volatility.square_integral(times)) + np.array(from_rates)
    may_vanish = stock.may_drop_to_zero(
        times, deviations, forwards * np.exp(rates.log_discount(times))
    )
    unknown_futures = may_vanish | (paid & (not rates.is_deterministic))
    forwards[may_vanish], futures[unknown_futures] = np.nan, np.nan
    message = (
        "Under the spot dividend model, a futures price after a dividend has no formula when rates are "
        "random, and neither has a forward price when a dividend may exceed the stock. /price gives "
        "the forward."
    )
    return [Notice("spot_dividends_unresolved", message)] if unknown_futures.any() else []


def term_structure(request: TermStructureRequest) -> Answer:
    dynamics, stock, times = request.model.parts(), request.stock, np.array(request.times)
    day = request.scenario.time if request.scenario else 0.0
    notices = market_notices(request.model, dynamics, day + times, stock)
    if request.scenario:
        if dynamics.rates.factor_count > 1:
            message = (
                "One short rate does not fix two factors: each is at its expected value given it."
            )
            notices.append(Notice("factors_not_determined", message))
        dynamics = replace(
            dynamics,
            rates=dynamics.rates.as_of(day, request.scenario.short_rate),
            volatility=dynamics.volatility.aged(day),
        )
        stock = stock and stock.as_of(day)

    rates = dynamics.rates
    log_discounts, errors = rates.log_discount_and_error(times)
    if largest(errors) > _PROMISED_ERROR:
        message = f"Discount factors may be off by {largest(errors):.2g} of themselves."
        notices.append(Notice("accuracy_not_reached", message))
    answer: Answer = {
        "times": times,
        "discount_factors": np.exp(checked_log_discount(log_discounts)),
        "zero_rates": rates.zero_rate(times, log_discounts) + 0.0 * times,
        "forward_rates": rates.forward_rate(times),
        "warnings": notices,
    }
    if stock is not None:
        forwards = stock.prepaid_forward(times, rates.log_discount) * np.exp(-log_discounts)
        premiums = log_futures_premium(dynamics, times)
        futures = forwards * np.exp(premiums)
        premiums[np.isposinf(futures) & np.isfinite(premiums)] = np.nan
        notices += _futures_notices(premiums, times)
        if stock.drops_by(times):
            notices += _leave_out_unknown(dynamics, stock, times, forwards, futures)
        volatilities, correlations = instantaneous_moments(dynamics, times, float(times.max()))
        answer["forward_prices"], answer["futures_prices"] = forwards, futures
        answer["stock_volatilities"], answer["stock_rate_correlations"] = volatilities, correlations
    return answer


def term_structure_work(request: TermStructureRequest) -> Work[Answer]:
    return bounded(request.seconds(), lambda: term_structure(request), "times")
