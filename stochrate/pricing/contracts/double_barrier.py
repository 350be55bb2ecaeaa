from typing import Annotated, Literal, Self

from pydantic import model_validator

from stochrate.base.errors import InputError
from stochrate.pricing.contracts.base import KIND
from stochrate.pricing.contracts.triggers import TriggeredOption
from stochrate.pricing.fields import Money
from stochrate.pricing.numerics.legs import Trigger
from stochrate.pricing.schema import example


class DoubleBarrier(TriggeredOption):
    """A call or put that starts or ends when the stock touches either of two levels."""

    model_config = example(
        kind="double_barrier", type="call", strike=100, expiry=1, lower=80, upper=130, knock="out"
    )

    kind: Annotated[Literal["double_barrier"], KIND]
    lower: Money
    """The level that is touched from above, in money."""
    upper: Money
    """The level that is touched from below, in money."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.lower >= self.upper:
            raise InputError("lower", f"is {self.lower:g}, and must be below upper, {self.upper:g}")
        return self

    @property
    def is_bounded(self) -> bool:
        return self.type == "put" or (self.knock == "out" and self.watches_all_the_time)

    def trigger(self) -> Trigger:
        return Trigger(self.upper, 1.0, self.knock == "in", self._times, 0.0, lower=self.lower)
