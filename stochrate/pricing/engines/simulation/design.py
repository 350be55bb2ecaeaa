"""What follows from the contract, the model and the scheme: dates, levels, default steps and cost."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from stochrate.base import limits
from stochrate.pricing.contracts.base import Contract
from stochrate.pricing.dynamics.capabilities import historical_volatility, path_scheme
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.paths import PathScheme, Timeline
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.engines.simulation.ranks import LEAST_WAIT
from stochrate.pricing.market.curves import FlatCurve
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Array

# Kim and Kunitomo's own count, and one at which extrapolation leaves less than the default paths' error.
_EULER_STEPS = 128
_LEAST_STEPS = 16
# The coarsest level has a quarter of the steps, and should still have one a year.
_COARSEST_LEVEL = 4
# Steps double for each sixteenfold of paths beyond 2¹³, and at most twice.
_PATH_BITS_AT_LEAST_STEPS = 14
_PATH_BITS_A_DOUBLING = 4
_MOST_DOUBLINGS = 2
# A bridge holds the variance fixed, though that moves with the stock just as it nears a barrier.
_ORDER_OF_A_RANDOM_BRIDGE = 0.65
# The log price's deviation beyond which intervals were seen to cover too seldom.
_HEAVY_DEVIATION = 2.0
_HEAVY_DEVIATION_IF_AIMED = 6.0
# An average's law takes as long as three paths for each step, and its series needs a modest deviation.
_MOST_STEPS_TO_INTEGRATE = 1024
_WIDEST_AVERAGE_TO_INTEGRATE = 0.9


def can_simulate(dynamics: Dynamics, contract: Contract) -> bool:
    return contract.exercise_style == "european" and path_scheme.is_offered(dynamics)


@dataclass(frozen=True)
class Design:
    contract: Contract
    stock: Stock
    dynamics: Dynamics
    comparison: Dynamics | None
    """Black-Scholes on the same random numbers, for contracts that have no formula."""
    seed: int
    euler: bool = False
    greeks: bool = False
    deterministic_rates: Dynamics | None = None
    """The same stock and bonds with no rate volatility, on the same random numbers."""
    correlations: bool = False
    """Whether to add the sensitivity to each of the stock's correlations with the rate."""

    @cached_property
    def scheme(self) -> PathScheme:
        return path_scheme(self.dynamics)

    @cached_property
    def drop_times(self) -> Array:
        """When dividends leave the stock, under the spot model."""
        expiry = self.contract.expiry
        return self.stock.dividend_schedule(expiry)[0][: None if self.stock.drops_by(expiry) else 0]

    @cached_property
    def shortcuts(self) -> Shortcut:
        """Those that are taken. The textbook scheme has no variance reduction, and only scales."""
        possible = self.contract.shortcuts & self.scheme.shortcuts
        return possible & Shortcut.SCALING if self.euler else possible

    @property
    def conditional(self) -> bool:
        """Whether Black's formula stands in for the idiosyncratic noise."""
        return Shortcut.CONDITIONAL_BLACK in self.shortcuts and not self.drop_times.size

    @property
    def continuous(self) -> bool:
        return self.contract.watches_all_the_time

    @property
    def is_smoothed(self) -> bool:
        """Whether paths stand for all their ranks."""
        return Shortcut.RANKS in self.shortcuts

    @cached_property
    def dates_to_come(self) -> list[float]:
        """The contract's, in order. With none left it is just today."""
        dates = {*self.contract.dates(), self.contract.expiry}
        return sorted(time for time in dates if time > LEAST_WAIT) or [0.0]

    def integrates_the_average(self, steps: int) -> bool:
        """Whether an option on an average is worth its formula and a small rest: see averages.py."""
        return (
            Shortcut.AVERAGE_FORMULA in self.shortcuts
            and not len(self.stock.dividend_schedule(self.contract.expiry)[0])
            and steps <= _MOST_STEPS_TO_INTEGRATE
            and self.deviation <= _WIDEST_AVERAGE_TO_INTEGRATE
        )

    @cached_property
    def deviation(self) -> float:
        """Roughly that of the log price at expiry."""
        expiry = self.contract.expiry
        variance = historical_volatility(self.dynamics, expiry) ** 2 * expiry
        return math.sqrt(variance + self.scheme.rate_variance(expiry))

    @property
    def principal(self) -> bool:
        """Whether averages over time drive the payoff, rather than a kink in the last price."""
        by_scheme = self.scheme.is_driven_by_averages(conditional=self.conditional)
        return by_scheme or self.contract.is_averaging

    @cached_property
    def levels(self) -> int:
        """How many step sizes each path is run at: h, 2h, 4h. One means that steps are exact."""
        if self.euler:
            return 2
        # The bridge is exact where the stock's drift and the barrier are constant within a step.
        rates = self.dynamics.rates
        is_flat = rates.is_deterministic and isinstance(rates.trend, FlatCurve)
        has_bridge_error = self.continuous and (bool(self.stock.dates()) or not is_flat)
        has_bridge_error |= self.contract.pays_between_dates
        return 1 if self.scheme.is_exact and not has_bridge_error else 3

    @cached_property
    def error_order(self) -> float:
        if self.continuous and not self.dynamics.volatility.is_deterministic:
            return _ORDER_OF_A_RANDOM_BRIDGE
        return self.scheme.error_order(conditional=self.conditional)

    @property
    def has_heavy_tails(self) -> bool:
        """Whether paths too rare to be drawn carry much of the value."""
        expiry = self.contract.expiry
        if self.scheme.has_infinite_variance(expiry) and not self.contract.is_bounded:
            return True
        # Importance sampling follows a payoff into one tail, if it has just one strike and date.
        is_aimed = self.conditional and self.contract.pays_in_one_tail
        return self.deviation > (_HEAVY_DEVIATION_IF_AIMED if is_aimed else _HEAVY_DEVIATION)

    @cached_property
    def edges(self) -> Array:
        expiry = self.contract.expiry
        dividends = self.stock.dividend_schedule(expiry)[0] if self.continuous else self.drop_times
        events = (*self.dynamics.breaks(), *self.contract.dates(), *dividends)
        inner = np.unique([time for time in events if 0 < time < expiry])
        return np.concatenate([[0.0], inner, [expiry]])

    @cached_property
    def timeline(self) -> Callable[[int], Timeline]:
        """For a number of steps. The checks, the plan and the sampler each ask for the same one."""
        edges, multiple = self.edges, 1 << (self.levels - 1)
        return cache(lambda steps: Timeline.through(edges, steps, multiple))

    @property
    def fewest_steps(self) -> int:
        """Below this the coarsest level overshoots mean reversion, and tells nothing of the error."""
        if self.scheme.is_exact and not self.euler:
            return 1
        return max(math.ceil(2 * self.scheme.fastest_mean_reversion * self.contract.expiry), 1)

    def default_steps(self, paths: int) -> int:
        """More with more paths, so that the step error does not swamp the sampling error."""
        if self.levels == 1:
            return 1
        least = _EULER_STEPS if self.euler else _LEAST_STEPS
        expiry = self.contract.expiry
        wanted = max(
            least,
            _COARSEST_LEVEL * max(expiry, self.fewest_steps),
            self.scheme.steps_wanted(expiry),
        )
        extra_bits = (
            max(paths.bit_length() - _PATH_BITS_AT_LEAST_STEPS, 0) if self.conditional else 0
        )
        doublings = min(extra_bits // _PATH_BITS_A_DOUBLING, _MOST_DOUBLINGS)
        return min(
            1 << (math.ceil(math.log2(wanted)) + doublings), max(limits.STEPS, self.fewest_steps)
        )
