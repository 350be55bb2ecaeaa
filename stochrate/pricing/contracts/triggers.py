"""What barriers, double barriers and touches share: a payoff that a touch of some level starts or ends."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import Notice
from stochrate.pricing.contracts.base import (
    Contract,
    FormulaContract,
    LegsContract,
    Remainder,
    StruckContract,
)
from stochrate.pricing.contracts.paths import CashFlow, ControlVariate, MarketPaths
from stochrate.pricing.contracts.piecewise_linear import paid
from stochrate.pricing.contracts.vanilla import Vanilla
from stochrate.pricing.fields import Time
from stochrate.pricing.market.dates import has_passed
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.legs import Legs, Trigger
from stochrate.pricing.schema import any_case

Knock = Literal["in", "out"]
Direction = Literal["up", "down"]
SIDES = {"up": 1.0, "down": -1.0}


class TriggeredContract(LegsContract):
    monitoring_times: (
        Annotated[list[Time], Field(min_length=1, max_length=limits.FIXINGS)] | None
    ) = None
    """When the stock is checked, in years or as dates. Absent: continuously."""

    @model_validator(mode="after")
    def _check_monitoring(self) -> Self:
        self._check_schedule("monitoring_times", self.monitoring_times or [])
        return self

    @abstractmethod
    def trigger(self) -> Trigger: ...

    @abstractmethod
    def payoff(self) -> Legs:
        """One leg: what it pays at expiry if it is alive then."""

    @abstractmethod
    def without_conditions(self) -> FormulaContract:
        """That payoff as a contract."""

    @property
    def _times(self) -> tuple[float, ...] | None:
        return None if self.monitoring_times is None else tuple(sorted(self.monitoring_times))

    def dates(self) -> list[float]:
        return self.monitoring_times or []

    def levels(self) -> list[float]:
        return [level for level, _ in self.trigger().levels]

    @property
    def watches_all_the_time(self) -> bool:
        return self.monitoring_times is None

    @property
    def uses_ranks(self) -> bool:
        return not self.watches_all_the_time

    @property
    def pays_between_dates(self) -> bool:
        trigger = self.trigger()
        return self.watches_all_the_time and not trigger.knocks_in and trigger.rebate > 0

    def legs(self) -> Legs:
        return replace(self.payoff(), vanilla=False, barrier=self.trigger())

    def _once_touched(self) -> FormulaContract:
        trigger = self.trigger()
        if trigger.knocks_in:
            return self.without_conditions()
        return paid(trigger.rebate, 0.0 if trigger.rebate else self.expiry)

    def _never_touched(self) -> FormulaContract:
        trigger = self.trigger()
        return paid(trigger.rebate, self.expiry) if trigger.knocks_in else self.without_conditions()

    def legs_left(self, spot: float) -> Legs:
        trigger = self.trigger()
        if trigger.is_touched(spot):
            return self._once_touched().legs() if trigger.knocks_in else self.legs()
        return self.legs() if self.expiry > 0 else self._never_touched().legs()

    def observed(self, until: float, spot: float) -> Remainder:
        checks = self.monitoring_times or [0.0, self.expiry]
        later = [time for time in checks if not has_passed(time, until)]
        if len(later) < len(checks) and self.trigger().is_breached_by(spot):
            return Remainder(self._once_touched())
        if not later:
            return Remainder(self._never_touched())
        if self.watches_all_the_time:
            return Remainder(self)
        return Remainder(self.model_copy(update={"monitoring_times": later}))

    def cash_flows(self, paths: MarketPaths) -> Iterable[CashFlow]:
        trigger = self.trigger()
        if trigger.times is not None:
            yield from self._flows_on_dates(paths, trigger)
            return
        untouched = paths.untouched(*trigger.corridor)
        yield CashFlow(
            self.expiry, 1 - untouched if trigger.knocks_in else untouched, self.payoff()
        )
        if trigger.rebate and trigger.knocks_in:
            yield CashFlow(self.expiry, trigger.rebate * untouched)
        elif trigger.rebate:
            touches = paths.first_touch(trigger.level, trigger.side)
            yield from map(CashFlow, paths.times, trigger.rebate * touches)

    def _flows_on_dates(self, paths: MarketPaths, trigger: Trigger) -> Iterator[CashFlow]:
        """By each date, the ranks that have touched nothing lie in one range."""
        times, (lower, upper) = trigger.times or (), trigger.corridor
        by_date = bool(trigger.rebate) and not trigger.knocks_in
        lows = (
            paths.ranks_passing(lower, times, -1.0, by_date=by_date) if lower else np.zeros((1, 1))
        )
        highs = np.ones((1, 1))
        if upper < math.inf:
            highs = paths.ranks_passing(upper, times, 1.0, by_date=by_date)
        alive, low, high = np.maximum(highs - lows, 0.0), lows[-1], highs[-1]
        ranges: list[tuple[Values, Values]] = [(low, high)]
        if trigger.knocks_in:
            ranges = [(0.0, low)] if lower else []
            if upper < math.inf:
                ranges.append((np.maximum(high, low), 1.0))
            yield CashFlow(self.expiry, trigger.rebate * alive[-1])
        elif trigger.rebate:
            yield from map(CashFlow, times, -trigger.rebate * np.diff(alive, axis=0, prepend=1.0))
        for start, end in ranges:
            yield CashFlow(self.expiry, self._payoff_within(paths, start, end))

    def _payoff_within(self, paths: MarketPaths, low: Values, high: Values) -> Array:
        """Its mean over all ranks, if it is paid only for these."""
        leg = self.payoff()
        if leg.strike:
            (at_strike,) = paths.ranks(float(leg.strike), [self.expiry])
            low, high = (
                (np.maximum(low, at_strike), high)
                if leg.sign > 0
                else (low, np.minimum(high, at_strike))
            )
        chance: Array = np.maximum(high - low, 0.0)
        if not leg.asset:
            return leg.cash * chance
        return chance * np.maximum(
            leg.asset * paths.between(low, high).last_prices() + leg.cash, 0.0
        )

    def control_variate(self, paths: MarketPaths) -> ControlVariate | None:
        return paths.european_control(self.payoff()) if self.payoff().asset else None

    def distance_to_trigger(self, spot: float) -> float:
        if not self.trigger().watches_today:
            return math.inf
        return min(abs(level - spot) for level in self.levels())

    def settled(self, spot: float) -> tuple[Contract, list[Notice]]:
        trigger = self.trigger()
        if not trigger.is_breached_by(spot):
            return self, []
        if not trigger.watches_today:
            message = (
                "The spot is already beyond the barrier, but today is not a monitoring time, so that "
                "does not count. Add 0 to monitoring_times if it should."
            )
            return self, [Notice("barrier_breached_unmonitored", message)]
        outcome = "knocked in, and is priced without its barrier"
        if not trigger.knocks_in:
            worth = "what is paid at the touch" if trigger.rebate else "nothing"
            outcome = f"knocked out, and is worth {worth}"
        message = f"The spot has breached the barrier: the option is {outcome}."
        return self._once_touched(), [Notice("barrier_breached", message)]


class TriggeredOption(StruckContract, TriggeredContract):
    """Its payoff is a call's or a put's."""

    knock: Annotated[Knock, any_case(Knock)]
    """Whether a touch starts (in) or ends (out) the option."""

    def payoff(self) -> Legs:
        return Legs.of_vanillas(self.sign, self.strike, self.expiry)

    def without_conditions(self) -> Vanilla:
        return Vanilla(type=self.type, strike=self.strike, expiry=self.expiry)
