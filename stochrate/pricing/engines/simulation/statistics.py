"""From a tally to estimates with their errors."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from stochrate.pricing.engines.simulation.sampler import Tally
from stochrate.pricing.numerics.arrays import Array, Indices, Values
from stochrate.pricing.numerics.normals import REPLICATES

# The normals themselves are good to about 1e-9, with errors of either sign.
_ROUNDING = 1e-10
# Of a replicate's distance from the mean: over this, a function is as good as straight.
_SMALL_SHARE = 0.01
# 98 % in place of 97.5 %: replicates are skewed, and a tolerance stops when their spread looks small.
_SOBOL_QUANTILE = float(stdtrit(REPLICATES - 1, 0.98))
# What is left of an Asian beside its formula is the square of a square, and far more skewed.
_SKEWED_QUANTILE = float(stdtrit(REPLICATES - 1, 0.999))


class Estimates(NamedTuple):
    """Arrays over the tally's figures."""

    values: Array
    standard_errors: Array
    gaps: Array
    """The measured change with the step size."""
    gap_errors: Array
    quantile: float

    @property
    def step_errors(self) -> Array:
        """The gap may be small by chance, so its own standard error counts too."""
        return self.gaps + self.gap_errors

    @property
    def half_widths(self) -> Array:
        """Of the 95 % interval."""
        return self.quantile * self.standard_errors + self.step_errors


def derived(
    function: Callable[[Array], Values], tally: Tally, paths: int, rows: slice
) -> tuple[Values, Values]:
    """A function of some figures, and its standard error with the step error in it, by the delta method."""
    sums = tally.sums[rows]
    means, gaps = sums.sum(axis=-1).T / paths
    value = function(means)

    def change(move: Array) -> Values:
        return (function(means + _SMALL_SHARE * move) - value) / _SMALL_SHARE

    replicates = (sums / paths_by_replicate(paths)).transpose(1, 2, 0)
    spreads = [
        np.array(list(map(change, part))).std(axis=0, ddof=1)
        for part in (replicates[0] - means, replicates[1])
    ]
    return value, np.hypot(np.hypot(*spreads) / np.sqrt(REPLICATES), change(gaps))


def paths_by_replicate(paths: int) -> Indices:
    return (paths - np.arange(REPLICATES) + REPLICATES - 1) // REPLICATES


def estimates(tally: Tally, paths: int, *, independent: bool, skewed: bool = False) -> Estimates:
    """Sobol points are not independent, so there the error comes from the replicates' spread."""
    means = tally.sums.sum(axis=-1) / paths
    if independent:
        errors = np.sqrt(np.maximum(tally.squares / paths - means**2, 0.0) / (paths - 1))
    else:
        errors = np.std(tally.sums / paths_by_replicate(paths), axis=-1, ddof=1) / np.sqrt(
            REPLICATES
        )
    of_replicates = _SKEWED_QUANTILE if skewed else _SOBOL_QUANTILE
    quantile = float(stdtrit(paths - 1, 0.975)) if independent else of_replicates
    floor = _ROUNDING * abs(means[..., 0])
    return Estimates(
        means[..., 0],
        np.maximum(errors[..., 0], floor),
        abs(means[..., 1]),
        errors[..., 1],
        quantile,
    )
