"""Three-point difference formulas on uneven nodes."""

import numpy as np

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel


@kernel
def fractions(cells: int) -> Array:
    """From 0 to 1 in equal steps, at a tenth of the cost of np.linspace."""
    return np.arange(cells + 1) / cells


@kernel
def fitted_weights(below: Array, above: Array, bend_below: Array, bend_above: Array) -> Array:
    """[first or second derivative, previous or own or next node, node], and zero at the two ends.

    The weights are exact for constants, for straight lines (`below`, `above`: the signed distances)
    and for one more function, with no slope and unit curvature at the node and `bend_*` beside it.
    """
    weights = np.zeros((2, 3, len(below) + 2))
    for i in range(len(below)):
        inverse = 1.0 / (below[i] * bend_above[i] - above[i] * bend_below[i])
        weights[0, 0, i + 1], weights[0, 2, i + 1] = (
            bend_above[i] * inverse,
            -bend_below[i] * inverse,
        )
        weights[1, 0, i + 1], weights[1, 2, i + 1] = -above[i] * inverse, below[i] * inverse
        for order in range(2):
            weights[order, 1, i + 1] = -weights[order, 0, i + 1] - weights[order, 2, i + 1]
    return weights
