"""Polynomials that are orthonormal under given masses, as tables of [derivative, degree, node].

They come from the Stieltjes procedure in Gautschi, "Orthogonal Polynomials: Computation and
Approximation" (2004).
"""

import math
from functools import cache

import numpy as np
from scipy.special import roots_legendre

from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel


@cache
def gauss_rule(points: int) -> tuple[Array, Array]:
    """Gauss-Legendre nodes and weights, from 0 to 1."""
    nodes, weights = roots_legendre(points)
    return (nodes + 1) / 2, weights / 2


@kernel
def orthonormal(xi: Array, masses: Array, count: int) -> Array:
    """Values, slopes and curvatures of the orthonormal polynomials, by Stieltjes's recurrence."""
    table = np.zeros((3, count, len(xi)))
    table[0, 0, :] = 1.0
    below = 0.0
    for degree in range(count - 1):
        previous, centre, norm = max(degree - 1, 0), 0.0, 0.0
        for i in range(len(xi)):
            centre += masses[i] * xi[i] * table[0, degree, i] ** 2
        for order in range(3):
            for i in range(len(xi)):
                value = (xi[i] - centre) * table[order, degree, i]
                value += order * table[max(order - 1, 0), degree, i]
                table[order, degree + 1, i] = value - below * table[order, previous, i]
        for i in range(len(xi)):
            norm += masses[i] * table[0, degree + 1, i] ** 2
        below = math.sqrt(norm)
        for order in range(3):
            for i in range(len(xi)):
                table[order, degree + 1, i] /= below
    return table


@kernel
def flatten_at_zero(table: Array) -> None:
    """Rotate the basis so that only its last member has a slope at the first node."""
    for degree in range(1, table.shape[1] - 1):
        own, following = table[1, degree, 0], table[1, degree + 1, 0]
        length = math.hypot(own, following)
        cosine, sine = following / length, own / length
        for order in range(3):
            for i in range(table.shape[2]):
                first, second = table[order, degree, i], table[order, degree + 1, i]
                table[order, degree, i] = cosine * first - sine * second
                table[order, degree + 1, i] = sine * first + cosine * second
