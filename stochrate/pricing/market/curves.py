"""Deterministic paths of the interest rate, and the discounting they imply."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.polynomial import Chebyshev

from stochrate.pricing.numerics.arrays import Array, Indices, Values
from stochrate.pricing.numerics.decay import duration, duration_integral

_BEND_YEARS = 0.25
_DEGREE = 32


class Discounting(Protocol):
    def log_discount(self, time: Values) -> Values: ...


class Curve(Discounting, Protocol):
    def forward_rate(self, time: Values) -> Values: ...


@dataclass(frozen=True, slots=True)
class FlatCurve:
    rate: Values

    def log_discount(self, time: Values) -> Values:
        return -self.rate * time

    def forward_rate(self, time: Values) -> Values:
        return self.rate + 0.0 * time


@dataclass(frozen=True, slots=True, eq=False)
class PillarCurve:
    """Log-linear in the discount factor from (0, 1); the last forward rate continues.

    At a pillar the forward rate is that of the period which ends there.
    """

    times: Array
    log_discounts: Array
    forwards: Array

    @classmethod
    def through(cls, times: Array, log_discounts: Array) -> "PillarCurve":
        forwards = -np.diff(log_discounts, prepend=0.0) / np.diff(times, prepend=0.0)
        return cls(times, log_discounts, forwards)

    def _period(self, time: Values) -> Indices:
        return self.times[:-1].searchsorted(time.real)

    def log_discount(self, time: Values) -> Values:
        period = self._period(time)
        # Measured from the period's start, so that time 0 gives exactly 0.
        started = period > 0
        start: Values = self.times[period - 1] * started
        so_far: Values = self.log_discounts[period - 1] * started
        return so_far - self.forwards[period] * (time - start)

    def forward_rate(self, time: Values) -> Values:
        return self.forwards[self._period(time)]

    def key_rate_shift(self, pillar: int, size: float = 1.0) -> "PillarCurve":
        """The curve to add to this one to raise one pillar's zero rate by `size`."""
        shift = np.zeros_like(self.times)
        shift[pillar] = -size * self.times[pillar]
        return PillarCurve.through(self.times, shift)


@dataclass(frozen=True, slots=True, eq=False)
class BentCurve(PillarCurve):
    """A pillar curve plus a change of the zero rate that is straight between the pillars.

    The logarithm of the discount factor is then a parabola in each period, and `forwards` are averages.
    """

    slopes: Array
    """Of that change, by period."""

    @classmethod
    def above(cls, curve: Discounting, knots: Array, changes: Array) -> "BentCurve":
        """`curve` with its zero rates raised by `changes`. The knots start at 0, and hold all its pillars."""
        times = knots[1:]
        straight = PillarCurve.through(times, curve.log_discount(times) - changes[1:] * times)
        slopes = np.diff(changes) / np.diff(knots)
        return cls(times, straight.log_discounts, straight.forwards, slopes)

    def _within_period(self, time: Values) -> tuple[Values, Values, Values]:
        """Its slope, the time since its start, and the time to its end."""
        period = self._period(time)
        start = self.times[period - 1] * (period > 0)
        return self.slopes[period], time - start, self.times[period] - time

    def log_discount(self, time: Values) -> Values:
        slope, since, until = self._within_period(time)
        return PillarCurve.log_discount(self, time) + slope * since * until

    def forward_rate(self, time: Values) -> Values:
        slope, since, until = self._within_period(time)
        return PillarCurve.forward_rate(self, time) + slope * (since - until)


@dataclass(frozen=True, slots=True)
class MeanPath:
    """The solution of dr = (κθ - κr) dt: the mean of a short rate with that drift."""

    initial_rate: float
    drift_at_zero: float
    """κθ, or the constant drift if κ is 0."""
    mean_reversion: float

    def log_discount(self, time: Values) -> Values:
        kappa = self.mean_reversion
        return -self.initial_rate * duration(kappa, time) - self.drift_at_zero * duration_integral(
            kappa, time
        )

    def forward_rate(self, time: Values) -> Values:
        kappa = self.mean_reversion
        return self.initial_rate * np.exp(-kappa * time) + self.drift_at_zero * duration(
            kappa, time
        )


# Added to a model's short rate to shift its curve: the move behind rho and the key rates.
NO_SPREAD = FlatCurve(0.0)


@dataclass(frozen=True, slots=True, eq=False)
class SmoothCurve:
    """Another curve's zero rates as a Chebyshev series, which is cheap and lets a complex step through.

    Its variable is ln(1 + time/bend), since a curve bends most at first.
    """

    zero_rates: Chebyshev

    @classmethod
    def like(cls, curve: Discounting, horizon: float) -> "SmoothCurve":
        def zero_rates(places: Array) -> Any:
            times = _BEND_YEARS * np.expm1(places)
            return -curve.log_discount(times) / times

        # Greeks look a little beyond the horizon.
        end = math.log1p((1.01 * horizon + 0.01) / _BEND_YEARS)
        return cls(Chebyshev.interpolate(zero_rates, _DEGREE, domain=[0, end]))

    def log_discount(self, time: Values) -> Values:
        found: Values = -time * self.zero_rates(np.log(1 + time / _BEND_YEARS))
        return found

    def forward_rate(self, time: Values) -> Values:
        place = np.log(1 + time / _BEND_YEARS)
        slope = self.zero_rates.deriv()(place) / (_BEND_YEARS + time)
        found: Values = self.zero_rates(place) + time * slope
        return found
