"""What happens to the values on a date: kinks and jumps between the nodes, and moves to other nodes.

Unless a kink or a jump is averaged over its cell, the error depends on where in the cell it falls, and
does not extrapolate. Pooley, Vetzal and Forsyth, "Convergence Remedies for Non-Smooth Payoffs in Option
Pricing" (2003). Arrays are [line, stock node].
"""

import numpy as np

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel


@kernel
def exercise_smoothly(values: Array, payoff: Array) -> Array:
    """max(values, payoff), averaged over the cell in which they cross."""
    gains = payoff - values
    result = np.maximum(values, payoff)
    for j in range(len(values)):
        for i in range(1, values.shape[1] - 1):
            below, above = gains[j, i - 1], gains[j, i + 1]
            width = 0.5 * abs(above - below)
            if below * above < 0.0 and abs(gains[j, i]) < 0.5 * width:
                result[j, i] += (0.5 * width - abs(gains[j, i])) ** 2 / (2.0 * width)
    return result


@kernel
def where_positive(distances: Array, gains: Array) -> Array:
    """`gains` where the distance is positive and 0 elsewhere, averaged under each node's hat function."""
    result = np.where(distances > 0.0, gains, 0.0)
    for j in range(len(gains)):
        for i in range(1, gains.shape[1] - 1):
            for side in (i - 1, i + 1):
                here, there = distances[j, i], distances[j, side]
                if (here > 0.0) != (there > 0.0):
                    # The share of the way to the neighbour that lies past the jump.
                    past = there / (there - here)
                    mean_gain = gains[j, side] + (gains[j, i] - gains[j, side]) * 2.0 * past / 3.0
                    half_cell = abs(there - here) / abs(distances[j, i + 1] - distances[j, i - 1])
                    result[j, i] += np.sign(there - here) * half_cell * past * past * mean_gain
    return result


@kernel
def resampled(values: Array, nodes: Array, points: Array) -> Array:
    """Each row at `points`, by the cubic through the four nearest nodes, and straight beyond the ends."""
    result, weights = np.zeros((len(values), len(points))), np.empty(4)
    for i, point in enumerate(points):
        count = min(len(nodes), 4) if nodes[0] <= point <= nodes[-1] else 2
        first = min(max(np.searchsorted(nodes, point) - count // 2, 0), len(nodes) - count)
        for k in range(count):
            weights[k] = 1.0
            for other in range(count):
                if other != k:
                    node = nodes[first + other]
                    weights[k] *= (point - node) / (nodes[first + k] - node)
        for j in range(len(values)):
            for k in range(count):
                result[j, i] += weights[k] * values[j, first + k]
    return result
