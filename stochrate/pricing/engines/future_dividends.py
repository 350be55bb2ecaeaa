"""What the dividends still to come are worth on a future day, given the rate on that day.

The quoted stock is the escrowed one plus this, which early exercise, averages and barriers need.
"""

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics.parts import Rates, Worth
from stochrate.pricing.market.curves import NO_SPREAD, Discounting
from stochrate.pricing.numerics.arrays import Array


class FutureDividends:
    def __init__(
        self, rates: Rates, times: Array, amounts: Array, spread: Discounting = NO_SPREAD
    ) -> None:
        self._times, self._amounts, self._spread = times, amounts, spread
        self._worth_on = rates.future_bonds(float(times.max(initial=0.0)))

    def on(self, day: float, first: int) -> Worth:
        """The value on `day` of the dividends from index `first` on."""
        checkpoint()
        times = self._times[first:]
        if not times.size:
            return lambda states: np.zeros(states.shape[1])
        spread = self._spread.log_discount(times) - self._spread.log_discount(day)
        return self._worth_on(day, times, self._amounts[first:] * np.exp(spread))
