"""Runs a range of paths and adds up what they give, by replicate."""

import operator
from collections.abc import Iterator
from functools import reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.estimator import SIMULATED_GREEKS, Control, Estimator
from stochrate.pricing.engines.simulation.importance import Aiming
from stochrate.pricing.engines.simulation.noise import PILOT_START, Noise, coarsened
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.normals import REPLICATES

# A block's normals then fill a megabyte, and stay in the processor's cache.
_BLOCK_NUMBERS = 1 << 17
# Enough paths to pay for Python's overhead, as long as the block stays within this many megabytes.
_LEAST_BLOCK, _LARGEST_BLOCK_FACTOR = 1024, 16
# What a path holds beside its normals.
_NUMBERS_A_PATH = 8

_PILOT_PATHS = 256
# A control is used only if it pays on an eighth of the pilot's paths, and leaves at most this share of
# their spread: a weak one roughens the integrand, which costs Sobol points more than it gains.
_LEAST_PAYING_SHARE, _MOST_SPREAD_LEFT = 1 / 8, 0.7

# Drawing the first coordinate more widely makes a lognormal payoff fade in the tails. Otherwise one far
# point would dominate each replicate's error, and the interval would cover too seldom.
_WIDTH_IN_ONE_STEP, _WIDTH = 1.6, 1.3


class Tally(NamedTuple):
    """Sums over paths, of the figures that `TallyLayout` places."""

    sums: Array
    """[figure, estimate or step gap, replicate]."""
    squares: Array
    """[figure, estimate or step gap]."""
    paying: int
    """How many paths had a payoff."""

    @property
    def carrying(self) -> int:
        """How many paths of equal worth would give the price's sum, and its sum of squares."""
        squares = self.squares[0, 0]
        return round(self.sums[0, 0].sum() ** 2 / squares) if 0 < squares < np.inf else 0

    def __add__(self, other: "Tally") -> "Tally":  # type: ignore[override]
        return Tally(
            self.sums + other.sums, self.squares + other.squares, self.paying + other.paying
        )


class TallyLayout(NamedTuple):
    """Where a tally has each of its figures. What a design lacks has an empty slice."""

    model: slice
    """The price, and any Greeks with their last steps."""
    comparison: slice
    bias: slice
    deterministic_rates: slice
    deterministic_rates_bias: slice
    correlations: slice
    measures: slice

    @classmethod
    def of(cls, design: Design) -> "TallyLayout":
        own = 1 + 2 * len(SIMULATED_GREEKS) * design.greeks
        compared, certain = design.comparison is not None, design.deterministic_rates is not None
        factors = design.dynamics.rates.factor_count * design.correlations
        ends = list(accumulate([0, own, own * compared, compared, certain, certain, factors]))
        return cls(*map(slice, ends, [*ends[1:], None]))


def _extrapolate(levels: list[Array], order: float) -> tuple[Array, Array]:
    """The best estimate, and a gap whose mean bounds its step error if that falls at `order` or faster.

    Talay and Tubaro, "Expansion of the Global Error for Numerical Schemes Solving Stochastic
    Differential Equations" (1990).
    """
    if len(levels) == 1:
        return levels[0], np.zeros_like(levels[0])
    if len(levels) == 2:
        return levels[0], (levels[0] - levels[1]) / (2**order - 1)
    fine, middle, coarse = levels
    best = fine + (fine - middle) / 3
    return best, (best - (middle + (middle - coarse) / 3)) / (2**order - 1)


class Sampler:
    def __init__(self, design: Design, steps: int) -> None:
        self._design = design
        timeline = design.timeline(steps)
        models = list(
            filter(None, (design.dynamics, design.comparison, design.deterministic_rates))
        )
        self._estimators = [
            [
                Estimator(design, model, timeline.coarser(1 << level))
                for level in range(design.levels)
            ]
            for model in models
        ]
        drivers = self._estimators[0][0].base.generator.drivers
        self._noise = Noise(timeline, drivers, plain=design.euler, principal=design.principal)
        numbers = drivers * timeline.steps + _NUMBERS_A_PATH
        least = min(_LEAST_BLOCK, _LARGEST_BLOCK_FACTOR * _BLOCK_NUMBERS // numbers)
        block = max(_BLOCK_NUMBERS // numbers, least, REPLICATES)
        self._block = 1 << (block.bit_length() - 1)
        self._controls = [Control()] * len(models)
        if design.is_smoothed:
            # Importance sampling would weigh the paths by the very noise that their ranks stand for.
            self._controls = self._fit_controls(with_level=False)
        elif not (design.euler or design.integrates_the_average(timeline.steps)):
            aiming = Aiming(design, self._estimators[0][0].base, self._noise, self._block)
            shift = aiming.shift() if design.contract.pays_in_one_tail else None
            width = _WIDTH_IN_ONE_STEP if timeline.steps == 1 else _WIDTH
            self._noise.aim(np.zeros(1) if shift is None else shift, width)
            self._controls = self._fit_controls(with_level=shift is None)

    def _pilot(self) -> tuple[Array, Array | float]:
        # Fewer for very long paths, to bound the memory.
        return self._noise.draw(self._design.seed, PILOT_START, min(_PILOT_PATHS, self._block))

    def _fit_controls(self, *, with_level: bool) -> list[Control]:
        if not (with_level or self._design.contract.has_control_variate):
            return self._controls
        increments, weights = self._pilot()
        fitted = []
        for finest, *_ in self._estimators:
            seen = finest.base.seen(finest.base.paths(increments))
            values = finest.value(seen) * weights
            controls = finest.control_variate(seen).values * weights
            levels = np.array([values.sum(), controls.sum()]) / np.sum(weights) * with_level
            values, controls = values - levels[0] * weights, controls - levels[1] * weights
            centred, slope = controls - controls.mean(), 0.0
            paying = np.count_nonzero(controls + levels[1] * weights)
            if paying > _LEAST_PAYING_SHARE * len(values) and centred.any():
                slope = float(values @ centred / (centred @ centred))
            if not np.std(values - slope * centred) < _MOST_SPREAD_LEFT * np.std(values):
                slope = 0.0
            fitted.append(Control(slope, float(levels[0] - slope * levels[1])))
        return fitted

    def tallies(self, first_path: int, paths: int) -> Iterator[Tally]:
        """One for each block of paths. `first_path` is a multiple of REPLICATES."""
        for done in range(0, paths, self._block):
            yield self._tally_block(first_path + done, min(paths - done, self._block))

    def tally(self, first_path: int, paths: int) -> Tally:
        return reduce(operator.add, self.tallies(first_path, paths))

    def _tally_block(self, first_path: int, paths: int) -> Tally:
        drawn = -(-paths // REPLICATES) * REPLICATES
        increments, weights = self._noise.draw(self._design.seed, first_path, drawn)
        by_level = [increments]
        while len(by_level) < self._design.levels:
            by_level.append(coarsened(by_level[-1]))
        results = [
            [
                level.rows(noise, weights, control)
                for level, noise in zip(levels, by_level, strict=True)
            ]
            for levels, control in zip(self._estimators, self._controls, strict=True)
        ]
        order = self._design.error_order
        (model, *extras), *others = (
            [
                np.stack(_extrapolate([rows[part] for rows in result], order), axis=1)
                for part in range(3)
            ]
            for result in results
        )
        compared = [part for other, *_ in others for part in (other, other[:1] - model[:1])]
        values = np.concatenate([model, *compared, *extras])
        values[..., paths:] = 0.0
        sums = values.reshape(*values.shape[:2], -1, REPLICATES).sum(axis=2)
        paying = int(np.count_nonzero(results[0][0].raw[:paths]))
        return Tally(sums, np.einsum("...p,...p", values, values), paying)
