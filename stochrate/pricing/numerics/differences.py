"""Derivatives by revaluing, for the engines that have no formula to differentiate."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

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


class TwoWidths(NamedTuple):
    """Each is [first or second derivative, …], from a bump and from one twice as wide."""

    narrow: Array
    wide: Array

    @property
    def extrapolated(self) -> Array:
        return self.narrow + (self.narrow - self.wide) / 3

    @property
    def gap(self) -> Array:
        return abs(self.narrow - self.wide)


def at_two_widths(
    revalue: Callable[[float], Array],
    step: float,
    room_below: float = float("inf"),
    room_above: float = float("inf"),
) -> TwoWidths:
    """Both look to one side if the wider must, so that their errors are alike."""
    revalue, room = cache(revalue), (room_below, room_above)
    if min(room) < 2 * step:
        room = (0.0, room_above) if room_above >= room_below else (room_below, 0.0)
    by_width = (derivatives(revalue, revalue(0.0), width, *room) for width in (step, 2 * step))
    return TwoWidths(*map(np.array, by_width))


def one_sided_curvature(values: Array, step: Values) -> Array:
    """From values at 0 to 3 steps: the second derivative at 0, and the part of it that is of third order."""
    return np.tensordot([[2, -5, 4, -1], [1, -3, 3, -1]], values, 1) / step**2
