"""A block of paths' noise: normals as increments, and the weights of importance sampling."""

import numpy as np

from stochrate.pricing.dynamics.paths import Timeline
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.bridge import Bridge
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.normals import SOBOL_DIMENSIONS, fill_normals, sobol_directions

# How much less a driver matters than the first, when Sobol dimensions are handed out: the
# stock's noise, the rate's, and what little a second factor or the rate's integral adds to those.
_DRIVER_PENALTIES = (1.0, 3.0, 8.0, 9.0, 10.0)
# Far beyond any job's own paths, so that a pilot is independent of them.
PILOT_START = 1 << 50
_NO_DIRECTIONS = np.zeros((1, 1), np.uint32)


class Noise:
    """Scrambled Sobol points through a bridge or, if `plain`, pseudo-random increments."""

    def __init__(self, timeline: Timeline, drivers: int, *, plain: bool, principal: bool) -> None:
        self._shape = (drivers, timeline.steps)
        self._dimensions = np.full(drivers * timeline.steps, -1)
        self._bridge = None if plain else Bridge(timeline.lengths, principal=principal)
        ranks = np.outer(_DRIVER_PENALTIES[:drivers], np.arange(1, timeline.steps + 1)).ravel()
        self.leading = np.argsort(ranks, kind="stable")[:SOBOL_DIMENSIONS]
        if not plain:
            self._dimensions[self.leading] = np.arange(len(self.leading))
        self._shift, self._width = np.zeros(0), 1.0

    def aim(self, shift: Array, width: float) -> None:
        """Draw the leading coordinates around `shift`, and the first `width` times as widely."""
        self._shift, self._width = shift, width

    def from_leading(self, leading: Array) -> Array:
        """The increments of paths whose other coordinates are zero."""
        coordinates = np.zeros((len(self._dimensions), leading.shape[1]))
        coordinates[self.leading[: len(leading)]] = leading
        return self._increments(coordinates)

    def _increments(self, coordinates: Array) -> Array:
        increments = coordinates.reshape(*self._shape, -1)
        if self._bridge is not None:
            for driver in increments:
                self._bridge.to_increments(driver)
        return increments

    def _coordinates(self, seed: int, first_path: int, paths: int) -> tuple[Array, Array | float]:
        coordinates = np.empty((len(self._dimensions), paths))
        directions = _NO_DIRECTIONS if self._bridge is None else sobol_directions()
        fill_normals(coordinates, seed, first_path, self._dimensions, directions)
        if not self._shift.size:
            return coordinates, 1.0
        rows = self.leading[: len(self._shift)]
        drawn = coordinates[rows]
        moved = self._shift[:, None] + drawn
        moved[0] += (self._width - 1) * drawn[0]
        weights = self._width * np.exp(0.5 * np.einsum("ip,ip->p", drawn - moved, drawn + moved))
        coordinates[rows] = moved
        return coordinates, weights

    def draw(self, seed: int, first_path: int, paths: int) -> tuple[Array, Array | float]:
        """Increments [driver, step, path], and each path's likelihood ratio."""
        coordinates, weights = self._coordinates(seed, first_path, paths)
        return self._increments(coordinates), weights

    def draw_with_leading(
        self, seed: int, first_path: int, paths: int
    ) -> tuple[Array, Array, Array]:
        """As `draw`, and then the coordinates that `aim` shifts."""
        coordinates, weights = self._coordinates(seed, first_path, paths)
        leading = coordinates[self.leading[: len(self._shift)]]
        return self._increments(coordinates), weights + np.zeros(paths), leading


@kernel
def coarsened(increments: Array) -> Array:
    """The same Brownian paths at twice the step."""
    drivers, steps, paths = increments.shape
    merged = np.empty((drivers, steps // 2, paths))
    for driver in range(drivers):
        for step in range(steps // 2):
            first, second = increments[driver, 2 * step], increments[driver, 2 * step + 1]
            for i in range(paths):
                merged[driver, step, i] = (first[i] + second[i]) * 0.5**0.5
    return merged
