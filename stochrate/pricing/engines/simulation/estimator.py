"""One model's price and Greeks on each path, at one step size.

Greeks are differences on common random numbers, and the control's slope comes from a pilot run:
Glasserman, "Monte Carlo Methods in Financial Engineering" (2003), sections 7.1 and 4.1.
"""

import math
from collections.abc import Callable, Hashable
from functools import cache
from typing import Final, NamedTuple

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.contracts.paths import ControlVariate
from stochrate.pricing.dynamics.capabilities import historical_volatility, path_scheme
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.paths import Paths, Timeline
from stochrate.pricing.engines.greeks import Greek
from stochrate.pricing.engines.simulation.averages import AverageLaw, average_law
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.market_paths import SimulatedPaths
from stochrate.pricing.engines.simulation.ranks import idiosyncratic_weights
from stochrate.pricing.engines.simulation.recorded_market import RecordedMarket
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.differences import derivatives

SIMULATED_GREEKS: Final[tuple[Greek, ...]] = ("delta", "gamma", "vega", "rho")

# The spot's bump, in standard deviations of the stock. A narrow one would be noisy at a kink.
_SMOOTH_BUMP, _KINKED_BUMP, _BUMP_BESIDE_A_LEVEL = 0.02, 0.1, 0.2
_CORRELATION_BUMP = 0.02
# The volatility's and the rate's bump, in squares of the spot's. They have one width fewer to cancel bias.
_SHARE_WITH_KINKS, _SHARE_WITH_JUMPS = 0.5, 2.0
# The volatility's bump where that is random, since a small move can then change a path by much.
_SHARE_IF_RANDOM = 0.03
# So that a contract with no volatility or no time left still has bumps.
_LEAST_VOLATILITY, _LEAST_EXPIRY = 0.01, 1e-6
# The widest bump is three times the narrowest, and must stay clear of a barrier.
_BUMPS_TO_A_TRIGGER = 3.5
# Central differences at one, two and three widths: [the best combination, the step to it from the next best].
_OF_TWO_WIDTHS = np.array([[4, -1], [1, -1]]) / 3
_OF_THREE_WIDTHS = np.array([[45, -18, 3], [5, -8, 3]]) / 30
_SERIES_MARGIN = 10.0


class Control(NamedTuple):
    """The payoff is taken as `level` + `slope`·control variate + a rest, and only that is sampled."""

    slope: float = 0.0
    level: float = 0.0


class PathFigures(NamedTuple):
    """Each has a column a path."""

    price_and_greeks: Array
    """The price, then any Greeks and the rows for their `bump_errors`."""
    correlations: Array
    measures: Array
    raw: Array
    """The payoffs, with no control."""


class BumpSizes(NamedTuple):
    spot: float
    volatility: float
    rate: float


def bump_sizes(design: Design) -> BumpSizes:
    contract, dynamics, stock = design.contract, design.dynamics, design.stock
    volatility = max(float(historical_volatility(dynamics, contract.expiry)), _LEAST_VOLATILITY)
    root_time = math.sqrt(max(contract.expiry, _LEAST_EXPIRY))
    size = _SMOOTH_BUMP if design.conditional else _KINKED_BUMP
    escrowed = float(stock.diffusing(contract.expiry, dynamics.rates.log_discount))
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
    of_volatility = share if dynamics.volatility.is_deterministic else _SHARE_IF_RANDOM
    return BumpSizes(spot, of_volatility * volatility, share * min(volatility / root_time, 1.0))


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
        self._sizes = bump_sizes(design) if has_greeks else None
        self._bumped: dict[Hashable, Case] = {}

    def value(self, seen: SimulatedPaths) -> Array:
        return seen.present_value(self._design.contract.cash_flows(seen))

    def control_variate(self, seen: SimulatedPaths) -> ControlVariate:
        return self._design.contract.control_variate(seen) or ControlVariate(np.zeros(1), 0.0)

    def rows(self, increments: Array, weights: Values, control: Control) -> PathFigures:
        paths = self.base.paths(increments)

        def estimate(seen: SimulatedPaths, raw: Array | None = None) -> Array:
            values = self.value(seen) if raw is None else raw
            slope, level = control
            if not slope:
                return (values - level) * weights + level
            controls, mean = self.control_variate(seen)
            return (values - slope * controls - level) * weights + (slope * mean + level)

        unmoved = self.base.seen(paths)
        cash_flows, measures = self._design.contract.outcome(unmoved)
        raw = unmoved.present_value(cash_flows)
        price, nothing = estimate(unmoved, raw), np.empty((0, len(raw)))
        measured = measures() * weights if measures and self._is_the_model else nothing
        if self._sizes is None:
            return PathFigures(price[None], nothing, measured, raw)

        def at_spot(move: float) -> Array:
            return estimate(self.base.seen(paths, spot_move=move))

        def at_rate(shift: float) -> Array:
            return estimate(self.base.seen(paths, rate_shift=shift))

        def moved(label: Hashable, dynamics: Dynamics) -> Array:
            if label not in self._bumped:
                self._bumped[label] = Case(self._design, dynamics, self._timeline)
            case = self._bumped[label]
            return estimate(case.seen(case.paths(increments)))

        def at_volatility(shift: float) -> Array:
            return moved(shift, self._dynamics.with_volatility_shift(shift))

        def in_correlation(factor: int) -> Array:
            def at(shift: float) -> Array:
                return moved((factor, shift), self._dynamics.with_correlation_shift(factor, shift))

            room = self._dynamics.correlation_room(factor)
            step = min(_CORRELATION_BUMP, max(room) / 2)
            return derivatives(at, price, step, *room)[0] if step > 0 else np.zeros(len(price))

        def extrapolated(
            revalue: Callable[[float], Array], size: float, weights: Array, room: float = math.inf
        ) -> Array:
            """[the estimate or the last step to it, first or second derivative, path]"""
            widths = size * np.arange(1, weights.shape[1] + 1)
            room, revalue = room if room >= widths[-1] else 0.0, cache(revalue)
            return np.tensordot(
                weights, [derivatives(revalue, price, width, room) for width in widths], 1
            )

        in_spot = extrapolated(at_spot, self._sizes.spot, _OF_THREE_WIDTHS)
        lowest = self._dynamics.volatility.lowest
        vega = extrapolated(at_volatility, self._sizes.volatility, _OF_TWO_WIDTHS, lowest)[:, :1]
        rho = extrapolated(at_rate, self._sizes.rate, _OF_TWO_WIDTHS)[:, :1]
        factors = self._dynamics.rates.factor_count * (
            self._design.correlations and self._is_the_model
        )
        return PathFigures(
            np.vstack([price, *np.concatenate([in_spot, vega, rho], axis=1)]),
            np.vstack([nothing, *map(in_correlation, range(factors))]),
            measured,
            raw,
        )


def bump_errors(greeks: Array, last_steps: Array) -> Array:
    """What the bumps' width may have left in each Greek, from the means of the rows after the price.

    In the spot that is the whole last step. Vega's and rho's last step removed the first term of a
    series, whose next term is smaller by about as much as the first is beside the Greek itself.
    """
    errors = abs(last_steps)
    errors[2:] *= np.minimum(_SERIES_MARGIN * errors[2:] / (abs(greeks[2:]) + 1e-300), 1.0)
    return errors
