"""Derivatives by revaluing, for the engines that have no formula to differentiate."""

from collections.abc import Callable

import numpy as np

from stochrate.pricing.numerics.arrays import Array, Values


def derivatives(
    revalue: Callable[[float], Array],
    centre: Array,
    step: float,
    room_below: float = float("inf"),
    room_above: float = float("inf"),
) -> tuple[Array, Array]:
    """The first and second derivative at 0, one-sided where a bound leaves no room."""
    if min(room_below, room_above) >= step:
        up, down = revalue(step), revalue(-step)
        return (up - down) / (2 * step), (up - 2 * centre + down) / step**2
    step = step if room_above >= room_below else -step
    near, far = revalue(step), revalue(2 * step)
    return (4 * near - 3 * centre - far) / (2 * step), (centre - 2 * near + far) / step**2


def one_sided_curvature(values: Array, step: Values) -> Array:
    """From values at 0 to 3 steps: the second derivative at 0, and the part of it that is of third order."""
    return np.tensordot([[2, -5, 4, -1], [1, -3, 3, -1]], values, 1) / step**2
