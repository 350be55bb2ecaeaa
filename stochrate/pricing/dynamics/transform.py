"""What the Fourier engine needs of the dynamics."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Array, ComplexArray, Indices

TOP_LEVEL = 8


class Extent(NamedTuple):
    period: float
    """The range of log-moneyness outside which prices are Black's."""
    highest_frequency: float


class Transform(ABC):
    """ψ(u) = E[(S_T/F)^(½ + iu)] under the forward measure, for one expiry T with forward price F.

    A numerical ψ grows more accurate with the level, up to TOP_LEVEL. A closed form ignores the level.
    """

    independent_variance = 0.0
    """A variance V for which |ψ(u)| ≤ exp(-Vu²/2). Zero always holds; more sharpens the error bound."""
    is_closed_form = False
    promised_error, aim = 1e-8, 3e-9
    """For a price, as shares of the spot."""
    unseen_share = 0.0
    """Of the aim: what may be left although two levels agree."""
    slope_latitude = 1.0
    """How many times the aim a digital may have, where it only serves as a vanilla's slope."""

    @abstractmethod
    def at(self, frequencies: Array, level: int) -> ComplexArray: ...

    def extent(self, variance: float, tolerance: float) -> Extent | None:
        """A first guess, where tails are far from a normal's of that variance. It only saves time."""
        return None

    def cost(self, levels: Indices) -> float:
        """The work of one frequency at each of these levels, in units of about 5 ns."""
        return 0.0

    def at_levels(self, frequencies: Array, levels: Indices) -> ComplexArray:
        if levels.min() == levels.max():
            return self.at(frequencies, int(levels[0]))
        values = np.empty(len(frequencies), np.complex128)
        for level in set(levels.tolist()):
            chosen = levels == level
            values[chosen] = self.at(frequencies[chosen], level)
        return values
