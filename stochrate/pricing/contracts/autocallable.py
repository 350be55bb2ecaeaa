"""A note that repays early when the stock is high, pays coupons while it holds up, and loses with it."""

import math
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError, Notice
from stochrate.pricing.contracts.base import KIND, Contract, Remainder
from stochrate.pricing.contracts.note_paths import Monitoring, NoteInMoney, NoteOnPaths
from stochrate.pricing.contracts.piecewise_linear import paid
from stochrate.pricing.fields import Money, Time
from stochrate.pricing.market.dates import has_passed
from stochrate.pricing.numerics.legs import reaches
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import any_case, example, require_same_length

_OF_THE_LEVEL = "share of the initial level", "it is a fraction, so write 0.7 for 70 %"
_OF_THE_NOTIONAL = "share of the notional", "it is a fraction, so write 0.035 for 3.5 %"
Level = Annotated[float, Range(0, 10, *_OF_THE_LEVEL)]
Coupon = Annotated[float, Range(0, 0.99, *_OF_THE_NOTIONAL)]
_BY_DATE = Field(min_length=1, max_length=limits.OBSERVATIONS)
_ONE_OR_MANY = Discriminator(lambda given: "list" if isinstance(given, list) else "number")
# A note whose stock is this many times above or below its initial level was most likely mistyped.
_FURTHEST_USUAL_MOVE = 10


class Autocallable(NoteOnPaths):
    """A note with conditional coupons that repays early when the stock is high. Priced by /simulate."""

    model_config = example(
        kind="autocallable",
        expiry=3,
        observation_times=[1, 2, 3],
        autocall_levels=1,
        coupon=0.07,
        coupon_barrier=0.7,
        memory=True,
        protection_barrier=0.6,
    )

    kind: Annotated[Literal["autocallable"], KIND]
    observation_times: Annotated[list[Time], _BY_DATE]
    """Those still to come, in order, in years or as dates. The last is the expiry."""
    notional: Money = 100.0
    """The money that it repays."""
    initial_level: Money | None = None
    """The stock's price, in money, of which all levels are fractions. The default is the spot."""
    autocall_levels: (
        Annotated[
            Annotated[Level, Tag("number")] | Annotated[list[Level | None], _BY_DATE, Tag("list")],
            _ONE_OR_MANY,
        ]
        | None
    ) = None
    """At or above this it repays and ends: a decimal, or one for each date with null for no call."""
    coupon: Annotated[
        Annotated[Coupon, Tag("number")] | Annotated[list[Coupon], _BY_DATE, Tag("list")],
        _ONE_OR_MANY,
    ] = 0.0
    """What a date pays, as a decimal of the notional and not a year: a number, or one for each date."""
    coupon_barrier: Level = 0.0
    """A coupon is paid at or above this decimal. At 0 it always is."""
    memory: bool = False
    """Whether a coupon that is paid brings all those that were missed."""
    protection_barrier: Level = 0.0
    """Below this decimal the note is knocked in, and then loses with the stock. At 0 it never is."""
    protection_monitoring: Annotated[Monitoring, any_case(Monitoring)] = "expiry"
    """When that barrier is checked."""
    strike: Annotated[float, Range(1e-6, 10, *_OF_THE_LEVEL)] = 1.0
    """A decimal. Knocked in and never called, it repays the notional times min(1, level/strike)."""
    missed_coupons: Annotated[float, Range(0, 2, *_OF_THE_NOTIONAL)] = 0.0
    """Of a running note with memory: their sum, as a decimal of the notional."""
    knocked_in: bool = False
    """Whether a running note has been knocked in."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        times = self.observation_times
        self._check_schedule("observation_times", times)
        if times != sorted(times):
            raise InputError("observation_times", "must be in order, the earliest first")
        if not math.isclose(times[-1], self.expiry, rel_tol=1e-12):
            cause = f"must end at the expiry, {self.expiry:g}, but the last is {times[-1]:g}"
            raise InputError("observation_times", cause)
        for name in ("autocall_levels", "coupon"):
            if isinstance(values := getattr(self, name), list):
                require_same_length(name, values, "observation_times", len(times))
        if self.missed_coupons and not self.memory:
            raise InputError(
                "missed_coupons", "are never paid without memory: set it, or leave them out"
            )
        for name, default in (("knocked_in", False), ("protection_monitoring", "expiry")):
            if getattr(self, name) != default and not self.protection_barrier:
                raise InputError(name, "needs a protection_barrier above 0")
        return self

    def dates(self) -> list[float]:
        return self.observation_times

    @property
    def _call_levels(self) -> list[float]:
        """Infinite where there is no call."""
        given = self.autocall_levels
        levels = given if isinstance(given, list) else [given] * len(self.observation_times)
        return [math.inf if level is None else level for level in levels]

    @property
    def _coupons_by_date(self) -> list[float]:
        given = self.coupon
        return given if isinstance(given, list) else [given] * len(self.observation_times)

    @property
    def watches_all_the_time(self) -> bool:
        return self.protection_monitoring == "continuous" and not self.knocked_in

    def settled(self, spot: float) -> tuple[Contract, list[Notice]]:
        level, notices = self.initial_level or spot, []
        if self.initial_level is None and (self.missed_coupons or self.knocked_in):
            message = "The note is running, but has no initial_level, so the spot was taken for it."
            notices.append(Notice("assumed", message))
        if not 1 / _FURTHEST_USUAL_MOVE < spot / level < _FURTHEST_USUAL_MOVE:
            message = f"option.initial_level was read as a price: the spot is {spot / level:.3g} times it."
            notices.append(Notice("implausible_input", message))
        is_breached = self.watches_all_the_time and not reaches(
            spot, self.protection_barrier * level
        )
        if is_breached:
            message = "The spot is below the protection barrier, so the note is knocked in."
            notices.append(Notice("barrier_breached", message))
        times = [*self.observation_times[:-1], self.expiry]
        terms = {"initial_level": level, "knocked_in": self.knocked_in or is_breached}
        return self.model_copy(update=terms | {"observation_times": times}), notices

    def _is_knocked_in_by(self, performance: float, dates_passed: int) -> bool:
        is_checked = {
            "continuous": True,
            "observations": dates_passed > 0,
            "expiry": dates_passed == len(self.observation_times),
        }[self.protection_monitoring]
        return self.knocked_in or (is_checked and not reaches(performance, self.protection_barrier))

    def observed(self, until: float, spot: float) -> Remainder:
        assert self.initial_level is not None
        performance = spot / self.initial_level
        passed = sum(has_passed(time, until) for time in self.observation_times)
        coupons, call_levels = self._coupons_by_date, self._call_levels
        received, missed = 0.0, self.missed_coupons
        for date in range(passed):
            if reaches(performance, self.coupon_barrier):
                received, missed = received + self.notional * (coupons[date] + missed), 0.0
            elif self.memory:
                missed += coupons[date]
            if reaches(performance, call_levels[date]):
                return Remainder(paid(self.notional, 0.0), received)
        knocked_in = self._is_knocked_in_by(performance, passed)
        if passed == len(self.observation_times):
            repaid = min(performance / self.strike, 1.0) if knocked_in else 1.0
            return Remainder(paid(self.notional * repaid, 0.0), received)
        terms = {
            "observation_times": self.observation_times[passed:],
            "autocall_levels": call_levels[passed:],
            "coupon": coupons[passed:],
            "missed_coupons": missed,
            "knocked_in": knocked_in,
        }
        return Remainder(self.model_copy(update=terms), received)

    def in_money(self) -> NoteInMoney:
        level = self.initial_level or 0.0
        return NoteInMoney(
            notional=self.notional,
            times=self.observation_times,
            call_prices=[share * level for share in self._call_levels],
            coupons=self._coupons_by_date,
            coupon_barrier=self.coupon_barrier * level,
            memory=self.memory,
            missed_coupons=self.missed_coupons,
            protection_barrier=self.protection_barrier * level,
            monitoring=None if self.knocked_in else self.protection_monitoring,
            strike=self.strike * level,
        )
