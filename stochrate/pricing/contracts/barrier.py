from typing import Annotated, Literal

from stochrate.pricing.contracts.base import KIND
from stochrate.pricing.contracts.triggers import SIDES, Direction, TriggeredOption
from stochrate.pricing.fields import Money
from stochrate.pricing.numerics.legs import Trigger
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import any_case, example


class Barrier(TriggeredOption):
    """A call or put that starts or ends when the stock touches a level."""

    model_config = example(
        kind="barrier", type="call", strike=100, expiry=1, barrier=130, direction="up", knock="out"
    )

    kind: Annotated[Literal["barrier"], KIND]
    barrier: Money
    """The level, in money. A spot at or beyond it counts as touched when today is monitored."""
    direction: Annotated[Direction, any_case(Direction)]
    """Whether the barrier is touched from below (up) or from above (down)."""
    rebate: Annotated[float, Range(0, 1e30, "money")] = 0.0
    """Money paid at the touch that knocks it out, or at expiry if it was never knocked in."""

    def trigger(self) -> Trigger:
        side = SIDES[self.direction]
        return Trigger(self.barrier, side, self.knock == "in", self._times, self.rebate)
