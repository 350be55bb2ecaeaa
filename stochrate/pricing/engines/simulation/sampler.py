"""Runs a range of paths and adds up what they give, by replicate."""

import operator
from collections.abc import Iterator
from functools import partial, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.shortcuts import Shortcut
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.estimator import Control, Estimator, PathFigures
from stochrate.pricing.engines.simulation.importance import Aiming
from stochrate.pricing.engines.simulation.noise import PILOT_START, Noise, coarsened
from stochrate.pricing.engines.simulation.risk_factors import by_greek, risk_factors
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.normals import REPLICATES

# A block's normals then fill a megabyte, and stay in the processor's cache.
_BLOCK_NUMBERS = 1 << 17
# Enough paths to pay for Python's overhead, as long as the block stays within this many megabytes.
_LEAST_BLOCK = 1024
_LARGEST_BLOCK_FACTOR = 16
# What a path holds beside its normals.
_NUMBERS_A_PATH = 8

_PILOT_PATHS = 256
# A control is used only if it pays on an eighth of the pilot's paths, and leaves at most this share of
# their spread: a weak one roughens the integrand, which costs Sobol points more than it gains.
_LEAST_PAYING_SHARE = 1 / 8
_MOST_SPREAD_LEFT = 0.7

# Drawing the first coordinate more widely makes a lognormal payoff fade in the tails. Otherwise one far
# point would dominate each replicate's error, and the interval would cover too seldom.
_WIDTH_IN_ONE_STEP = 1.6
_WIDTH = 1.3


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
        greeks = list(by_greek(risk_factors(design, design.dynamics))) if design.greeks else []
        own = 1 + 2 * len(greeks)
        compared = (0, 0) if design.comparison is None else (own, 1)
        deterministic = (0, 0) if design.deterministic_rates is None else (1, 1)
        factors = design.dynamics.rates.factor_count if design.correlations else 0
        ends = list(accumulate([0, own, *compared, *deterministic, factors]))
        return cls(*map(slice, ends, [*ends[1:], None]))


def _extrapolated(levels: list[Array], order: float) -> Array:
    """The best estimate, and a gap whose mean bounds its step error if that falls at `order` or faster.

    Talay and Tubaro, "Expansion of the Global Error for Numerical Schemes Solving Stochastic
    Differential Equations" (1990).
    """
    best, gap = levels[0], np.zeros_like(levels[0])
    if len(levels) == 2:
        gap = levels[0] - levels[1]
    elif len(levels) == 3:
        fine, middle, coarse = levels
        best = fine + (fine - middle) / 3
        gap = best - (middle + (middle - coarse) / 3)
    return np.stack([best, gap / (2**order - 1)], axis=1)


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
        has_control = Shortcut.LOGNORMAL_CONTROL in self._design.shortcuts
        if not (with_level or has_control):
            return self._controls
        increments, weights = self._pilot()
        fitted = []
        for finest, *_ in self._estimators:
            seen = finest.base.seen(finest.base.paths(increments))
            values = finest.value(seen) * weights
            controls = (
                finest.control_variate(seen).values if has_control else np.zeros(1)
            ) * weights
            levels = (
                np.array([values.sum(), controls.sum()]) / np.sum(weights)
                if with_level
                else np.zeros(2)
            )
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

    def _figures(self, first_path: int, paths: int) -> list[list[PathFigures]]:
        """By model, and then by level, the finest first."""
        increments, weights = self._noise.draw(self._design.seed, first_path, paths)
        by_level = [increments]
        while len(by_level) < self._design.levels:
            by_level.append(coarsened(by_level[-1]))
        return [
            [
                level.figures(noise, weights, control)
                for level, noise in zip(levels, by_level, strict=True)
            ]
            for levels, control in zip(self._estimators, self._controls, strict=True)
        ]

    def _in_layout(self, model: list[PathFigures], *others: list[PathFigures]) -> Array:
        """[figure, estimate or step gap, path]"""
        limit = partial(_extrapolated, order=self._design.error_order)
        own = limit([level.price_and_greeks for level in model])
        rows = [own]
        for other in others:
            compared = limit([level.price_and_greeks for level in other])
            rows += [compared, compared[:1] - own[:1]]
        rows.append(limit([level.correlations for level in model]))
        rows.append(limit([level.measures for level in model]))
        return np.concatenate(rows)

    def _tally_block(self, first_path: int, paths: int) -> Tally:
        figures = self._figures(first_path, -(-paths // REPLICATES) * REPLICATES)
        values = self._in_layout(*figures)
        values[..., paths:] = 0.0
        sums = values.reshape(*values.shape[:2], -1, REPLICATES).sum(axis=2)
        paying = int(np.count_nonzero(figures[0][0].raw[:paths]))
        return Tally(sums, np.einsum("...p,...p", values, values), paying)
