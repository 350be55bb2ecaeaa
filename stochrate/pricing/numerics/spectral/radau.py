"""Steps of h′ = M(τ)h, where the small dense matrix M is stiff and changes with time.

The method is Radau IIA collocation: Hairer and Wanner, "Solving Ordinary Differential Equations II" (1996).
Its stages are found one at a time, in sweeps, as in Weiser, "Faster SDC Convergence on Non-Equidistant Grids
by DIRK Sweeps" (2015).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from stochrate.pricing.numerics.arrays import Array, ComplexArray, Indices
from stochrate.pricing.numerics.compiling import kernel


class Radau(NamedTuple):
    stages: Array
    """As shares of a step. The last is its end."""
    integrals: Array
    """[i, j]: the weight of the slope at stage j in the change up to stage i."""
    triangle: Array
    """Stands in for `integrals` within a sweep."""


@cache
def radau(count: int) -> Radau:
    """Of order 2·count - 1."""
    roots = legendre.legroots([0.0] * (count - 1) + [-1.0, 1.0]).real
    areas = legendre.legval(roots, legendre.legint(np.eye(count), lbnd=-1)).T / 2
    integrals = areas @ np.linalg.inv(legendre.legvander(roots, count - 1))
    upper = integrals.T.copy()
    for row in range(count):
        upper[row + 1 :] -= np.outer(upper[row + 1 :, row] / upper[row, row], upper[row])
    return Radau((roots + 1) / 2, integrals, np.tril(upper.T).copy())


@kernel
def _factorise(matrix: ComplexArray, order: Indices) -> None:
    """LU in place, with each pivot inverted. A call to LAPACK would cost more than the arithmetic."""
    size = np.uintp(len(matrix))
    for k in range(size):
        order[k] = k
    for k in range(size):
        pivot, most = k, 0.0
        for i in range(k, size):
            length = abs(matrix[i, k].real) + abs(matrix[i, k].imag)
            if length > most:
                pivot, most = i, length
        if pivot != k:
            order[k], order[pivot] = order[pivot], order[k]
            for j in range(size):
                matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
        entry, following = matrix[k, k], k + np.uintp(1)
        inverse = matrix[k, k] = entry.conjugate() * (1.0 / (entry.real**2 + entry.imag**2))
        for i in range(following, size):
            multiple = matrix[i, k] = matrix[i, k] * inverse
            for j in range(following, size):
                matrix[i, j] -= multiple * matrix[k, j]


@kernel
def _solve(factors: ComplexArray, order: Indices, right: ComplexArray, out: ComplexArray) -> None:
    size = np.uintp(len(right))
    for i in range(size):
        total = right[order[i]]
        for j in range(i):
            total -= factors[i, j] * out[j]
        out[i] = total
    for back in range(size):
        row = size - np.uintp(1) - back
        total = out[row]
        for nearer in range(back):
            column = size - np.uintp(1) - nearer
            total -= factors[row, column] * out[column]
        out[row] = total * factors[row, row]


@kernel
def advance(
    state: ComplexArray, operators: Array, weights: ComplexArray, rule: Radau, sweeps: int
) -> None:
    """In place. At each [step, stage], M times the step's length is Σ weights[…, k]·operators[k]."""
    count, size = len(rule.stages), len(state)
    factors, orders = (
        np.empty((count, size, size), np.complex128),
        np.empty((count, size), np.int64),
    )
    slopes, older = np.zeros((count, size), np.complex128), np.zeros((count, size), np.complex128)
    right, found = np.empty(size, np.complex128), np.empty(size, np.complex128)
    flat, entries = operators.reshape(len(operators), -1), factors.reshape(count, -1)
    for step in weights:
        entries[:] = 0.0
        for stage in range(count):
            for k in range(len(flat)):
                weight = -rule.triangle[stage, stage] * step[stage, k]
                for i in range(size * size):
                    entries[stage, i] += complex(weight.real * flat[k, i], weight.imag * flat[k, i])
            for i in range(size):
                factors[stage, i, i] += 1.0
            _factorise(factors[stage], orders[stage])
        for _ in range(sweeps):
            older, slopes = slopes, older
            for stage in range(count):
                for i in range(size):
                    right[i] = state[i]
                for other in range(count):
                    new = rule.triangle[stage, other]
                    old, new = rule.integrals[stage, other] - new, new * (other < stage)
                    for i in range(size):
                        right[i] += old * older[other, i] + new * slopes[other, i]
                _solve(factors[stage], orders[stage], right, found)
                inverse = 1.0 / rule.triangle[stage, stage]
                for i in range(size):
                    slopes[stage, i] = (found[i] - right[i]) * inverse
        for i in range(size):
            state[i] = found[i]
