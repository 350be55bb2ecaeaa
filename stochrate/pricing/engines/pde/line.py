"""Today's values along the stock axis, read between the nodes."""

from typing import NamedTuple

import numpy as np

from stochrate.pricing.numerics.arrays import Array, Flags
from stochrate.pricing.numerics.compiling import kernel


@kernel
def _cubics(nodes: Array, values: Array, points: Array) -> Array:
    """[value, slope, curvature] by point, in Newton's form. It goes no further than a cell past the ends."""
    found = np.empty((3, len(points)))
    for i in range(len(points)):
        point = min(max(points[i], 2 * nodes[0] - nodes[1]), 2 * nodes[-1] - nodes[-2])
        first = min(max(int(np.searchsorted(nodes, point)) - 2, 0), len(nodes) - 4)
        near, terms = nodes[first : first + 4], values[first : first + 4].copy()
        for order in range(1, 4):
            for k in range(3, order - 1, -1):
                terms[k] = (terms[k] - terms[k - 1]) / (near[k] - near[k - order])
        value, slope, bend = terms[3], 0.0, 0.0
        for k in range(2, -1, -1):
            gap = point - near[k]
            value, slope, bend = terms[k] + gap * value, value + gap * slope, slope + gap * bend
        found[0, i], found[1, i], found[2, i] = value, slope, 2 * bend
    return found


class Line(NamedTuple):
    ratios: Array
    values: Array
    exercised: Flags | None = None
    """[line, stock node], at today's factors and then beside them, if exercise is possible today."""

    def values_at(self, ratios: Array) -> Array:
        """By the cubic through the four nearest nodes."""
        values: Array = _cubics(self.ratios, self.values, ratios)[0]
        return values

    def with_derivatives(self, ratio: float) -> list[float]:
        """The value, the slope and the curvature of that cubic."""
        return list(map(float, _cubics(self.ratios, self.values, np.array([ratio]))[:, 0]))

    def cells_to_boundary(self, ratio: float) -> float:
        """From `ratio` to the nearest node, on any of those lines, where the holder decides otherwise."""
        if self.exercised is None:
            return np.inf
        node = min(int(self.ratios.searchsorted(ratio)), len(self.ratios) - 1)
        differs = np.flatnonzero((self.exercised != self.exercised[0, node]).any(axis=0))
        return float(abs(differs - node).min(initial=len(self.ratios)))

    def nearest_boundary(self, ratio: float) -> float:
        """At today's factors: the middle of the nearest cell that is exercised at one end only, or NaN."""
        cells = np.flatnonzero(np.diff(self.exercised[0]) if self.exercised is not None else ())
        middles = (self.ratios[cells] + self.ratios[cells + 1]) / 2
        return float(middles[abs(middles - ratio).argmin()]) if cells.size else np.nan
