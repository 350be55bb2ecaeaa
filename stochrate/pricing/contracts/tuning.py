"""What a contract may tell the simulation to make it faster or safer. None of it changes a price."""

import math
from collections.abc import Sequence
from typing import ClassVar

from stochrate.pricing.contracts.paths import ControlVariate, MarketPaths
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.numerics.arrays import Array


class Tuning:
    may_jump: ClassVar[bool] = True
    """Whether a small move of a path can change its value by much. Greeks then take wider bumps."""
    pays_in_one_tail: ClassVar[bool] = False
    """Whether importance sampling may move the paths towards where it pays most."""

    @property
    def shortcuts(self) -> Shortcut:
        """Those that it can use. One is taken only if the scheme says that it holds."""
        offered = Shortcut.SCALING
        if self.uses_ranks:
            offered |= Shortcut.RANKS
        if self.uses_average_option:
            offered |= Shortcut.AVERAGE_FORMULA
        if self.has_control_variate:
            offered |= Shortcut.LOGNORMAL_CONTROL
        return offered

    def levels(self) -> Sequence[float]:
        """The prices at which its value jumps on its first date."""
        return ()

    def control_variate(self, paths: MarketPaths) -> ControlVariate | None:
        return None

    def averaging_weights(self, paths: MarketPaths) -> Array | None:
        """By date, if it pays on an average of the stock rather than on its last price."""
        return None

    def distance_to_trigger(self, spot: float) -> float:
        """How far today's spot can move before that changes the contract, as touching a barrier does."""
        return math.inf

    @property
    def is_averaging(self) -> bool:
        return type(self).averaging_weights is not Tuning.averaging_weights

    @property
    def uses_average_option(self) -> bool:
        """Whether `MarketPaths.average_option` is all that it pays."""
        return False

    @property
    def has_control_variate(self) -> bool:
        return type(self).control_variate is not Tuning.control_variate

    @property
    def uses_ranks(self) -> bool:
        """Whether its cash flows are chances from `MarketPaths.ranks`, and so never jump."""
        return False

    @property
    def nanoseconds_a_path(self) -> float:
        """What its cash flows take beyond a look at each date."""
        return 0.0

    @property
    def pays_between_dates(self) -> bool:
        """Whether a payment can fall inside a time step, which must then be short."""
        return False

    @property
    def is_bounded(self) -> bool:
        """Whether it is known to pay no more than a fixed amount, however high the stock goes."""
        return False

    @property
    def may_be_negative(self) -> bool:
        """Whether its holder may have to pay."""
        return False

    @property
    def is_worthless(self) -> bool:
        return False
