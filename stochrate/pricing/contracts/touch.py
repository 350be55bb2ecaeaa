from typing import Annotated, Literal

from stochrate.pricing.contracts.base import KIND, FormulaContract
from stochrate.pricing.contracts.piecewise_linear import paid
from stochrate.pricing.contracts.triggers import SIDES, Direction, TriggeredContract
from stochrate.pricing.fields import Money
from stochrate.pricing.numerics.legs import Legs, Trigger
from stochrate.pricing.schema import any_case, example

When = Literal["at_touch", "at_expiry", "if_untouched"]


class Touch(TriggeredContract):
    """Pays a fixed amount if the stock touches a level, or if it never does."""

    model_config = example(kind="touch", expiry=1, barrier=120, direction="up", amount=10)

    kind: Annotated[Literal["touch"], KIND]
    barrier: Money
    """The level, in money."""
    direction: Annotated[Direction, any_case(Direction)]
    """Whether the level is touched from below (up) or from above (down)."""
    amount: Money = 1.0
    """The money that it pays."""
    pays: Annotated[When, any_case(When)] = "at_touch"
    """At the touch, at expiry after a touch, or at expiry if there was none."""

    @property
    def is_bounded(self) -> bool:
        return True

    @property
    def _at_expiry(self) -> float:
        return 0.0 if self.pays == "at_touch" else self.amount

    def trigger(self) -> Trigger:
        side, at_touch = SIDES[self.direction], self.amount - self._at_expiry
        return Trigger(self.barrier, side, self.pays == "at_expiry", self._times, at_touch)

    def payoff(self) -> Legs:
        return Legs(1.0, 0.0, self.expiry, 0.0, self._at_expiry)

    def without_conditions(self) -> FormulaContract:
        return paid(self._at_expiry, self.expiry)
