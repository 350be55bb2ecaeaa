"""Where one option's grids lie. They stay there while the market is bumped, so that Greeks are smooth.

A local refinement is a small grid around today's spot and factors that takes over for the last stretch of the
solve. It resolves an exercise boundary, or a date, that is too near for the main grid. Figlewski and Gao,
"The Adaptive Mesh Model: A New Approach to Efficient Option Pricing" (1999).
"""

import math
from typing import NamedTuple

from stochrate.base.errors import InputError
from stochrate.pricing.dynamics.capabilities import grid_operator
from stochrate.pricing.dynamics.grid import LEAST_DEVIATION, AxisGrid, Tails
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.pde import grids
from stochrate.pricing.engines.pde.frame import Frame
from stochrate.pricing.engines.pde.schedule import Schedule, Setting
from stochrate.pricing.engines.pde.solver import Mesh
from stochrate.pricing.numerics.arrays import entry

# Each local refinement lasts this share of the one before, so its nodes are four times as close.
REFINEMENT_SHARE = 1 / 16
# Beyond this deviation of the log price, the axis's ends no longer fit in a double beside the strike.
_LARGEST_DEVIATION = 12.0
# Dividends that leave the stock count as a deviation of a quarter of the log of their drop, which puts
# the axis's end well below it. A stock that has lost 98 % is as good as gone.
_DEVIATIONS_A_DROP = 0.25
_LARGEST_DROP = 0.98
_CELLS_APART = 3
# At level 0, for a boundary that the rate moves as fast as the stock moves itself.
_CELLS_BY_STEEPNESS = 12
_MOST_RATE_CELLS = 32


class Layer(NamedTuple):
    """One grid at every level."""

    stock: grids.StockGrid
    factors: tuple[AxisGrid, ...]


class GridLayout:
    def __init__(self, problem: Problem, *, random_rates: bool, rate_cells: int = 0) -> None:
        """`rate_cells` is the fewest that a single axis beside the stock's gets."""
        self._problem, self._random_rates, self._rate_cells = problem, random_rates, rate_cells
        legs, stock, expiry = problem.legs, problem.stock, problem.expiry
        self.amount = stock.spot if legs.summed else entry(legs.strike, 0)
        if legs.barrier and not self.amount:
            self.amount = legs.barrier.level
        self._bases = {0: Setting(problem.dynamics, Schedule.of(problem))}
        self._meshes: dict[tuple[int, int], Mesh] = {}
        self.frame = Frame(self.base(), stock, self.amount)
        self._moneyness = math.log(self.frame.spot_ratio)
        spread, factors = self._sizes(expiry)
        self.deviation, self.tails = spread
        if self.deviation > _LARGEST_DEVIATION:
            raise InputError("option.expiry", "is too long for a grid at these volatilities")
        # A barrier's jump at expiry is the hardest thing to resolve, so it gets a node.
        anchor, crowding = 0.0, 1.0
        if legs.barrier:
            levels = [level for level, _ in legs.barrier.levels]
            # Of two, the one on the paying side has the jump.
            anchor = math.log((max(levels) if legs.sign > 0 else min(levels)) / self.amount)
            crowding = grids.crowding_for_a_barrier(
                len(self.base().schedule.monitored_edges),
                random_volatility=not problem.dynamics.volatility.is_deterministic,
            ) * len(levels)
        main = grids.main_grid(anchor, self._moneyness, spread, crowding)
        self._layers = [Layer(main, factors)]

    def _sizes(self, horizon: float) -> tuple[grids.Spread, tuple[AxisGrid, ...]]:
        dynamics, base, stock = self._problem.dynamics, self.base(), self._problem.stock
        operator, deviations = grid_operator(dynamics), grids.deviations_of(dynamics, horizon)
        factors = operator.axis_grids(horizon, deviations, random_rates=self._random_rates)
        if len(factors) == 1:
            factors = (factors[0].with_at_least(self._rate_cells),)
        drop = 0.0
        if base.schedule.stock_drops:
            drop = base.dividends_worth(horizon) / stock.spot
            drop *= math.exp(max(*stock.yields.levels, 0.0) * horizon)
        fall = -math.log1p(-min(drop, _LARGEST_DROP))
        below, above = operator.stock_tails(horizon)
        deviation = deviations.log_forward + _DEVIATIONS_A_DROP * fall
        return grids.Spread(deviation, Tails(below + fall, above)), factors

    @property
    def has_a_strike_beside_a_barrier(self) -> bool:
        """The first levels then see the kink and the jump as one, and can agree on a wrong price."""
        legs, grid = self._problem.legs, self.layer(0).stock
        if not legs.barrier or not legs.strike:
            return False
        places = (math.log(level / self.amount) for level, _ in legs.barrier.levels)
        return any(0 < abs(place) < _CELLS_APART * grid.cell_at(place) for place in places)

    def rate_cells_beside_the_boundary(self) -> int:
        """Where the interest on the strike nearly equals the dividends, the exercise boundary is about
        proportional to the rate. A small move of the rate then takes it further than the stock goes."""
        dynamics, stock, legs = self._problem.dynamics, self._problem.stock, self._problem.legs
        interest = dynamics.rates.short_rate * entry(legs.strike, 0)
        lesser, greater = sorted((interest, stock.yields.levels[0] * stock.spot))
        if lesser <= 0 or not dynamics.volatility.is_deterministic:
            return 0
        expiry = self._problem.expiry
        rate_deviation = math.sqrt(3) * grids.deviations_of(dynamics, expiry).rate_integral / expiry
        steepness = float(lesser / greater * rate_deviation / dynamics.rates.short_rate)
        return round(
            min(
                _CELLS_BY_STEEPNESS * steepness / max(self.deviation, LEAST_DEVIATION),
                _MOST_RATE_CELLS,
            )
        )

    def takeover_time(self, refinement: int) -> float:
        """The time at which it takes over."""
        return self._problem.expiry * REFINEMENT_SHARE**refinement

    def base(self, refinements: int = 0) -> Setting:
        """The market as it is."""
        if refinements not in self._bases:
            takeovers = tuple(map(self.takeover_time, range(1, refinements + 1)))
            schedule = Schedule.of(self._problem, takeovers)
            self._bases[refinements] = Setting(self._problem.dynamics, schedule)
        return self._bases[refinements]

    def layer(self, refinement: int) -> Layer:
        """Number 0 is the main grid."""
        while len(self._layers) <= refinement:
            spread, factors = self._sizes(self.takeover_time(len(self._layers)))
            self._layers.append(Layer(grids.refinement_grid(self._moneyness, spread), factors))
        return self._layers[refinement]

    def mesh(self, refinement: int, level: int, dynamics: Dynamics) -> Mesh:
        stock, axes = self.layer(refinement)
        unmoved = self._problem.dynamics
        if (refinement, level) not in self._meshes:
            factors = grid_operator(unmoved).factors(axes, level, 0.0)
            self._meshes[refinement, level] = Mesh(stock.axis(level), axes, factors)
        mesh = self._meshes[refinement, level]
        has_same_factors = (
            dynamics.rates is unmoved.rates
            and dynamics.correlations is unmoved.correlations
            and (dynamics.volatility is unmoved.volatility or dynamics.volatility.is_deterministic)
        )
        if not axes or has_same_factors:
            return mesh
        return mesh._replace(factors=grid_operator(dynamics).factors(axes, level, 0.0))

    def nodes(self, level: int) -> int:
        stock, axes = self.layer(0)
        return (stock.cells << level) * math.prod((axis.cells << level) + 1 for axis in axes)

    def work(self, level: int, refinements: int) -> float:
        """In nodes times steps, at most. A single line is as slow as four."""
        steps = int(self.base(refinements).schedule.steps.sum()) << level
        return float(self.nodes(level) * (1 if self.layer(0).factors else 4) * steps)
