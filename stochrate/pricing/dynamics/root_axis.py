"""An axis for a factor that cannot be negative, such as a CIR rate or a variance.

Its nodes are scale·sinh² of even steps: about even in the factor's root, and in its logarithm beyond `scale`.
"""

import math

import numpy as np

from stochrate.pricing.dynamics.grid import AxisGrid, FactorAxis, generator_weights
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.stencils import fitted_weights

# Today's factor is at least this share of the axis away from an end other than zero.
_MARGIN = 0.1


def root_grid(lowest: float, today: float, highest: float, scale: float, cells: int) -> AxisGrid:
    """With about that many cells."""
    low, start, high = (math.asinh(math.sqrt(state / scale)) for state in (lowest, today, highest))
    margin = _MARGIN * (high - low)
    low, high = max(min(low, start - margin), 0.0), max(high, start + margin)
    # Today's factor goes on a node, unless it is so near zero that the cells would have to shrink.
    cells_below = round((start - low) / (high - low) * cells)
    if not cells_below:
        return AxisGrid(cells, low, high, scale)
    cell = (start - low) / cells_below
    cells = max(math.ceil((high - low) / cell), cells_below + 1)
    return AxisGrid(cells, low, low + cells * cell, scale, today)


def _three_halves(state: Values, node: Values) -> Values:
    """x^(3/2) less its tangent at `node`: near zero, correlation gives the value such a term."""
    root, node_root = np.sqrt(state), np.sqrt(node)
    remainder: Values = ((state - node) / (root + node_root + 1e-300)) ** 2 * (root + node_root / 2)
    return remainder


def root_axis(states: Array, today: float, drift: Array, noise: Array) -> FactorAxis:
    inner = states[1:-1]
    below, above = states[:-2] - inner, states[2:] - inner
    # x^(3/2) has the curvature 0.75/√x, and the weights need a function with curvature one.
    bends = [_three_halves(x, inner) * np.sqrt(inner) / 0.75 for x in (states[:-2], states[2:])]
    weights = fitted_weights(below, above, *bends)
    generator = generator_weights(states, weights, drift, noise)
    if states[0] == 0:
        far, near = states[2:3], states[1:2]
        generator[:, 0] = drift[0] * fitted_weights(far, near, far**1.5, near**1.5)[0, :, 1]

    nearest = min(max(int(np.abs(states - today).argmin()), 1), len(states) - 2)
    node = states[nearest]
    bend = _three_halves(today, node) * math.sqrt(node) / 0.75
    at_start = np.zeros(len(states))
    at_start[nearest - 1 : nearest + 2] = (today - node) * weights[0][:, nearest]
    at_start[nearest - 1 : nearest + 2] += bend * weights[1][:, nearest]
    at_start[nearest] += 1
    return FactorAxis(states, generator, noise * weights[0], at_start)
