"""One model's price and Greeks on each path, at one step size.

Greeks are differences on common random numbers, and the control's slope comes from a pilot run:
Glasserman, "Monte Carlo Methods in Financial Engineering" (2003), sections 7.1 and 4.1.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.contracts.paths import ControlVariate
from stochrate.pricing.dynamics.capabilities import path_scheme
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.paths import Paths, Timeline
from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.engines.simulation.averages import AverageLaw, average_law
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.market_paths import SimulatedPaths
from stochrate.pricing.engines.simulation.ranks import idiosyncratic_weights
from stochrate.pricing.engines.simulation.recorded_market import RecordedMarket
from stochrate.pricing.engines.simulation.risk_factors import Move, risk_factors
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.differences import derivatives

_CORRELATION_BUMP = 0.02


class Control(NamedTuple):
    """The payoff is taken as `level` + `slope`·control variate + a rest, and only that is sampled."""

    slope: float = 0.0
    level: float = 0.0


class PathFigures(NamedTuple):
    """Each has a column a path."""

    price_and_greeks: Array
    """The price, then any Greeks and their last steps."""
    correlations: Array
    measures: Array
    raw: Array
    """The payoffs, with no control."""


class _Block(NamedTuple):
    increments: Array
    paths: Paths
    weights: Values
    control: Control


class Case:
    """Dynamics with their path generator, and the market at each shift of the curve."""

    def __init__(self, design: Design, dynamics: Dynamics, timeline: Timeline) -> None:
        self._design, self._rates = design, dynamics.rates
        self.generator = path_scheme(dynamics).generator(
            timeline, euler=design.euler, conditional=design.conditional
        )
        self._weights = (
            idiosyncratic_weights(timeline, design.dates_to_come) if design.is_smoothed else None
        )
        times = timeline.times
        dates = {*design.contract.dates(), *design.drop_times}
        recorded = np.array([time in dates for time in times.tolist()]) | design.continuous
        if not design.continuous and times[-1] == 0:
            recorded[:] = False
        recorded[-1] = True
        self._slots = np.where(recorded, np.cumsum(recorded) - 1, -1)
        variances = np.append(0.0, np.cumsum(self.generator.stock_variances))
        self._times, self._variances = times[recorded], variances[recorded]
        self._markets: dict[float, RecordedMarket] = {}
        self._steps, self._laws = timeline.steps, dict[bytes, AverageLaw | None]()

    def _law_of(self, weights: Array) -> AverageLaw | None:
        key, shape = weights.tobytes(), (self.generator.drivers, self._steps)
        if key not in self._laws:
            is_wanted = self._design.integrates_the_average(self._steps)
            self._laws[key] = average_law(self.paths, shape, weights) if is_wanted else None
        return self._laws[key]

    def paths(self, increments: Array) -> Paths:
        checkpoint()
        return self.generator.paths(
            increments[: self.generator.drivers], self._slots, self._weights
        )

    def seen(self, paths: Paths, spot_move: float = 0.0, rate_shift: float = 0.0) -> SimulatedPaths:
        stock = self._design.stock
        if rate_shift not in self._markets:
            market = RecordedMarket(self._rates, stock, self._times, self._variances, rate_shift)
            self._markets[rate_shift] = market
        return SimulatedPaths(
            self._markets[rate_shift], paths, stock.spot + spot_move, self._law_of
        )


class Estimator:
    def __init__(self, design: Design, dynamics: Dynamics, timeline: Timeline) -> None:
        self._design, self._dynamics, self._timeline = design, dynamics, timeline
        self.base = Case(design, dynamics, timeline)
        self._is_the_model = dynamics is design.dynamics
        has_greeks = design.greeks and dynamics is not design.deterministic_rates
        self._factors = risk_factors(design, dynamics) if has_greeks else []
        self._bumped: dict[Hashable, Case] = {}

    def value(self, seen: SimulatedPaths) -> Array:
        return seen.present_value(self._design.contract.cash_flows(seen))

    def control_variate(self, seen: SimulatedPaths) -> ControlVariate:
        return self._design.contract.control_variate(seen) or ControlVariate(np.zeros(1), 0.0)

    def _controlled(self, seen: SimulatedPaths, block: _Block, raw: Array | None = None) -> Array:
        values, (slope, level) = self.value(seen) if raw is None else raw, block.control
        if not slope:
            return (values - level) * block.weights + level
        controls, mean = self.control_variate(seen)
        return (values - slope * controls - level) * block.weights + (slope * mean + level)

    def _case(self, label: Hashable, dynamics: Dynamics) -> Case:
        if label not in self._bumped:
            self._bumped[label] = Case(self._design, dynamics, self._timeline)
        return self._bumped[label]

    def _after(self, block: _Block, move: Move) -> Array:
        """On the same random numbers, and on the very same paths where a move only rescales them."""
        case, paths, dynamics = self.base, block.paths, self._dynamics
        if move.volatility or Shortcut.SCALING not in self._design.shortcuts:
            shifted = dynamics.volatility.shifted(move.volatility)
            volatility = shifted.with_forward_moved(
                1 + move.spot / self._design.stock.spot, move.rate
            )
            case = self._case(move, replace(dynamics, volatility=volatility))
            paths = case.paths(block.increments)
        return self._controlled(case.seen(paths, move.spot, move.rate), block)

    def _in_correlation(self, factor: int, block: _Block, price: Array) -> Array:
        def at(shift: float) -> Array:
            case = self._case((factor, shift), self._dynamics.with_correlation_shift(factor, shift))
            return self._controlled(case.seen(case.paths(block.increments)), block)

        room = self._dynamics.correlation_room(factor)
        step = min(_CORRELATION_BUMP, max(room) / 2)
        return derivatives(at, price, step, *room)[0] if step > 0 else np.zeros(len(price))

    def figures(self, increments: Array, weights: Values, control: Control) -> PathFigures:
        block = _Block(increments, self.base.paths(increments), weights, control)
        unmoved = self.base.seen(block.paths)
        cash_flows, measures = self._design.contract.outcome(unmoved)
        raw = unmoved.present_value(cash_flows)
        price, nothing = self._controlled(unmoved, block, raw), np.empty((0, len(raw)))
        measured = measures() * weights if measures and self._is_the_model else nothing
        if not self._factors:
            return PathFigures(price[None], nothing, measured, raw)
        by_factor = [
            factor.differences(partial(self._after, block), price) for factor in self._factors
        ]
        correlations = []
        if self._design.correlations and self._is_the_model:
            factors = range(self._dynamics.rates.factor_count)
            correlations = [self._in_correlation(factor, block, price) for factor in factors]
        greeks = np.vstack([price, *np.concatenate(by_factor, axis=1)])
        return PathFigures(greeks, np.vstack([nothing, *correlations]), measured, raw)
