"""The dates of one solve, and the market that a Greek may bump."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.european import checked_log_discount
from stochrate.pricing.market.curves import NO_SPREAD, Discounting
from stochrate.pricing.numerics.arrays import Array, Indices, Values

# At level 0, for the whole life, for the span of a local refinement, and for any period. A period gets the
# root of its share, since most of its error comes from the kink at its start.
_STEPS = 11
_STEPS_A_REFINEMENT = 8
_LEAST_STEPS = 3
_STEPS_BY_DRIFT = 3
_MOST_DRIFT_FACTOR = 8
# A change of the forward rate that is worth a date of its own, and how many such dates at most.
_SHARP_CHANGE = 0.005
_MOST_PILLARS = 3


def _sharpest(times: Array, levels: Array, expiry: float) -> list[float]:
    changes = abs(np.diff(levels)) * (times < expiry)
    largest = np.argsort(-changes)[:_MOST_PILLARS]
    return [float(times[n]) for n in largest if changes[n] > _SHARP_CHANGE]


def _corners(problem: Problem) -> list[float]:
    """Where the forward rate or the yield jumps, a boundary or a barrier turns a corner on the stock axis."""
    pillars, yields = problem.dynamics.rates.pillars, problem.stock.yields
    corners = _sharpest(pillars.times[:-1], pillars.forwards, problem.expiry) if pillars else []
    if yields.breaks:
        corners += _sharpest(np.array(yields.breaks), np.array(yields.levels), problem.expiry)
    return corners


def _drift_factor(problem: Problem) -> float:
    """A boundary or a barrier crosses the axis at the stock's drift. A fast one needs more steps."""
    dynamics, expiry = problem.dynamics, problem.expiry
    drift = float(dynamics.rates.trend.log_discount(expiry)) + float(problem.stock.carry(expiry))
    variance = float(dynamics.volatility.square_integral(expiry))
    return (
        min(max(_STEPS_BY_DRIFT * drift**2 / variance, 1), _MOST_DRIFT_FACTOR) if variance else 1.0
    )


@dataclass(frozen=True, slots=True, eq=False)
class Schedule:
    """The option's life, cut at every date on which something happens. Dates are indices of `edges`."""

    edges: Array
    steps: Indices
    """For each period, at level 0."""
    dividend_edges: Indices
    dividend_amounts: Array
    stock_drops: bool
    """Whether the dividends leave the stock on their dates, rather than being escrowed."""
    exercise_edges: frozenset[int]
    american_edge: int
    """From here on exercise is possible at any time. It is the last edge if it never is."""
    monitored_edges: frozenset[int]
    refinement_edges: tuple[int, ...]
    """Where a finer grid takes over, the latest first."""

    @classmethod
    def of(cls, problem: Problem, refinements: tuple[float, ...] = ()) -> "Schedule":
        legs, expiry = problem.legs, problem.expiry
        paid, amounts = problem.stock.dividend_schedule(expiry)
        dates = [time for time in legs.exercise_times if time <= expiry]
        watched = (legs.barrier.times or ()) if legs.barrier else ()
        opening = min(legs.exercise_from, expiry) if legs.exercise == "american" else expiry
        breaks = [time for time in problem.dynamics.breaks() if 0 < time < expiry]
        has_boundary = opening < expiry or (legs.barrier and not watched)
        if has_boundary:
            breaks += _corners(problem)
        edges = np.array(
            sorted({0.0, *breaks, *paid, *dates, *watched, *refinements, opening, expiry})
        )
        lengths = np.diff(edges)
        steps = _STEPS * np.sqrt(lengths / expiry)
        if has_boundary:
            steps *= _drift_factor(problem)
        for takeover in refinements:
            steps = np.where(
                edges[1:] <= takeover, _STEPS_A_REFINEMENT * np.sqrt(lengths / takeover), steps
            )
        return cls(
            edges=edges,
            steps=np.maximum(np.ceil(steps), _LEAST_STEPS).astype(int),
            dividend_edges=edges.searchsorted(paid),
            dividend_amounts=amounts,
            stock_drops=problem.stock.drops_by(expiry),
            exercise_edges=frozenset(edges.searchsorted(dates).tolist()),
            american_edge=int(edges.searchsorted(opening)),
            monitored_edges=frozenset(edges.searchsorted(watched).tolist()),
            refinement_edges=tuple(edges.searchsorted(refinements).tolist()),
        )

    def moved(self, elapsed: float, extension: float) -> "Schedule":
        edges = np.append(0.0, self.edges[1:] - elapsed)
        edges[-1] += extension
        return replace(self, edges=edges)


class Setting(NamedTuple):
    dynamics: Dynamics
    schedule: Schedule
    spread: Discounting = NO_SPREAD
    elapsed: float = 0.0
    """The time that has passed, by which the steps of the stock's yield have come nearer."""

    def log_mean_discount(self, time: Values) -> Values:
        """-∫ of the mean short rate. Values on the grid are discounted by it."""
        total = self.dynamics.rates.log_mean_discount(time)
        if self.spread is not NO_SPREAD:
            total = total + self.spread.log_discount(time)
        return checked_log_discount(total)

    def dividends_worth(self, until: float = np.inf) -> float:
        """Today's value of the dividends."""
        times = self.schedule.edges[self.schedule.dividend_edges]
        if not times.size:
            return 0.0
        log_discounts = self.dynamics.rates.log_discount(times) + self.spread.log_discount(times)
        return float(self.schedule.dividend_amounts @ (np.exp(log_discounts) * (times <= until)))
