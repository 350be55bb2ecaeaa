"""A simulation as rounds of chunks. Every decision follows from the request and the sums so far."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from stochrate.base import limits
from stochrate.pricing.engines.simulation.cost import seconds_a_path
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.sampler import Tally
from stochrate.pricing.engines.simulation.statistics import Estimates, estimates, paths_by_replicate
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.normals import REPLICATES

# 128 points in each replicate: enough for their spread to tell how many more are needed.
_FIRST_PATHS = 4096
# Where a formula gives all but a small rest, 16 points in each mostly meet the tolerance already.
_FIRST_PATHS_BESIDE_A_FORMULA = 512
# Long enough to hide the cost of queueing, and short enough to lose little in a crash.
_CHUNK_SECONDS = 0.5
_LEAST_CHUNK_PATHS = REPLICATES
# A forecast is trusted this far from the round that it rests on.
_MOST_GROWTH = 32
_MOST_REFINEMENT = 8
# The powers of the paths with which the sampling error falls, and those of the steps with which the
# step error does.
_EULER_RATE = 0.5
_SOBOL_RATE = 0.7
_EULER_ORDER = 1.0
_EXTRAPOLATED_ORDER = 3.0
# Aiming a little below the tolerance spares most jobs another round.
_MARGIN = 1.1
# A path costs about this many steps beyond its own, for its payoff.
_PAYOFF_STEPS = 4


class Chunk(NamedTuple):
    steps: int
    first_path: int
    paths: int


@dataclass(frozen=True, slots=True)
class Progress:
    steps: int
    target: int
    """The paths at which this round ends."""
    done: int = 0
    tally: Tally | None = None
    spent: int = 0
    """Path steps so far, those at abandoned step sizes too."""
    expected: float = math.inf
    """A forecast of `spent` at the end."""

    @property
    def finished(self) -> bool:
        return self.done == self.target

    @property
    def share(self) -> float:
        return 1.0 if self.finished else min(self.spent / self.expected, 0.99)

    def replicate_prices(self) -> Array:
        assert self.tally is not None
        prices: Array = self.tally.sums[0, 0] / paths_by_replicate(self.done)
        return prices


def _work(steps: int, paths: float) -> int:
    return int((steps + _PAYOFF_STEPS) * paths)


@dataclass(frozen=True, slots=True)
class Rounds:
    """Either `paths` or `tolerance` is set. `steps` fixes the steps that a tolerance would pick."""

    design: Design
    paths: int | None
    tolerance: float | None
    steps: int | None

    def start(self) -> Progress:
        wanted = self.steps or self.design.default_steps(self.paths or _FIRST_PATHS)
        steps = self.design.timeline(wanted).steps
        if self.paths is None:
            has_formula = self.design.integrates_the_average(steps)
            return Progress(steps, _FIRST_PATHS_BESIDE_A_FORMULA if has_formula else _FIRST_PATHS)
        return Progress(steps, self.paths, expected=_work(steps, self.paths))

    def chunks(self, progress: Progress) -> range:
        """The first path of each chunk left in the round."""
        affordable = _CHUNK_SECONDS / seconds_a_path(self.design, progress.steps)
        size = 1 << int(math.log2(max(affordable, _LEAST_CHUNK_PATHS)))
        return range(progress.done, progress.target, size)

    def chunk(self, progress: Progress, position: int) -> Chunk:
        starts = self.chunks(progress)
        return Chunk(
            progress.steps, starts[position], min(starts.step, starts.stop - starts[position])
        )

    def estimates(self, progress: Progress) -> Estimates:
        assert progress.tally is not None
        skewed = self.design.integrates_the_average(progress.steps)
        return estimates(
            progress.tally, progress.done, independent=self.design.euler, skewed=skewed
        )

    def absorb(self, progress: Progress, chunk: Chunk, tally: Tally) -> Progress:
        """Add the next chunk. At the end of a round, plan another if the tolerance needs one."""
        progress = replace(
            progress,
            done=progress.done + chunk.paths,
            tally=tally if progress.tally is None else progress.tally + tally,
            spent=progress.spent + _work(chunk.steps, chunk.paths),
        )
        if progress.finished and self.tolerance is not None:
            return self._next_round(progress, self.tolerance)
        return progress

    def _next_round(self, progress: Progress, tolerance: float) -> Progress:
        found = self.estimates(progress)
        if not found.half_widths[0] > tolerance:
            return progress
        gap, gap_error = found.gaps[0], found.gap_errors[0]
        sampling = found.quantile * found.standard_errors[0] + gap_error
        rate = _EULER_RATE if self.design.euler else _SOBOL_RATE
        proven_gap = gap - 2 * gap_error
        wanted = progress.done * max(
            _MARGIN * sampling / (tolerance - min(gap, tolerance / 2)), 1
        ) ** (1 / rate)
        if proven_gap > 0.5 * tolerance:
            if finer := self._finer(progress, proven_gap / tolerance, wanted):
                return finer
            if sampling < 0.25 * gap:
                return progress
        left = limits.TOLERANCE_PATH_STEPS - progress.spent
        growth = min(1 << max(math.ceil(math.log2(wanted / progress.done)), 1), _MOST_GROWTH)
        while growth > 1 and (
            _work(progress.steps, (growth - 1) * progress.done) > left
            or growth * progress.done > limits.PATHS
        ):
            growth //= 2
        ahead = _work(progress.steps, max(wanted, growth * progress.done) - progress.done)
        return replace(
            progress, target=growth * progress.done, expected=progress.spent + min(ahead, left)
        )

    def _finer(self, progress: Progress, excess: float, wanted_paths: float) -> Progress | None:
        """Start again with smaller steps, if that is allowed and affordable."""
        order = _EULER_ORDER if self.design.euler else _EXTRAPOLATED_ORDER
        factor = min(1 << max(math.ceil(math.log2(2 * excess) / order), 1), _MOST_REFINEMENT)
        left = limits.TOLERANCE_PATH_STEPS - progress.spent
        while factor > 1 and (
            factor * progress.steps > limits.STEPS
            or _work(factor * progress.steps, progress.done) > left
        ):
            factor //= 2
        if self.steps is not None or factor == 1:
            return None
        steps = self.design.timeline(factor * progress.steps).steps
        expected = progress.spent + min(_work(steps, wanted_paths), left)
        return Progress(steps, progress.done, spent=progress.spent, expected=expected)
