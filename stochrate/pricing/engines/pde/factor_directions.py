"""The terms of the pricing equation along the axes beside the stock's. Arrays are [line, stock node]."""

import numpy as np

from stochrate.pricing.dynamics.grid import Lines
from stochrate.pricing.engines.pde.grids import StockAxis
from stochrate.pricing.numerics.arrays import Array, Indices
from stochrate.pricing.numerics.compiling import kernel


@kernel
def add_factor_terms(
    values: Array, ahead: Array, stock: StockAxis, lines: Lines, volatility: float, total: Array
) -> None:
    """Add the factors' generators on `values`, and the mixed derivatives on their extrapolation."""
    count, nodes = values.shape
    neighbours, generators, noise_slopes, correlations, _, volatilities, _ = lines
    # Node i is at i + 1, so that the loops below all have the same length.
    slopes = np.zeros(nodes + 2)
    for j in range(count):
        first, last = total[j, 0], total[j, nodes - 1]
        for axis in range(len(neighbours)):
            lower, upper = neighbours[axis, 0, j], neighbours[axis, 2, j]
            scale, so_far = volatility * volatilities[j] * correlations[axis, 0], 1.0 * (axis > 0)
            below, above = scale * noise_slopes[axis, 0, j], scale * noise_slopes[axis, 2, j]
            own = scale * noise_slopes[axis, 1, j]
            for i in range(nodes):
                slope = below * ahead[lower, i] + own * ahead[j, i] + above * ahead[upper, i]
                slopes[i + 1] = so_far * slopes[i + 1] + slope
        for i in range(nodes):
            mixed = stock.slope[0, i] * slopes[i] + stock.slope[1, i] * slopes[i + 1]
            total[j, i] += mixed + stock.slope[2, i] * slopes[i + 2]
        # At its ends the stock's axis has no room for a mixed derivative.
        total[j, 0], total[j, nodes - 1] = first, last

        for axis in range(len(neighbours)):
            lower, upper = neighbours[axis, 0, j], neighbours[axis, 2, j]
            below, own, above = (
                generators[axis, 0, j],
                generators[axis, 1, j],
                generators[axis, 2, j],
            )
            for i in range(nodes):
                total[j, i] += (
                    below * values[lower, i] + own * values[j, i] + above * values[upper, i]
                )
            for other in range(axis):
                for side in range(3 if correlations[axis, other + 1] else 0):
                    line = neighbours[axis, side, j]
                    lower, upper = neighbours[other, 0, line], neighbours[other, 2, line]
                    scale = correlations[axis, other + 1] * noise_slopes[axis, side, j]
                    below, above = (
                        scale * noise_slopes[other, 0, j],
                        scale * noise_slopes[other, 2, j],
                    )
                    own = scale * noise_slopes[other, 1, j]
                    for i in range(nodes):
                        total[j, i] += (
                            below * ahead[lower, i] + own * ahead[line, i] + above * ahead[upper, i]
                        )


@kernel
def solve_along(generator: Array, neighbours: Indices, weight: float, right: Array) -> None:
    """Solve (I - weight·generator)x = right along one axis, in place.

    An axis's first node also leans on its third, which stands as its previous one.
    """
    count, nodes = right.shape
    upper, inverse = -weight * generator[2], np.empty(count)
    for j in range(count):
        previous, pivot = neighbours[0, j], 1.0 - weight * generator[1, j]
        if previous < j:
            multiplier = -weight * generator[0, j] * inverse[previous]
            if neighbours[0, previous] > previous:
                upper[j] += multiplier * weight * generator[0, previous]
            pivot -= multiplier * upper[previous]
            row, done = right[j], right[previous]
            for i in range(nodes):
                row[i] -= multiplier * done[i]
        inverse[j] = 1.0 / pivot
    for j in range(count - 1, -1, -1):
        row, done, link, scale = right[j], right[neighbours[2, j]], upper[j], inverse[j]
        if neighbours[2, j] == j:
            for i in range(nodes):
                row[i] *= scale
            continue
        for i in range(nodes):
            row[i] = (row[i] - link * done[i]) * scale
        if neighbours[0, j] > j:
            third, corner = right[neighbours[0, j]], weight * generator[0, j] * scale
            for i in range(nodes):
                row[i] += corner * third[i]
