"""Wilhelm's model from the stock's volatility by time: his eq. 3.3.

Wilhelm, "Option Prices with Stochastic Interest Rates: Black/Scholes and Ho/Lee unified" (1999).
With T the last time and b(t) = s(T) - s(t) the volatility of the bond for that day, the stock's
variance is σ² - 2σρb + b².
"""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.fields import RATE_VOLATILITY, Correlation, Time, Volatility
from stochrate.pricing.market.curve_quotes import CurveInput
from stochrate.pricing.market.steps import SteppedVolatility, step_function
from stochrate.pricing.schema import require_same_length, sorted_order
from stochrate.service.answers import Answer
from stochrate.service.requests import DatedRequest, KeepsBody
from stochrate.service.work import Work, timed

# What rounding may leave in a volatility that was written with all its digits, and in the root of a square.
_SAME_VOLATILITY = 1e-12
_SAME_ROOT = 1e-7


class VolatilityCurveRequest(DatedRequest, KeepsBody):
    """The stock's volatility by time, and what else a wilhelm model needs."""

    forward_volatility: SteppedVolatility
    """σ: the forward price's volatility, a decimal a year: a number, or steps by time."""
    correlation: Correlation
    """Correlation of the forward price's return with the change in the rate, -1 to 1."""
    curve: CurveInput
    times: Annotated[list[Time], Field(min_length=2, max_length=limits.VOLATILITY_STEPS)]
    """In years or as dates. The last is the day for which the forward price has that volatility."""
    volatilities: Annotated[list[Volatility], Field(max_length=limits.VOLATILITY_STEPS)]
    """The stock's instantaneous volatility at each time, a decimal a year."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_same_length("volatilities", self.volatilities, "times", len(self.times))
        sorted_order(self.times)
        return self


def _bond_volatility(request: VolatilityCurveRequest, row: int, later: float) -> float:
    """The smaller root that is at least `later`, since a bond's volatility falls as it nears its day."""
    time, given, rho = request.times[row], request.volatilities[row], request.correlation
    sigma = float(step_function(request.forward_volatility).at(time))
    least = sigma * math.sqrt(1 - rho**2)
    if given < least - _SAME_VOLATILITY:
        raise InputError(
            f"volatilities.{row}",
            f"is below {least:.6g}, which is σ√(1 - ρ²): the part of the volatility that no bond can cancel",
        )
    reach = math.sqrt(max(given**2 - least**2, 0.0))
    for root in (sigma * rho - reach, sigma * rho + reach):
        if root >= later - _SAME_ROOT:
            return max(root, later)
    needed = math.hypot(least, later - sigma * rho)
    raise InputError(
        f"volatilities.{row}",
        f"must be at least {needed:.6g} at time {time:g}, given the later ones: a lower one would need "
        "a bond to grow more volatile as it nears its day, which is a negative rate volatility",
    )


def _fitted(request: VolatilityCurveRequest) -> Answer:
    order = sorted_order(request.times)
    times = np.array(request.times)[order]
    sigma = float(step_function(request.forward_volatility).at(times[-1]))
    if abs(request.volatilities[order[-1]] - sigma) > _SAME_ROOT:
        raise InputError(
            f"volatilities.{order[-1]}",
            f"must be the forward_volatility, {sigma:g}: at the last time the stock is its own forward price",
        )
    bonds = [0.0]
    for row in order[-2::-1]:
        bonds.append(_bond_volatility(request, row, bonds[-1]))
    slopes = np.diff(bonds)[::-1] / np.diff(times)
    for step in np.flatnonzero(slopes > RATE_VOLATILITY.high)[:1]:
        message = (
            f"changes so fast that it needs a rate volatility of {slopes[step]:.3g}, "
            f"above the limit of {RATE_VOLATILITY.high}"
        )
        raise InputError(f"volatilities.{order[step]}", message)
    body = request.body
    steps = {"times": [body["times"][row] for row in order[1:]], "values": slopes.tolist()}
    kept = {name: body[name] for name in ("forward_volatility", "correlation", "curve")}
    return {"model": {"name": "wilhelm", **kept, "rate_volatility": steps}, "warnings": []}


def volatility_curve_work(request: VolatilityCurveRequest) -> Work[Answer]:
    return timed(1e-5 * len(request.times), lambda: _fitted(request), "times")
