"""Brownian bridges: increments from normals ordered by importance, and the chance of touching a level.

Glasserman, "Monte Carlo Methods in Financial Engineering" (2003), sections 3.1 and 6.4.
"""

import math
from collections import deque

import numpy as np

from stochrate.pricing.numerics.arrays import Array, Indices
from stochrate.pricing.numerics.compiling import kernel

# Later components carry about a hundredth of a path's variance together.
_PRINCIPAL_COMPONENTS = 16
# exp(-38) is below the rounding of 1.
_NEGLIGIBLE_TOUCH = 19.0
# A corridor's chance falls as exp(-π²·variance/2·width²), which is below rounding from here on.
_NO_WAY_THROUGH = 8.0


@kernel
def _build(normals: Array, nodes: Indices, weights: Array, scales: Array, path: Array) -> None:
    """Overwrite `normals` with the standardised increments of the path that they describe."""
    path[0, :] = 0.0
    for row in range(len(normals)):
        new, left, right = path[nodes[row, 0]], path[nodes[row, 1]], path[nodes[row, 2]]
        towards_right, spread, noise = weights[row, 0], weights[row, 1], normals[row]
        for i in range(len(noise)):
            new[i] = left[i] + towards_right * (right[i] - left[i]) + spread * noise[i]
    for step in range(len(normals)):
        out, before, after, scale = normals[step], path[step], path[step + 1], scales[step]
        for i in range(len(out)):
            out[i] = (after[i] - before[i]) * scale


class Bridge:
    """A Brownian bridge whose coarsest normals may be rotated onto the principal components."""

    def __init__(self, lengths: Array, *, principal: bool) -> None:
        # Any positive clock gives independent normals; a floor keeps tiny steps from losing digits.
        lengths = np.maximum(lengths, 1e-6 * lengths.max() + 1e-30)
        times, steps = np.append(0.0, np.cumsum(lengths)), len(lengths)
        order, pending = [(steps, 0, 0)], deque([(0, steps)])
        while pending:
            left, right = pending.popleft()
            if right - left > 1:
                middle = (left + right) // 2
                order.append((middle, left, right))
                pending.extend([(left, middle), (middle, right)])
        self._nodes = np.array(order)
        new, before, after = times[self._nodes[1:].T]
        share = (new - before) / (after - before)
        self._weights = np.column_stack(
            [np.append(0.0, share), np.sqrt(np.append(times[-1], share * (after - new)))]
        )
        self._scales = 1 / np.sqrt(lengths)
        self._rotation: Array | None = None
        if principal:
            responses = np.eye(steps, min(steps, _PRINCIPAL_COMPONENTS))
            self.to_increments(responses)
            paths = np.cumsum(responses / self._scales[:, None], axis=0) / self._scales[:, None]
            rotation = np.linalg.eigh(paths.T @ paths)[1][:, ::-1]
            # An eigenvector's sign is arbitrary, and the digits of a result must not depend on it.
            self._rotation = rotation * np.where(rotation[0] < 0, -1.0, 1.0)

    def to_increments(self, normals: Array) -> None:
        """In place, on [step, path]."""
        if len(normals) == 1:
            return
        if self._rotation is not None:
            normals[: len(self._rotation)] = self._rotation @ normals[: len(self._rotation)]
        path = np.empty((len(normals) + 1, normals.shape[1]))
        _build(normals, self._nodes, self._weights, self._scales, path)


@kernel
def survival_chances(starts: Array, ends: Array, variances: Array) -> Array:
    """The chance that no Brownian bridge touches zero, from its distances at each step's two ends.

    From distances a and b at variance v, one step touches with the chance exp(-2ab/v). `variances` are
    [step, path], or have one column for all paths.
    """
    chances = np.ones(starts.shape[1])
    for step, row in enumerate(variances):
        for i in range(len(chances)):
            start, end, variance = starts[step, i], ends[step, i], row[min(i, len(row) - 1)]
            if start <= 0.0 or end <= 0.0:
                chances[i] = 0.0
            elif start * end < _NEGLIGIBLE_TOUCH * variance:
                chances[i] *= 1.0 - math.exp(-2.0 * start * end / variance)
    return chances


@kernel
def corridor_chances(
    lower: tuple[Array, Array], upper: tuple[Array, Array], variances: Array
) -> Array:
    """The same for two levels, from the distances to each at every step's start and end.

    The series is that of Anderson, "A Modification of the Sequential Probability Ratio Test to Reduce
    the Sample Size" (1960), which lets the levels slope.
    """
    chances = np.ones(lower[0].shape[1])
    for step, row in enumerate(variances):
        for i in range(len(chances)):
            a, b, variance = lower[0][step, i], lower[1][step, i], row[min(i, len(row) - 1)]
            c, d = upper[0][step, i], upper[1][step, i]
            first, last = a + c, b + d
            if min(a, b, c, d) <= 0.0 or variance > _NO_WAY_THROUGH * first * last:
                chances[i] = 0.0
            elif chances[i] > 0.0 and min(a * b, c * d) < _NEGLIGIBLE_TOUCH * variance:
                total, reach = (
                    0.0,
                    int(math.sqrt(_NEGLIGIBLE_TOUCH * variance / (first * last))) + 2,
                )
                for k in range(-reach, reach + 1):
                    total += math.exp(
                        -2.0 * k * (k * first * last + first * b - last * a) / variance
                    )
                    total -= math.exp(-2.0 * (k * first + a) * (k * last + b) / variance)
                chances[i] *= min(max(total, 0.0), 1.0)
    return chances


@kernel
def _mills_ratio(score: float) -> float:
    """Φ(-score)/φ(score), by its continued fraction where that would underflow."""
    if score > 30.0:
        return 1.0 / (score + 1.0 / (score + 2.0 / score))
    return math.sqrt(0.5 * math.pi) * math.erfc(score / math.sqrt(2.0)) * math.exp(0.5 * score**2)


@kernel
def first_touches(after: Array, before: Array, variances: Array) -> Array:
    """[date, path]: the chance of first touching zero, from the distances just after and before each date.

    A bridge from a to b that touches does so, on average, after the share a·M((a + |b|)/√v)/√v of its
    step, where M is Mills's ratio. The step's two dates divide its chance in that proportion.
    """
    touches, alive = np.zeros(after.shape), np.ones(after.shape[1])
    for date in range(len(after)):
        for i in range(len(alive)):
            start = after[date, i]
            if start <= 0.0:
                touches[date, i] += alive[i]
                alive[i] = 0.0
            elif date < len(variances) and alive[i] > 0.0:
                end, variance = before[date + 1, i], variances[date, min(i, variances.shape[1] - 1)]
                if start * end <= _NEGLIGIBLE_TOUCH * variance:
                    chance = alive[i] * (
                        math.exp(-2.0 * start * end / variance) if end > 0.0 else 1.0
                    )
                    deviation = max(math.sqrt(variance), 1e-100)
                    share = start / deviation * _mills_ratio((start + abs(end)) / deviation)
                    touches[date, i] += chance * (1.0 - share)
                    touches[date + 1, i] += chance * share
                    alive[i] -= chance
    return touches
