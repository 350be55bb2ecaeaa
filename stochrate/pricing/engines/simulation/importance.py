"""Where importance sampling draws the paths of a payoff that is rare."""

from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.paths import Paths
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.estimator import Case
from stochrate.pricing.engines.simulation.noise import PILOT_START, Noise
from stochrate.pricing.numerics.arrays import Array

# Only the leading coordinates are shifted, which carry nearly all of the variance.
_SHIFTED_COORDINATES = 32
_PROBE = 0.1
# Candidate shifts, in standard deviations. A payoff that peaks nearer than the least is not rare.
_SHIFTS = np.linspace(-16, 16, 129)
_LEAST_SHIFT = 1.75
_PATHS_A_ROUND = 1024
_MOST_ROUNDS = 8
# So many of a round's paths show where the payoff lies. Until they do, the best ones lead the way.
_ENOUGH_PATHS = 30
_LEADING_PATHS = 200
# In its own standard errors: a smaller shift of a coordinate is noise.
_SIGNIFICANT = 2.0


class _Round(NamedTuple):
    """By path."""

    leading: Array
    weights: Array
    values: Array
    log_underlying: Array


def effective_count(values: Array) -> float:
    """How many equal values would have the same sum and the same sum of squares."""
    squares = float(values @ values)
    return float(values.sum()) ** 2 / squares if squares > 0 else 0.0


def _centre(leading: Array, weights: Array) -> Array:
    mean = leading @ weights / weights.sum()
    return np.where(mean**2 * effective_count(weights) > _SIGNIFICANT**2, mean, 0.0)


class Aiming:
    def __init__(self, design: Design, case: Case, noise: Noise, block: int) -> None:
        """`block` is the most paths to hold at once."""
        self._design, self._case, self._noise, self._block = design, case, noise, block
        self._contract = design.contract.without_conditions()
        self._count = min(len(noise.leading), _SHIFTED_COORDINATES)

    def _log_underlying(self, paths: Paths) -> Array:
        logs = paths.integral + paths.martingale
        weights = self._contract.averaging_weights(self._case.seen(paths))
        return logs[-1] if weights is None else weights @ logs

    def _values(self, paths: Paths) -> Array:
        seen = self._case.seen(paths)
        return np.nan_to_num(seen.present_value(self._contract.cash_flows(seen)), posinf=0)

    def _with_no_other_noise(self, leading: Array) -> list[Paths]:
        batches = np.array_split(leading, -(-leading.shape[1] // self._block), axis=1)
        return [self._case.paths(self._noise.from_leading(batch)) for batch in batches]

    def shift(self) -> Array | None:
        """Where payoff times density peaks, on the line along which the underlying rises fastest.

        Glasserman, Heidelberger and Shahabuddin, "Asymptotically Optimal Importance Sampling and
        Stratification for Pricing Path-Dependent Options" (1999).
        """
        probed = self._with_no_other_noise(
            _PROBE * np.hstack([np.eye(self._count), -np.eye(self._count)])
        )
        ups, downs = np.concatenate(list(map(self._log_underlying, probed))).reshape(2, -1)
        length = np.linalg.norm(ups - downs)
        if not length > 1e-12:
            return None
        direction: Array = (ups - downs) / length
        on_the_line = self._with_no_other_noise(np.outer(direction, _SHIFTS))
        values = np.concatenate(list(map(self._values, on_the_line)))
        peak = float(_SHIFTS[np.argmax(values * np.exp(-0.5 * _SHIFTS**2))])
        if not (values.any() and abs(peak) >= _LEAST_SHIFT):
            return None
        if self._design.dynamics.volatility.is_deterministic:
            return peak * direction
        # With no other noise a random volatility fades, so the line shows only on which side the payoff lies.
        return self._shift_by_rounds(np.sign(peak))

    def _round(self, number: int, shift: Array) -> _Round:
        self._noise.aim(shift, 1.0)
        first, size, parts = (
            PILOT_START + number * _PATHS_A_ROUND,
            min(self._block, _PATHS_A_ROUND),
            [],
        )
        for start in range(first, first + _PATHS_A_ROUND, size):
            increments, weights, leading = self._noise.draw_with_leading(
                self._design.seed, start, size
            )
            paths = self._case.paths(increments)
            parts.append((leading, weights, self._values(paths), self._log_underlying(paths)))
        return _Round(*map(np.hstack, zip(*parts, strict=True)))

    def _shift_by_rounds(self, side: float) -> Array | None:
        """The mean of the paths that carry the value, approached from the common ones outwards.

        That is the cross-entropy method. None if the payoff is common after all, or is never reached.
        """
        shift = np.zeros(self._count)
        for number in range(_MOST_ROUNDS):
            leading, weights, values, log_underlying = self._round(number, shift)
            if effective_count(values * weights) >= _ENOUGH_PATHS:
                return _centre(leading, values * weights) if number else None
            best = np.lexsort((side * log_underlying, values))[-_LEADING_PATHS:]
            shift = _centre(leading[:, best], weights[best])
        return None
