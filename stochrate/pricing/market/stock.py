"""The stock, and its cash dividends."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError
from stochrate.pricing.fields import Money, Time
from stochrate.pricing.market.dates import PastDateError, has_passed
from stochrate.pricing.market.steps import SteppedYield, YieldSteps, step_function
from stochrate.pricing.numerics.arrays import Array, Flags, Values, largest
from stochrate.pricing.numerics.step_function import StepFunction
from stochrate.pricing.ranges import Range, current_convention
from stochrate.pricing.schema import Schema, any_case

DividendModel = Literal["escrowed", "spot"]
# A normal falls this many deviations below its mean once in fifty million times.
_RARE_FALL = 5.5


def _ex_dividend_time(given: object) -> object:
    """A stock goes ex before the open, so a day with no time of its own means its start."""
    if not isinstance(given, str):
        return given
    convention = current_convention()
    try:
        if day := convention.day(given):
            return convention.years_to_start_of(day)
        convention.years(given)
    except PastDateError:
        return 0.0
    return given


class Dividend(Schema):
    """One cash dividend."""

    time: Annotated[Time, BeforeValidator(_ex_dividend_time)]
    """When the stock goes ex-dividend, in years or as a date, which means before that day's open.
    One of today or before is left out."""
    amount: Annotated[float, Range(0, 1e30, "money")]
    """Money a share."""


class _StillToCome(tuple[Dividend, ...]):
    """Remembers how many were not. The spot is taken as ex-dividend already."""

    past = 0


def _without_past(dividends: tuple[Dividend, ...]) -> tuple[Dividend, ...]:
    later = _StillToCome(dividend for dividend in dividends if dividend.time > 0)
    later.past = len(dividends) - len(later)
    return later if later.past else dividends


class Stock(Schema):
    """The underlying stock."""

    spot: Money
    """Today's price, in money."""
    dividend_yield: SteppedYield = 0.0
    """Continuous yield, a decimal a year: a number, or steps by time. It stands for borrow and repo too,
    and applies to the spot less any escrowed dividends."""
    dividends: Annotated[
        tuple[Dividend, ...], Field(max_length=limits.DIVIDENDS), AfterValidator(_without_past)
    ] = ()
    """Cash dividends. Those up to and including expiry count; later ones have no effect."""
    dividend_model: Annotated[DividendModel, any_case(DividendModel)] = "escrowed"
    """escrowed: the spot less today's value of the dividends up to expiry is lognormal. spot: the whole
    stock is, and it drops by each dividend, to no less than 0."""

    @property
    def past_dividends(self) -> int:
        """How many were given, and left out."""
        return getattr(self.dividends, "past", 0)

    @property
    def yields(self) -> StepFunction:
        return step_function(self.dividend_yield)

    def carry(self, time: Values) -> Values:
        """The integral of the yield up to `time`."""
        given = self.dividend_yield
        return given * time if type(given) is float else self.yields.integral(time)

    def constant_yield(self, expiry: Values) -> float | None:
        """None if it changes before then."""
        yields = self.yields
        return (
            None
            if yields.breaks and yields.breaks[0] < largest(expiry)
            else float(yields.values[0])
        )

    def dates(self) -> list[float]:
        """When it pays a dividend, or its yield changes."""
        return [*(dividend.time for dividend in self.dividends), *self.yields.breaks]

    def as_of(self, day: float) -> "Stock":
        """With the dividends and the steps that are left on a future day, counted from then."""
        later = tuple(
            d.model_copy(update={"time": d.time - day})
            for d in self.dividends
            if not has_passed(d.time, day)
        )
        aged = self.yields.aged(day)
        steps = YieldSteps.model_construct(times=[*aged.breaks, math.inf], values=list(aged.levels))
        return self.model_copy(update={"dividends": later, "dividend_yield": steps})

    def drops_by(self, expiry: Values) -> bool:
        """Whether a dividend leaves the stock by then under the spot model, which no formula prices."""
        return self.dividend_model == "spot" and bool(
            self.dividend_schedule(largest(expiry))[1].any()
        )

    def may_drop_to_zero(self, expiry: Values, deviation: Values, prepaid: Values) -> Flags:
        """Under the spot model: whether that is likely enough to matter to `prepaid_forward`."""
        share_paid = 1 - prepaid * np.exp(self.carry(expiry)) / self.spot
        return np.asarray(share_paid > np.exp(-deviation * (_RARE_FALL + deviation / 2)) + 1e-12)

    def dividend_schedule(self, until: float) -> tuple[Array, Array]:
        """Times and amounts of the dividends up to `until`, earliest first."""
        due = sorted((item.time, item.amount) for item in self.dividends if item.time <= until)
        times, amounts = np.array(due).reshape(-1, 2).T
        return times, amounts

    def over_dividends(self, expiry: Values, worth: Callable[[Values], Values]) -> Values:
        """Σ amount · worth(time) over the dividends up to each expiry."""
        if not self.dividends:
            return 0.0
        times, amounts = self.dividend_schedule(largest(expiry))
        if not times.size:
            return 0.0
        if np.ndim(expiry) == 0:
            return amounts @ worth(times)
        # One dividend at a time, because each row of a chain may discount at its own rate.
        total: Values = 0.0
        for time, amount in zip(times, amounts, strict=True):
            checkpoint()
            total = total + amount * worth(time) * (time <= expiry)
        return total

    def escrowed(self, expiry: Values, log_discount: Callable[[Values], Values]) -> Values:
        """The spot less today's value of the dividends up to expiry."""
        if not self.dividends:
            return self.spot
        reserved = self.over_dividends(expiry, lambda times: np.exp(log_discount(times)))
        if largest(reserved.real) >= self.spot:
            raise InputError(
                "stock.dividends",
                f"are worth {largest(reserved.real):.6g} up to expiry, which is not less than "
                f"the stock itself, {self.spot:g}",
            )
        return self.spot - reserved

    def diffusing(self, expiry: Values, log_discount: Callable[[Values], Values]) -> Values:
        """The part of the spot that has volatility."""
        return self.spot if self.dividend_model == "spot" else self.escrowed(expiry, log_discount)

    def prepaid_forward(self, expiry: Values, log_discount: Callable[[Values], Values]) -> Values:
        """Today's price of one share delivered at expiry."""
        if self.dividend_model == "spot":
            escrowed = self.spot - self.over_dividends(
                expiry, lambda times: np.exp(log_discount(times) + self.carry(times))
            )
        else:
            escrowed = self.escrowed(expiry, log_discount)
        if self.dividend_yield == 0:
            return escrowed
        return escrowed * np.exp(-self.carry(expiry))
