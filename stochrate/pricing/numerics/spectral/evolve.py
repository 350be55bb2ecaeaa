"""Exact steps in time: matrix exponentials of the operators of a `RateBasis`.

By scaling and squaring of a Taylor polynomial, as in Moler and Van Loan, "Nineteen Dubious Ways to
Compute the Exponential of a Matrix, Twenty-Five Years Later" (2003).
"""

import math

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.numerics.arrays import Array, ComplexArray
from stochrate.pricing.numerics.compiling import kernel

# Within this radius, the first term left out of the polynomial is below 1e-16.
_TAYLOR = tuple(1 / math.factorial(k) for k in range(13))
_TAYLOR_RADIUS = 0.3
# Periods times the cube of the basis size, between checkpoints: about a tenth of a second.
_WORK_AT_ONCE = 10_000_000


@kernel
def _apply_exponential(matrix: ComplexArray, vector: ComplexArray, work: ComplexArray) -> None:
    """Replace `vector` by exp(matrix)·vector, by scaling and squaring. `matrix` is overwritten.

    It squares exp - I, which keeps the slow modes of a stiff matrix accurate.
    """
    size = len(matrix)
    norm = 0.0
    for i in range(size):
        row = 0.0
        for j in range(size):
            row += abs(matrix[i, j].real) + abs(matrix[i, j].imag)
        norm = max(norm, row)
    squarings = math.ceil(math.log2(norm / _TAYLOR_RADIUS)) if _TAYLOR_RADIUS < norm < 1e30 else 0
    matrix *= 0.5**squarings
    square, cube, result, product = work[0], work[1], work[2], work[3]
    np.dot(matrix, matrix, square)
    np.dot(square, matrix, cube)
    product[:] = 0.0
    for lowest in (10, 7, 4, 1):
        first, second, third = _TAYLOR[lowest], _TAYLOR[lowest + 1], _TAYLOR[lowest + 2]
        if lowest < 10:
            np.dot(cube, result, product)
        for i in range(size):
            for j in range(size):
                terms = first * matrix[i, j] + second * square[i, j] + third * cube[i, j]
                result[i, j] = product[i, j] + terms
    # The last squarings are cheaper as repeated products with the vector.
    repeats = min(squarings, 2 if size < 20 else 3)
    for _ in range(squarings - repeats):
        np.dot(result, result, product)
        for i in range(size):
            for j in range(size):
                result[i, j] += result[i, j] + product[i, j]
    for _ in range(1 << repeats):
        np.dot(result, vector, product[0])
        for i in range(size):
            vector[i] += product[0, i]


@kernel
def _moments(
    generator: Array,
    tilt: Array,
    rate: Array,
    powers: ComplexArray,
    lengths: Array,
    drifts: Array,
    offsets: ComplexArray,
) -> ComplexArray:
    size = len(generator)
    matrix = np.empty((size, size), np.complex128)
    work = np.empty((4, size, size), np.complex128)
    result = np.zeros((len(powers), size), np.complex128)
    for row, power in enumerate(powers):
        result[row, 0] = 1.0
        for period in range(len(drifts) - 1, -1, -1):
            length = lengths[row, period]
            tilted, killed = length * power * drifts[period], length * (power - 1.0)
            for i in range(size):
                for j in range(size):
                    matrix[i, j] = length * generator[i, j] + tilted * tilt[i, j]
                    matrix[i, j] += killed * rate[i, j]
                matrix[i, i] += length * offsets[row, period]
            _apply_exponential(matrix, result[row], work)
    return result


def moments(
    generator: Array,
    tilt: Array,
    rate: Array,
    powers: ComplexArray,
    lengths: Array,
    drifts: Array,
    offsets: ComplexArray,
) -> ComplexArray:
    """Coefficients of E[exp(∫(z - 1)r + offset)] for each power z, one row each.

    Row i runs through the periods `lengths[i]`, with `offsets[i]`. In each period the rate's
    Brownian motion has the drift z·`drifts`.
    """
    rows = max(_WORK_AT_ONCE // (len(drifts) * len(generator) ** 3), 1)
    blocks = []
    for first in range(0, len(powers), rows):
        checkpoint()
        part = slice(first, first + rows)
        blocks.append(
            _moments(generator, tilt, rate, powers[part], lengths[part], drifts, offsets[part])
        )
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)
