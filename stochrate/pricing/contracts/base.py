"""What a contract declares: its terms as fields, its dates, and its cash flows."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field

from stochrate.base.errors import InputError, Notice
from stochrate.pricing.contracts.paths import CashFlow, ControlVariate, MarketPaths
from stochrate.pricing.contracts.tuning import Tuning
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.fields import Money, Time
from stochrate.pricing.market.dates import has_passed
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.legs import Exercise, Legs
from stochrate.pricing.parameters import field_range
from stochrate.pricing.ranges import SHORTEST_TIME, TimeRange
from stochrate.pricing.schema import Schema, any_case, sorted_order

OptionType = Literal["call", "put"]
SIGNS = {"call": 1.0, "put": -1.0}
KIND = Field(description="The kind of contract.")


class Outcome(NamedTuple):
    cash_flows: Iterable[CashFlow]
    measures: Callable[[], Array] | None = None
    """Gives [measure, path]: what else is to be averaged over the paths."""


class Remainder(NamedTuple):
    """A contract after some of its dates."""

    contract: "Contract"
    received: float = 0.0
    """The money that those dates paid."""


class Contract(Schema, Tuning, ABC):
    """A term sheet. Only `dates` and `cash_flows` are needed."""

    expiry: Time
    """Years to expiry, or its date. At 0 the option is worth its payoff."""

    @abstractmethod
    def dates(self) -> Sequence[float]:
        """When it looks at the stock or pays, beside expiry."""

    @abstractmethod
    def cash_flows(self, paths: MarketPaths) -> Iterable[CashFlow]: ...

    def outcome(self, paths: MarketPaths) -> Outcome:
        """For a contract that reports more than its price."""
        return Outcome(self.cash_flows(paths))

    def figures(self, means: Array) -> dict[str, Any]:
        """What a simulation's result adds, from the means of the outcome's measures."""
        return {}

    def without_conditions(self) -> "Contract":
        """What importance sampling aims at: the payoff, with no barrier that could hide it."""
        return self

    def settled(self, spot: float) -> tuple["Contract", list[Notice]]:
        """The contract that is left once today's spot is taken into account."""
        return self, []

    def observed(self, until: float, spot: float) -> Remainder:
        """A settled contract once its dates up to then have seen this spot. Times still count from today."""
        return Remainder(self)

    def aged(self, elapsed: float) -> Self:
        """After time has passed. Dates on the way that were not `observed` come at once, in their order."""
        if not elapsed:
            return self

        def moved(time: Any) -> Any:
            if isinstance(time, list):
                return list(map(moved, time))
            if not time:
                return time
            return max(time - elapsed, SHORTEST_TIME * (1 + min(time / elapsed, 1.0)))

        times = (name for name, _ in self if isinstance(field_range(type(self), name), TimeRange))
        return self.model_copy(update={name: moved(getattr(self, name)) for name in times})

    @property
    def watches_all_the_time(self) -> bool:
        return False

    @property
    def exercise_style(self) -> Exercise:
        return "european"

    @classmethod
    def variants(cls) -> list[Self]:
        """One for each case that engines may treat differently. GET /models lists what prices each."""
        return [cls.example()]

    def _check_schedule(self, field: str, times: list[float]) -> None:
        sorted_order(times, field)
        if times and max(times) > self.expiry:
            raise InputError(field, f"holds {max(times):g}, after the expiry, {self.expiry:g}")


class LegsContract(Contract):
    """One that can be written as legs, which give it /price, /greeks and /bias."""

    @abstractmethod
    def legs(self) -> Legs: ...

    def legs_left(self, spot: float) -> Legs:
        """Once today's spot is taken into account."""
        return self.legs()


class FormulaContract(LegsContract):
    """One that pays on the stock's last price alone."""

    may_jump = False

    @property
    def shortcuts(self) -> Shortcut:
        return super().shortcuts | Shortcut.CONDITIONAL_BLACK

    def dates(self) -> Sequence[float]:
        return ()

    def aged(self, elapsed: float) -> Self:
        left = 0.0 if has_passed(self.expiry, elapsed) else self.expiry - elapsed
        return self.model_copy(update={"expiry": left})

    def cash_flows(self, paths: MarketPaths) -> Iterable[CashFlow]:
        return [CashFlow(self.expiry, 1.0, self.legs())]

    def control_variate(self, paths: MarketPaths) -> ControlVariate:
        return paths.european_control(self.legs())


class StruckContract(Contract):
    type: Annotated[OptionType, any_case(OptionType)]
    """A call pays above the strike and a put below it."""
    strike: Money
    """The strike, in money."""

    pays_in_one_tail = True

    @property
    def sign(self) -> float:
        return SIGNS[self.type]

    @property
    def is_bounded(self) -> bool:
        return self.type == "put"
