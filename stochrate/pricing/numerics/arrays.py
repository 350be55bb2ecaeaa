"""The types of numbers and columns, and small helpers for both."""

from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

from stochrate.pricing.numerics.compiling import trivial_elementwise

Array: TypeAlias = NDArray[np.float64]
ComplexArray: TypeAlias = NDArray[np.complex128]
Indices: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]

Values: TypeAlias = float | Array
"""A number or a column of them, so that a single option and a chain share their code."""

_COMPLEX_STEP = 1e-100
NUDGE = cast(float, _COMPLEX_STEP * 1j)
"""Added to an input x, it makes `slope_of(f(x + NUDGE))` the derivative f′(x), with no cancellation.

Squire and Trapp, "Using Complex Variables to Estimate Derivatives of Real Functions" (1998). It is
typed as real, since the formulas that it passes through need not know of it.
"""


def slope_of(nudged: Values) -> Values:
    return nudged.imag / _COMPLEX_STEP


@trivial_elementwise
def ratio_or(numerator: float, denominator: float, fallback: float) -> float:
    """The ratio where the denominator is positive, and the fallback elsewhere."""
    return numerator / denominator if denominator > 0.0 else fallback


@trivial_elementwise
def significant_ratio(numerator: float, denominator: float, error: float) -> float:
    """The ratio, or NaN where the denominator is within its error of zero."""
    return numerator / denominator if abs(denominator) > max(error, 1e-290) else np.nan


def magnitude(values: Values) -> Values:
    """`abs`, which type checkers cannot follow on a number or a column."""
    return values.__abs__()


def largest(values: Values) -> float:
    """Like np.max, without its overhead on a single number."""
    return float(values.max() if isinstance(values, np.ndarray) else values)


def entry(values: Values, row: int) -> float:
    """A row of a column, or the number that stands for every row."""
    return float(values[row] if isinstance(values, np.ndarray) and values.ndim else values)


def as_column(values: Values, rows: int) -> Array:
    return np.broadcast_to(values, rows)


def running(combine: np.ufunc, rows: Array) -> Array:
    """`combine.accumulate` down the rows, which NumPy does slowly when they are long."""
    found = rows.copy()
    for row in range(1, len(found)):
        combine(found[row - 1], found[row], out=found[row])
    return found
