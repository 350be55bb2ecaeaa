"""What the simulated Greeks are derivatives in. Each factor names its Greeks, and says how it is bumped."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.capabilities import historical_volatility
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.greeks import Greek
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.differences import derivatives

# The spot's bump, in standard deviations of the stock. A narrow one would be noisy at a kink.
_SMOOTH_BUMP = 0.02
_KINKED_BUMP = 0.1
_BUMP_BESIDE_A_LEVEL = 0.2
# The volatility's and the rate's bump, in squares of the spot's. They have one width fewer to cancel bias.
_SHARE_WITH_KINKS = 0.5
_SHARE_WITH_JUMPS = 2.0
# The volatility's bump where that is random, since a small move can then change a path by much.
_SHARE_IF_RANDOM = 0.03
# So that a contract with no volatility or no time left still has bumps.
_LEAST_VOLATILITY = 0.01
_LEAST_EXPIRY = 1e-6
# The widest bump is three times the narrowest, and must stay clear of a barrier.
_BUMPS_TO_A_TRIGGER = 3.5
# Central differences at one, two and three widths: [the best combination, the step to it from the next best].
_OF_TWO_WIDTHS = np.array([[4, -1], [1, -1]]) / 3
_OF_THREE_WIDTHS = np.array([[45, -18, 3], [5, -8, 3]]) / 30
_SERIES_MARGIN = 10.0


class Move(NamedTuple):
    """What is added to the market."""

    spot: float = 0.0
    volatility: float = 0.0
    rate: float = 0.0


class RiskFactor(NamedTuple):
    greeks: tuple[Greek, ...]
    """The names of the first derivative, and of the second if that is wanted."""
    move: Callable[[float], Move]
    size: float
    weights: Array
    """Of the differences at one, two or three times that size."""
    room_below: float = math.inf

    def differences(self, revalue: Callable[[Move], Array], price: Array) -> Array:
        """[the estimate or the last step to it, Greek, path]"""
        widths = self.size * np.arange(1, self.weights.shape[1] + 1)
        room = self.room_below if self.room_below >= widths[-1] else 0.0
        at = cache(lambda size: revalue(self.move(size)))
        by_width = [derivatives(at, price, width, room) for width in widths]
        return np.tensordot(self.weights, by_width, 1)[:, : len(self.greeks)]

    def bump_error(self, greek: float, last_step: float) -> float:
        """What the bumps' width may have left.

        With three widths that is the whole last step. With two, that step removed the first term of a
        series, whose next term is smaller by about as much as the first is beside the Greek itself.
        """
        if self.weights is _OF_THREE_WIDTHS:
            return abs(last_step)
        return abs(last_step) * min(_SERIES_MARGIN * abs(last_step) / (abs(greek) + 1e-300), 1.0)


def by_greek(factors: Sequence[RiskFactor]) -> Iterator[tuple[Greek, RiskFactor]]:
    """In the order of a tally's rows."""
    return ((greek, factor) for factor in factors for greek in factor.greeks)


def risk_factors(design: Design, dynamics: Dynamics) -> list[RiskFactor]:
    """Of the model or of its comparison. Both get the sizes of bump that suit the model."""
    contract, stock = design.contract, design.stock
    volatility = max(
        float(historical_volatility(design.dynamics, contract.expiry)), _LEAST_VOLATILITY
    )
    root_time = math.sqrt(max(contract.expiry, _LEAST_EXPIRY))
    size = _SMOOTH_BUMP if design.conditional else _KINKED_BUMP
    escrowed = float(stock.diffusing(contract.expiry, design.dynamics.rates.log_discount))
    spot = size * min(volatility * root_time, 1.0) * escrowed
    if design.is_smoothed:
        # Beside a level, the price bends as sharply as the stock moves before the first date.
        gap = min((abs(level - stock.spot) for level in contract.levels()), default=math.inf)
        wait = max(design.dates_to_come[0], _LEAST_EXPIRY)
        near = _BUMP_BESIDE_A_LEVEL * volatility * math.sqrt(wait)
        spot = min(spot, max(near * escrowed, gap / (2 * _BUMPS_TO_A_TRIGGER)))
    spot = min(spot, contract.distance_to_trigger(stock.spot) / _BUMPS_TO_A_TRIGGER)
    share = size**2 * (
        _SHARE_WITH_JUMPS if contract.may_jump and not design.is_smoothed else _SHARE_WITH_KINKS
    )
    of_volatility = share if design.dynamics.volatility.is_deterministic else _SHARE_IF_RANDOM
    rate = share * min(volatility / root_time, 1.0)
    return [
        RiskFactor(("delta", "gamma"), lambda size: Move(spot=size), spot, _OF_THREE_WIDTHS),
        RiskFactor(
            ("vega",),
            lambda size: Move(volatility=size),
            of_volatility * volatility,
            _OF_TWO_WIDTHS,
            dynamics.volatility.lowest,
        ),
        RiskFactor(("rho",), lambda size: Move(rate=size), rate, _OF_TWO_WIDTHS),
    ]
