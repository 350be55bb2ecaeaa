"""What the finite-difference engine needs of the dynamics: an axis for each factor beside the stock.

A factor is one of the rate's, or a random variance. A *line* is one node of every such axis together, along
which the stock varies.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.shortcuts import NO_SHORTCUT
from stochrate.pricing.numerics.arrays import Array, Indices
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.stencils import fractions

# A rate axis is laid out for at least this volatility, so that a bump from zero has nodes to use.
LEAST_RATE_VOLATILITY = 1e-3
# So that an option with no volatility at all still has an axis.
LEAST_DEVIATION = 1e-4
# One in a hundred million.
TAIL_DEPTH = 18.4
# A martingale comes back from this far in its logarithm with a chance of exp(-distance).
LONGEST_TAIL = TAIL_DEPTH + 2
# A rate axis gains a pair of cells for each eighth of the deviation that rates cause, and for each
# sixth that ∫r's own deviation has, since the value is exponential in it.
# An even count keeps a node at zero.
_LEAST_RATE_CELLS = 4
_MOST_EXTRA_PAIRS = 14
_PAIRS_BY_SHARE = 8
_PAIRS_BY_DEVIATION = 6


class FactorAxis(NamedTuple):
    """Weights are [previous or own or next node, node]. At the first node they apply to nodes 2, 0 and 1."""

    states: Array
    """The nodes: values of the factor."""
    generator: Array
    noise_slope: Array
    """Weights of the factor's volatility times the derivative in it."""
    at_start: Array
    """Weights that give the value at today's factor."""


class AxisGrid(NamedTuple):
    """Where an axis's nodes lie. It stays fixed while parameters are bumped."""

    cells: int
    low: float
    high: float
    scale: float
    start: float = 0.0
    """Today's factor, if that is on a node and not zero."""

    def with_at_least(self, cells: int) -> "AxisGrid":
        """Each cell is cut evenly, so that every node stays one."""
        return self._replace(cells=self.cells * max(round(cells / self.cells), 1))

    def stretched(self, level: int) -> Array:
        """sinh of even steps from `low` to `high`. Each level halves the spacing of the last."""
        return np.sinh(self.low + (self.high - self.low) * fractions(self.cells << level))


class Lines(NamedTuple):
    """The axes' weights and states, spread over the lines, which are the last index."""

    neighbours: Indices
    """[axis, previous or own or next, line]."""
    generators: Array
    noise_slopes: Array
    correlations: Array
    """[axis, the stock and then each axis]."""
    rates: Array
    """The sum of the rate's factors."""
    volatilities: Array
    """What multiplies `GridOperator.stock_volatility`."""
    damping: float
    """Times a step's length: the least variance that the stock's implicit step may have."""


@lru_cache(maxsize=32)
def _numbering(sizes: tuple[int, ...]) -> tuple[Indices, Indices]:
    """Each line's node on each axis, and its neighbours."""
    count = int(np.prod(sizes))
    positions, lines = np.indices(sizes).reshape(len(sizes), count), np.arange(count)
    neighbours = np.empty((len(sizes), 3, count), np.int64)
    for axis, position in enumerate(positions):
        stride = int(np.prod(sizes[axis + 1 :]))
        previous, following = np.where(position > 0, -1, 2), position < sizes[axis] - 1
        neighbours[axis] = lines + stride * previous, lines, lines + stride * following
    return positions, neighbours


class Factors:
    """The rate's axes, and then the variance's if there is one. With none there is a single line."""

    def __init__(
        self,
        rates: Sequence[FactorAxis],
        correlations: Array,
        variance: FactorAxis | None = None,
        damping: float = 0.0,
    ) -> None:
        self.axes = (*rates, variance) if variance else tuple(rates)
        positions, neighbours = _numbering(tuple(len(axis.states) for axis in self.axes))
        generators, noise_slopes, states, self.at_start = _spread(self.axes, positions)
        self.rate_states = states[: len(rates)]
        volatilities = np.sqrt(states[-1]) if variance else np.ones(len(self))
        self.lines = Lines(
            neighbours,
            generators,
            noise_slopes,
            correlations,
            self.rate_states.sum(axis=0),
            volatilities,
            damping,
        )

    def __len__(self) -> int:
        return len(self.at_start)


def _spread(axes: Sequence[FactorAxis], positions: Indices) -> tuple[Array, Array, Array, Array]:
    """Generators, noise slopes and states by [axis, …, line], and each line's weight today."""
    if len(axes) == 1:
        ((states, generator, noise_slope, at_start),) = axes
        return generator[None], noise_slope[None], states[None], at_start
    weights = np.empty((2, len(axes), 3, positions.shape[1]))
    states, at_start = np.empty(positions.shape), np.ones(positions.shape[1])
    for index, (axis, nodes) in enumerate(zip(axes, positions, strict=True)):
        weights[:, index] = axis.generator[:, nodes], axis.noise_slope[:, nodes]
        states[index] = axis.states[nodes]
        at_start *= axis.at_start[nodes]
    return weights[0], weights[1], states, at_start


class Deviations(NamedTuple):
    """Standard deviations up to expiry, which size the grid."""

    rate_integral: float
    log_forward: float

    @property
    def rate_cells(self) -> int:
        """At level 0."""
        share = min(self.rate_integral / max(self.log_forward, LEAST_DEVIATION), 1.0)
        pairs = round(_PAIRS_BY_SHARE * share + _PAIRS_BY_DEVIATION * self.rate_integral)
        return _LEAST_RATE_CELLS + 2 * min(pairs, _MOST_EXTRA_PAIRS)


class Tails(NamedTuple):
    """How far the log forward price goes by expiry, but for a chance of exp(-TAIL_DEPTH)."""

    below: float = 0.0
    above: float = 0.0
    """Its chance is weighted by the stock, as a call's value is."""


class GridOperator(ABC):
    typical_seconds = 0.006
    """Of one price at the default tolerance, on one core."""
    shortcuts = NO_SHORTCUT
    changes_with_time = False
    """Whether `factors` does."""

    @abstractmethod
    def stock_volatility(self, time: float) -> float: ...

    @abstractmethod
    def rate_spread(self, expiry: float) -> tuple[float, float]:
        """The variance of ∫r, and how much further than a normal's its upper tail reaches."""

    def stock_tails(self, expiry: float) -> Tails:
        """For a stock whose tails are heavier than a normal's."""
        return Tails()

    @abstractmethod
    def axis_grids(
        self, expiry: float, deviations: Deviations, *, random_rates: bool
    ) -> tuple[AxisGrid, ...]:
        """Unless `random_rates`, the rate gets none."""

    @abstractmethod
    def factors(self, grids: Sequence[AxisGrid], level: int, time: float) -> Factors: ...

    def mean_states(self, times: Array) -> Array:
        """The sum of the rate's factors at which the short rate is at its mean."""
        return np.zeros(len(times))


@kernel
def generator_weights(states: Array, weights: Array, drift: Array, noise: Array) -> Array:
    """Of drift·∂/∂r + ½·noise²·∂²/∂r², from those of the two derivatives.

    At the ends only an inward drift acts.
    """
    generator: Array = drift * weights[0] + 0.5 * noise**2 * weights[1]
    generator[2, 0] = max(drift[0], 0.0) / (states[1] - states[0])
    generator[1, -1] = min(drift[-1], 0.0) / (states[-1] - states[-2])
    generator[1, 0], generator[0, -1] = -generator[2, 0], -generator[1, -1]
    return generator
