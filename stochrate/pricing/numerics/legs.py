"""Payoffs in the one form that every formula prices."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Values, entry

Exercise = Literal["european", "american", "bermudan"]
# Where a level lies from the prices that have not touched it.
BELOW = -1.0
ABOVE = 1.0
# Relative: a price this near a level is at it, whatever rounding did.
AT_THE_LEVEL = 1e-13


def reaches(price: float, level: float) -> bool:
    """Whether it is at or above it."""
    return price >= level * (1 - AT_THE_LEVEL)


class Trigger(NamedTuple):
    """A barrier that starts or ends a payoff."""

    level: float
    side: float
    """+1 if it is touched from below, and -1 if from above."""
    knocks_in: bool
    times: tuple[float, ...] | None
    """None means at all times."""
    rebate: float
    """Paid at the touch that knocks out, or at expiry if none has knocked in."""
    lower: float | None = None
    """A second level, under the first, which is then touched from below. It has no rebate."""

    @property
    def levels(self) -> list[tuple[float, float]]:
        """Each with its side."""
        return [(self.level, self.side)] + ([(self.lower, -1.0)] if self.lower else [])

    @property
    def corridor(self) -> tuple[float, float]:
        """The prices between which nothing is touched."""
        return (self.lower or 0.0, self.level) if self.side > 0 else (self.level, math.inf)

    @property
    def watches_today(self) -> bool:
        return self.times is None or 0 in self.times

    def is_breached_by(self, price: float) -> bool:
        lower, upper = self.corridor
        return reaches(price, upper) or reaches(lower, price)

    def is_touched(self, spot: float) -> bool:
        """Today."""
        return self.watches_today and self.is_breached_by(spot)


@dataclass(frozen=True, slots=True)
class Legs:
    """Rows that each pay `asset`·S + `cash` where sign·(S - strike) > 0.

    Every payoff with a formula is made of these: a call is (+1, K, 1, -K). The rows are separate
    options, unless `summed` makes them the parts of one.
    """

    sign: Values
    strike: Values
    expiry: Values
    asset: Values
    cash: Values
    vanilla: bool = False
    summed: bool = False
    exercise: Exercise = "european"
    exercise_times: tuple[float, ...] = ()
    exercise_from: float = 0.0
    barrier: Trigger | None = None
    """On one call, put or fixed amount, which is then not `vanilla`."""
    start: float | None = None
    """If given, the strike of this one call or put is a multiple of the stock's price then."""

    @classmethod
    def of_vanillas(
        cls,
        sign: Values,
        strike: Values,
        expiry: Values,
        exercise: Exercise = "european",
        exercise_times: tuple[float, ...] = (),
        exercise_from: float = 0.0,
    ) -> "Legs":
        return cls(
            sign,
            strike,
            expiry,
            sign,
            -sign * strike,
            True,
            False,
            exercise,
            exercise_times,
            exercise_from,
        )

    @property
    def jump(self) -> Values:
        """The payoff just inside the strike."""
        return self.asset * self.strike + self.cash

    @property
    def exercisable_today(self) -> bool:
        return (self.exercise == "american" and self.exercise_from == 0) or 0 in self.exercise_times

    @property
    def is_path_dependent(self) -> bool:
        return self.exercise != "european" or self.barrier is not None or self.start is not None

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast(self.sign, self.strike, self.expiry).shape

    def total(self, values: Values) -> Values:
        """Per-leg values as per-option values."""
        return float(np.sum(values)) if self.summed else values

    def row(self, index: int) -> "Legs":
        """One row of vanillas, as a single option."""
        sign, strike, expiry = (
            entry(part, index) for part in (self.sign, self.strike, self.expiry)
        )
        return Legs.of_vanillas(
            sign, strike, expiry, self.exercise, self.exercise_times, self.exercise_from
        )

    def with_strikes(self, strikes: Values) -> "Legs":
        return Legs.of_vanillas(
            self.sign, strikes, self.expiry, self.exercise, self.exercise_times, self.exercise_from
        )

    def european(self) -> "Legs":
        return replace(self, exercise="european", exercise_times=(), exercise_from=0.0)
