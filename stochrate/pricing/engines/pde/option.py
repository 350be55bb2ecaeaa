"""One option on a sequence of grids: its price and its error.

Each level halves every spacing, so (4·fine - coarse)/3 cancels the error of second order: Richardson
and Gaunt, "The Deferred Approach to the Limit" (1927).
"""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import partial

import numpy as np

from stochrate.base import limits
from stochrate.base.errors import LimitError
from stochrate.pricing.dynamics.capabilities import grid_operator
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.pde.edges import EdgeError
from stochrate.pricing.engines.pde.frame import Frame
from stochrate.pricing.engines.pde.layout import GridLayout
from stochrate.pricing.engines.pde.line import Line
from stochrate.pricing.engines.pde.schedule import Setting
from stochrate.pricing.engines.pde.solver import Solver
from stochrate.pricing.numerics.arrays import Array, entry

DEFAULT_SHARE_OF_SPOT = 1e-5
# Levels 0 to 2 are the fewest that give two extrapolations to compare.
FIRST_LEVEL = 2
FINEST_LEVEL = 7
_MOST_REFINEMENTS = 4
# Below this deviation, differences between a local refinement's nodes are lost in rounding.
_LEAST_REFINEMENT = 1e-5
# In cells of level 0: the nodes that a price is read from must all lie on one side of the boundary.
_CLEARANCE = 1.5
# The price is also compared at this many deviations to either side, to rule out a lucky cancellation.
_BESIDE, _AWAY_FROM_A_BARRIER = np.array([[0.0, -0.15, 0.15], [0.0, 0.15, 0.3]])
# Tuned on the cases of benchmarks/accuracy.py: the last step's divisor, and the time value that
# all of the first levels can overlook beside the boundary.
_STEPS_IF_REGULAR = 10
_HIDDEN_SHARE_OF_SPOT = 1e-6
# An American option that needs a local refinement or a further level converges less regularly. The
# worst of that
# benchmark's cases is off by 3.2 plain estimates, and still within the tolerance.
_MARGIN_IF_HARD = 5
# A continuous barrier passes between the nodes, so figures converge less regularly.
BARRIER_CAUTION = 3
# So much of that is worth a finer grid. The rest is stated as far as the tolerance has room for it.
_LEAST_BARRIER_CAUTION = 1.5
# Of a part that rests on two levels, which can agree by chance.
_SHARE_UNSEEN_BY_TWO = 0.01
# A part with less of the error than this is left as it is.
_LEAST_SHARE_REFINED = 0.1
# Of the spot.
_ROUNDING = 1e-13


def extrapolated(levels: Sequence[Array], *, regular: bool = False) -> tuple[Array, Array]:
    """The limit of figures by level, and its error.

    That is mostly the limit's change since the level before. Part of the last step counts too, in case
    the change is small by chance: the fine grid's whole error, unless convergence is `regular`.
    """
    *coarser, middle, fine = levels
    best, step = fine + (fine - middle) / 3, abs(fine - middle)
    if not coarser:
        return best, step / 2
    change = abs(best - middle - (middle - coarser[-1]) / 3)
    if regular:
        return best, change + step / _STEPS_IF_REGULAR
    return best, change + np.maximum(step, abs(middle - coarser[-1]) / 4) / 3


class GridOption:
    """`solved` is shared by the rows of one request: where values scale, all strikes are one."""

    def __init__(
        self,
        problem: Problem,
        solved: dict[Hashable, Line],
        work_limit: float,
        *,
        bumped: bool,
        deterministic_rates: bool = False,
        rate_cells: int = 0,
    ) -> None:
        legs, stock = problem.legs, problem.stock
        self.problem, self._solved, self.work_limit = problem, solved, work_limit
        self.sign, self._strike = entry(legs.sign, 0), entry(legs.strike, 0)
        self.tolerance = problem.tolerance or DEFAULT_SHARE_OF_SPOT * stock.spot
        self.payoff_today = (
            max(self.sign * (stock.spot - self._strike), 0.0) if legs.exercisable_today else 0.0
        )
        # A bump can switch rate volatility on, so sensitivities need the rate axis even without any.
        random_rates = (
            bumped or not problem.dynamics.rates.is_deterministic
        ) and not deterministic_rates
        self.layout = GridLayout(problem, random_rates=random_rates, rate_cells=rate_cells)
        self.edge_error = EdgeError.of(problem, self.layout)
        self._key: tuple[Hashable, ...] = (
            problem.expiry,
            self.sign,
            legs.exercise,
            legs.vanilla,
            self.layout.layer(0),
        )
        if Shortcut.SCALING not in grid_operator(problem.dynamics).shortcuts:
            self._key += (self._strike, stock.spot)
        if self.layout.nodes(1) > limits.GRID_NODES:
            raise LimitError(
                "option",
                f"needs a grid of {self.layout.nodes(1):,} nodes under this model, and the limit is "
                f"{limits.GRID_NODES:,}; /simulate prices a barrier on any dates",
            )

    def for_a_steep_boundary(self) -> "GridOption | None":
        """The same with more nodes for the rate, if a spot beside the exercise boundary needs them."""
        cells, axes = self.layout.rate_cells_beside_the_boundary(), self.layout.layer(0).factors
        if len(axes) != 1 or axes[0].with_at_least(cells) == axes[0]:
            return None
        return GridOption(
            self.problem, self._solved, self.work_limit, bumped=True, rate_cells=cells
        )

    @property
    def first_level(self) -> int:
        """The lowest that gives a good estimate of the error, if a grid with many axes can afford it."""
        has_many_axes = len(self.layout.layer(0).factors) > 1
        if has_many_axes and not self.can_refine(FIRST_LEVEL - 1, 0):
            return FIRST_LEVEL - 1
        if self.layout.has_a_strike_beside_a_barrier and self.can_refine(FIRST_LEVEL, 0):
            return FIRST_LEVEL + 1
        return FIRST_LEVEL

    def solved(self, setting: Setting, level: int, label: Hashable = None) -> tuple[Frame, Line]:
        """`label` names the bump, if the setting has one."""
        layout, schedule = self.layout, setting.schedule
        frame = layout.frame if label is None else Frame(setting, self.problem.stock, layout.amount)
        refinements = len(schedule.refinement_edges)
        strike = self._strike if refinements or schedule.dividend_amounts.size else None
        # A local refinement lies around the spot, and a payoff of several legs is counted in spots.
        spot = self.problem.stock.spot if refinements or self.problem.legs.summed else None
        key = (*self._key, strike, spot, refinements, level, label)
        if key not in self._solved:
            meshes = [layout.mesh(n, level, setting.dynamics) for n in range(refinements + 1)]
            self._solved[key] = Solver(setting, frame, self.problem.legs, meshes, level).line()
        return frame, self._solved[key]

    def refinements(
        self, clearance: float, at_least: int = 0, at_most: int = _MOST_REFINEMENTS
    ) -> int:
        """How many it takes until the exercise boundary is `clearance` cells from the spot."""
        layout, count = self.layout, 0
        while count < at_most and layout.deviation / 4**count > 4 * _LEAST_REFINEMENT:
            if count >= at_least:
                if (
                    self.problem.legs.exercise != "american"
                    or not self.problem.legs.exercisable_today
                ):
                    break
                frame, line = self.solved(layout.base(count), 1)
                if line.cells_to_boundary(frame.spot_ratio) > 2 * clearance:
                    break
            count += 1
        return count

    def prices(self, level: int, refinements: int = 0) -> Array:
        """The raw prices on one grid: at the spot, and beside it."""
        frame, line = self.solved(self.layout.base(refinements), level)
        deviation = min(self.layout.layer(refinements).stock.deviation, 1.0)
        barrier = self.problem.legs.barrier
        beside = -barrier.side * _AWAY_FROM_A_BARRIER if barrier else _BESIDE
        return frame.unit * line.values_at(frame.spot_ratio * np.exp(deviation * beside))

    def can_refine(self, level: int, refinements: int, share: float = 1.0) -> bool:
        return (
            level < FINEST_LEVEL
            and self.layout.nodes(level + 1) <= limits.GRID_NODES
            and self.layout.work(level + 1, refinements) <= share * self.work_limit
        )

    @property
    def converges_regularly(self) -> bool:
        """Not if a barrier passes between the nodes, or a pillar jolts the boundary between two steps."""
        legs = self.problem.legs
        if legs.barrier:
            return legs.barrier.times is not None
        is_flat = (
            self.problem.dynamics.rates.pillars is None and not self.problem.stock.yields.breaks
        )
        return legs.exercise != "american" or is_flat

    def _ladders(self, refinements: int) -> list["_Ladder"]:
        """Parts that add up to the price.

        With a random variance, most of the error is there with deterministic rates too, where fine grids
        are cheap. What random rates add is then small, and coarse grids are enough for it.
        """
        own = partial(self.prices, refinements=refinements)
        if (
            self.problem.dynamics.volatility.is_deterministic
            or len(self.layout.layer(0).factors) == 1
        ):
            return [_Ladder(self, own, self.first_level)]
        flat = GridOption(
            self.problem, self._solved, self.work_limit, bumped=False, deterministic_rates=True
        )
        plain = partial(flat.prices, refinements=refinements)
        return [
            _Ladder(flat, plain, flat.first_level),
            _Ladder(self, lambda level: own(level) - plain(level), 1),
        ]

    def refined(self) -> tuple[float, float, int]:
        """The price extrapolated from the last two grids, its error, and the last level."""
        legs, spot = self.problem.legs, self.problem.stock.spot
        refinements = self.refinements(_CLEARANCE)
        ladders = self._ladders(refinements)
        caution = _LEAST_BARRIER_CAUTION if legs.barrier and not self.converges_regularly else 1
        while True:
            price, level = sum(ladder.price for ladder in ladders), ladders[0].level
            hidden = (
                _HIDDEN_SHARE_OF_SPOT * spot * 8.0 ** (FIRST_LEVEL - level) if refinements else 0.0
            )
            seen = caution * sum(ladder.error for ladder in ladders) + hidden
            error = seen + self.edge_error.of_the_price + _ROUNDING * (spot + abs(price))
            worth_refining = [
                ladder
                for ladder in ladders
                if ladder.option.can_refine(ladder.level, refinements)
                and (len(ladders) == 1 or caution * ladder.error > _LEAST_SHARE_REFINED * error)
            ]
            if error <= self.tolerance or seen < _LEAST_SHARE_REFINED * error or not worth_refining:
                break
            max(worth_refining, key=lambda ladder: ladder.promise(refinements)).climb()
        if legs.exercise == "american" and (refinements or level > FIRST_LEVEL):
            error = max(error, min(_MARGIN_IF_HARD * error, self.tolerance))
        if caution > 1:
            error = max(error, min(BARRIER_CAUTION / caution * error, self.tolerance))
        return price if legs.summed else max(price, self.payoff_today), error, ladders[-1].level


class _Ladder:
    """A figure on ever finer grids."""

    def __init__(self, option: GridOption, at_level: Callable[[int], Array], level: int) -> None:
        self.option, self._at_level, self.level = option, at_level, level - 1
        self._levels = [at_level(coarser) for coarser in range(level)]
        self.climb()

    def climb(self) -> None:
        self.level += 1
        self._levels.append(self._at_level(self.level))
        prices, errors = extrapolated(self._levels, regular=self.option.converges_regularly)
        self.price, self.error = float(prices[0]), float(errors.max())
        if self.level < FIRST_LEVEL:
            self.error = max(self.error, _SHARE_UNSEEN_BY_TWO * abs(self.price))

    def promise(self, refinements: int) -> float:
        """What the next level would gain, for its cost. The root keeps cheap levels from running ahead."""
        return self.error / math.sqrt(self.option.layout.work(self.level + 1, refinements))
