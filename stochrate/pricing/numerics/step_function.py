"""A quantity that is constant between given times, such as a stepwise volatility."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, cast

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.numerics.arrays import Values, magnitude, ratio_or


@dataclass(frozen=True, slots=True)
class StepFunction:
    """`values[i]` holds up to and including `breaks[i]`, and the last value beyond."""

    values: tuple[Values, ...]
    """Without breaks the one value may be a column, with an entry for each row of a chain."""
    breaks: tuple[float, ...] = ()

    @property
    def levels(self) -> tuple[float, ...]:
        """The values, where none is a column."""
        return tuple(map(float, self.values))

    def at(self, time: Values) -> Values:
        if not self.breaks:
            return self.values[0]
        period = np.array(self.breaks).real.searchsorted(time.real)
        found: Values = np.array(self.values)[period]
        return found

    def convolve(self, antiderivative: Callable[[Values], Values], time: Values) -> Values:
        """∫ value(t)·f(time - t) dt, given the antiderivative of f that vanishes at zero."""
        total = self.values[0] * antiderivative(time)
        for index, start in enumerate(self.breaks):
            checkpoint()
            jump = self.values[index + 1] - self.values[index]
            since = cast(Values, (time - start) * (time.real > start.real))
            total = total + jump * antiderivative(since)
        return total

    def integral(self, time: Values) -> Values:
        return self.convolve(lambda length: length, time)

    def square_integral(self, time: Values) -> Values:
        if not self.breaks:
            return self.values[0] * self.values[0] * time
        return StepFunction(tuple(v * v for v in self.values), self.breaks).integral(time)

    def root_mean_square(self, time: Values) -> Values:
        if not self.breaks:
            return self.values[0]
        return magnitude(ratio_or(self.square_integral(time), time, self.values[0] ** 2)) ** 0.5

    def edges(self, start: float, end: float) -> list[float]:
        """`start`, the breaks strictly between, and `end`."""
        return [start, *(time for time in self.breaks if start < time < end), end]

    def times(self, other: "StepFunction") -> "StepFunction":
        """The product."""
        if not other.breaks:
            return StepFunction(
                tuple(value * other.values[0] for value in self.values), self.breaks
            )
        breaks = sorted({*self.breaks, *other.breaks}, key=lambda time: time.real)
        ends = [*breaks, math.inf]
        return StepFunction(tuple(self.at(end) * other.at(end) for end in ends), tuple(breaks))

    def shifted(self, amount: float) -> Self:
        return type(self)(tuple(value + amount for value in self.values), self.breaks)

    def aged(self, elapsed: float) -> Self:
        """As seen `elapsed` years from now."""
        passed = sum(time.real <= elapsed.real for time in self.breaks)
        return type(self)(self.values[passed:], tuple(t - elapsed for t in self.breaks[passed:]))
