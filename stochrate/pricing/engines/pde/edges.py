"""What the ends of the axes may cost. Every level has the same ends, so no two of them show it.

Past the end of the stock's axis the value is taken as a straight line. That is wrong only for the paths
that get there and also reach a strike or a barrier, on whichever side of the end it lies.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from stochrate.pricing.dynamics.grid import TAIL_DEPTH
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.greeks import Greek
from stochrate.pricing.engines.pde.layout import GridLayout

# Of the most that is at stake, for each axis beside the stock's. Less than 1e-6 of the paths reach its end,
# and they go on from there.
_SHARE_A_FACTOR = 1e-8


class EdgeError(NamedTuple):
    by_the_stock: float
    by_the_factors: float
    depth: float
    """The paths that cause the first have a chance of exp(-depth)."""
    distance: float
    """How far they go, in the log price."""

    @classmethod
    def of(cls, problem: Problem, layout: GridLayout) -> "EdgeError":
        legs, (grid, factors) = problem.legs, layout.layer(0)
        at_stake = float(np.sum(np.abs(legs.cash) + np.abs(legs.asset) * problem.stock.spot))
        levels = [strike for strike in np.ravel(legs.strike).tolist() if strike]
        if legs.barrier:
            at_stake += legs.barrier.rebate
            levels += [level for level, _ in legs.barrier.levels]
        start, places = math.log(layout.frame.spot_ratio), np.log(np.divide(levels, layout.amount))
        depth, distance = math.inf, 1.0
        for end, tail in zip(grid.ends, layout.tails, strict=True):
            journey = abs(end - start) + float(abs(places - end).min(initial=math.inf))
            # The log price drifts by half its variance: down, or up where the stock weights the paths.
            score = max(journey / grid.deviation - grid.deviation / 2, 0.0)
            if_normal = -math.log(2) - float(log_ndtr(-score))
            if_heavy = TAIL_DEPTH * journey / tail if tail else math.inf
            depth, distance = min((depth, distance), (min(if_normal, if_heavy), journey))
        by_the_factors = _SHARE_A_FACTOR * len(factors) * at_stake
        return cls(at_stake * math.exp(-depth), by_the_factors, depth, distance)

    @property
    def of_the_price(self) -> float:
        return self.by_the_stock + self.by_the_factors

    def of_a_greek(self, greek: Greek, problem: Problem, volatility: float) -> float:
        """A chance of exp(-depth) changes fast: depth is the distance's square over twice the variance."""
        if not self.by_the_stock:
            return 0.0
        by_log_spot, by_volatility = 2 * self.depth / self.distance, 2 * self.depth / volatility
        by_spot, by_time = by_log_spot / problem.stock.spot, self.depth / problem.expiry
        factors: dict[Greek, float] = {
            "delta": by_spot,
            "gamma": by_spot**2,
            "vega": by_volatility,
            "vanna": by_spot * by_volatility,
            "volga": by_volatility**2,
            "theta": by_time,
            "carry_theta": by_time,
            "rho": by_log_spot * problem.expiry,
        }
        return self.by_the_stock * factors[greek]
