"""A curve as a request gives it: discount factors, zero rates, par yields or swap rates at pillars."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
import scipy
from dateutil.relativedelta import relativedelta
from pydantic import Field, PrivateAttr, Tag, model_validator

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError
from stochrate.pricing.fields import Rate, Time
from stochrate.pricing.market.curves import Curve, FlatCurve, PillarCurve
from stochrate.pricing.market.dates import DateConvention
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.ranges import Range, current_convention
from stochrate.pricing.schema import (
    NUMBER_OR_OBJECT,
    Schema,
    any_case,
    require_same_length,
    sorted_order,
)

Compounding = Literal["continuous", "simple", "annual", "semiannual"]
DiscountFactor = Annotated[float, Range(1e-50, 1e50, "price of 1 paid later")]

_PILLARS = Field(min_length=1, max_length=limits.PILLARS)
_QUOTE_FIELDS = ("discount_factors", "zero_rates", "par_yields", "swap_rates")
_PERIODS_A_YEAR = {"annual": 1, "semiannual": 2}
_HIGHEST_FORWARD = 10.0


class CurveQuotes(Schema):
    """Pillars with one kind of quote. Log-linear in the discount factor; the last forward continues."""

    times: Annotated[list[Time], _PILLARS]
    """The pillars, in any order: years, tenors such as 3M and 10Y, or dates."""
    discount_factors: Annotated[list[DiscountFactor], _PILLARS] | None = None
    """Today's price of 1 paid at each time."""
    zero_rates: Annotated[list[Rate], _PILLARS] | None = None
    """The zero rate to each time, a decimal a year."""
    par_yields: Annotated[list[Rate], _PILLARS] | None = None
    """The coupon, a decimal a year, at which a semiannual bond maturing at each time is worth par."""
    swap_rates: Annotated[list[Rate], _PILLARS] | None = None
    """The fixed rate, a decimal a year, of an overnight-index swap to each time: yearly, on ACT/360."""
    compounding: Annotated[Compounding, any_case(Compounding)] | None = None
    """How `zero_rates` compound. The default is continuous."""

    _curve: PillarCurve = PrivateAttr()

    @model_validator(mode="wrap")
    @classmethod
    def _build(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        quotes = validate(given)
        if isinstance(given, dict):
            quotes._curve = quotes._pillar_curve(list(given["times"]), current_convention())
        return quotes

    def _pillar_curve(self, written_times: list[Any], convention: DateConvention) -> PillarCurve:
        field = self._quote_field()
        values: list[float] = getattr(self, field)
        require_same_length(field, values, "times", len(self.times))
        order = sorted_order(self.times)
        if self.times[order[0]] == 0:
            if field != "discount_factors" or values[order[0]] != 1 or len(order) == 1:
                raise InputError("times", "must be after 0: the curve starts at (0, 1) by itself")
            order = order[1:]
        times = np.array([self.times[i] for i in order])
        quotes = np.array([values[i] for i in order])
        if field in ("par_yields", "swap_rates"):
            schedule = _coupons if field == "par_yields" else _fixed_leg
            coupons = [schedule(self.times[i], written_times[i], convention) for i in order]
            log_discounts = _bootstrap(times, quotes, coupons, field)
        elif field == "zero_rates":
            log_discounts = _from_zero_rates(times, quotes, self.compounding or "continuous")
        else:
            log_discounts = np.log(quotes)
        curve = PillarCurve.through(times, log_discounts)
        steepest = int(np.argmax(np.abs(curve.forwards)))
        if abs(curve.forwards[steepest]) > _HIGHEST_FORWARD or np.any(
            abs(log_discounts) > times * 2
        ):
            raise InputError(
                field,
                f"imply a forward rate of {curve.forwards[steepest]:.0%} before time "
                f"{times[steepest]:g}; they are decimals, and a discount factor is the price of 1",
            )
        return curve

    @classmethod
    def of(cls, curve: PillarCurve) -> Self:
        """For a curve that the service has built itself, which no limit on a request binds."""
        discounts = np.exp(curve.log_discounts).tolist()
        quotes = cls.model_construct(times=curve.times.tolist(), discount_factors=discounts)
        quotes._curve = curve
        return quotes

    def _quote_field(self) -> str:
        given = [name for name in _QUOTE_FIELDS if getattr(self, name) is not None]
        if len(given) != 1:
            raise ValueError(f"needs exactly one of {', '.join(_QUOTE_FIELDS)}")
        if self.compounding is not None and given != ["zero_rates"]:
            raise InputError("compounding", f"applies to zero_rates only, not to {given[0]}")
        return given[0]


def _from_zero_rates(times: Array, rates: Array, compounding: str) -> Array:
    if compounding == "continuous":
        return -rates * times
    periods = times * _PERIODS_A_YEAR[compounding] if compounding in _PERIODS_A_YEAR else 1.0
    interest = rates * times / periods
    if np.any(interest <= -1):
        raise InputError("zero_rates", f"are too negative to compound as {compounding}")
    return -periods * np.log1p(interest)


def _coupons(maturity: float, written: object, convention: DateConvention) -> tuple[Array, Array]:
    """Payment times and accruals of a bond, every six months back from maturity.

    A broken first period accrues in proportion, so a bill earns simple interest.
    """
    last_day = convention.day(written) if isinstance(written, str) else None
    if last_day is None or convention.valuation_date is None:
        times = maturity - np.arange(math.ceil(2 * maturity - 1e-9) or 1)[::-1] / 2
        return times, np.diff(times, prepend=0.0)
    checkpoint()
    days = [last_day]
    while days[-1] > convention.valuation_date:
        days.append(last_day - relativedelta(months=6 * len(days)))
    accruals = np.full(len(days) - 1, 0.5)
    accruals[0] *= (days[-2] - convention.valuation_date) / (days[-2] - days[-1])
    return np.array([convention.years_to(day) for day in days[-2::-1]]), accruals


def _fixed_leg(maturity: float, written: object, convention: DateConvention) -> tuple[Array, Array]:
    """Payment times and accruals of a swap, every year back from maturity. Its other leg is worth 1 - P."""
    last_day = convention.day(written) if isinstance(written, str) else None
    if last_day is None or convention.valuation_date is None:
        times = maturity - np.arange(math.ceil(maturity - 1e-9) or 1, dtype=float)[::-1]
        days_a_year = 360 if convention.day_count == "ACT/360" else 365
        return times, np.diff(times, prepend=0.0) * days_a_year / 360
    checkpoint()
    days = [last_day]
    while (earlier := last_day - relativedelta(years=len(days))) > convention.valuation_date:
        days.append(earlier)
    elapsed = [(day - convention.valuation_date).days for day in days[::-1]]
    return np.array([convention.years_to(day) for day in days[::-1]]), np.diff(
        elapsed, prepend=0
    ) / 360


def _bootstrap(
    times: Array, yields: Array, coupons: list[tuple[Array, Array]], field: str
) -> Array:
    knots, log_discounts = np.append(0.0, times), np.zeros(len(times) + 1)

    def excess_over_par(forward: float, pillar: int) -> float:
        period = knots[pillar + 1] - knots[pillar]
        log_discounts[pillar + 1] = log_discounts[pillar] - forward * period
        paid, accruals = coupons[pillar]
        discounts = np.exp(np.interp(paid, knots[: pillar + 2], log_discounts[: pillar + 2]))
        return float(yields[pillar] * (accruals @ discounts) + discounts[-1] - 1)

    for pillar, maturity in enumerate(times):
        checkpoint()
        if not excess_over_par(-3, pillar) > 0 > excess_over_par(3, pillar):
            raise InputError(field, f"allow no discount factor at time {maturity:g}")
        excess_over_par(
            scipy.optimize.brentq(excess_over_par, -3, 3, args=(pillar,), xtol=1e-16), pillar
        )
    return log_discounts[1:]


CurveInput = Annotated[
    Annotated[Rate, Tag("number")] | Annotated[CurveQuotes, Tag("object")],
    NUMBER_OR_OBJECT,
    Field(
        description="Today's curve: a flat continuously compounded rate (a decimal a year), "
        "or pillars."
    ),
]


def discount_curve(given: float | CurveQuotes) -> Curve:
    return FlatCurve(given) if isinstance(given, float | int | complex) else given._curve
