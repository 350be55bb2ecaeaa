"""Steps by time, as a request gives them."""

from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError, NotApplicableError
from stochrate.pricing.fields import RateVolatility, Time, Volatility, Yield
from stochrate.pricing.numerics.step_function import StepFunction
from stochrate.pricing.schema import NUMBER_OR_OBJECT, Schema, require_same_length, sorted_order


class Steps(Schema):
    """Each value holds up to its time, and the last also beyond."""

    times: Annotated[list[Time], Field(min_length=1, max_length=limits.VOLATILITY_STEPS)]
    """When each value stops holding, in years or as dates. The last value also holds beyond."""
    values: list[float]
    """One for each time."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_same_length("values", self.values, "times", len(self.times))
        if self.times[sorted_order(self.times)[0]] == 0:
            raise InputError("times", "must be after 0: a value holds up to its time, not from it")
        return self


class VolatilitySteps(Steps):
    """A stock volatility that changes at given times."""

    values: Annotated[list[Volatility], Field(max_length=limits.VOLATILITY_STEPS)]
    """The volatility up to each time, a decimal a year."""


class RateVolatilitySteps(Steps):
    """A rate volatility that changes at given times or, under wilhelm, with the forward rate's maturity."""

    values: Annotated[list[RateVolatility], Field(max_length=limits.VOLATILITY_STEPS)]
    """The volatility up to each time, a decimal a year."""


class YieldSteps(Steps):
    """A dividend yield that changes at given times."""

    values: Annotated[list[Yield], Field(max_length=limits.VOLATILITY_STEPS)]
    """The continuous yield up to each time, a decimal a year."""


SteppedYield = Annotated[
    Annotated[Yield, Tag("number")] | Annotated[YieldSteps, Tag("object")], NUMBER_OR_OBJECT
]
SteppedVolatility = Annotated[
    Annotated[Volatility, Tag("number")] | Annotated[VolatilitySteps, Tag("object")],
    NUMBER_OR_OBJECT,
]
SteppedRateVolatility = Annotated[
    Annotated[RateVolatility, Tag("number")] | Annotated[RateVolatilitySteps, Tag("object")],
    NUMBER_OR_OBJECT,
]


def step_function(given: float | Steps) -> StepFunction:
    if type(given) is float:
        return StepFunction((given,))
    if not isinstance(given, Steps):
        if hasattr(given, "process"):
            raise NotApplicableError(
                "model", "takes a number or steps as volatility, not a process"
            )
        return StepFunction((given,))
    order = sorted_order(given.times)
    return StepFunction(
        tuple(given.values[i] for i in order), tuple(given.times[i] for i in order[:-1])
    )
