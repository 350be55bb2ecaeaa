"""A volatility that is known in advance: a number, or steps by time."""

from dataclasses import dataclass
from typing import Self

from stochrate.pricing.dynamics.parts import Volatility
from stochrate.pricing.numerics.arrays import entry
from stochrate.pricing.numerics.step_function import StepFunction


@dataclass(frozen=True, slots=True)
class DeterministicVolatility(StepFunction, Volatility):
    @property
    def lowest(self) -> float:
        return min(self.levels)

    @property
    def is_deterministic(self) -> bool:
        return True

    def of_row(self, row: int) -> Self:
        return self if self.breaks else type(self)((entry(self.values[0], row),))
