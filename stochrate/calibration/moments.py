"""Estimates of dS/S = … + σ dW₁ and dr = (a + b·r) dt + s·r^γ dW₂ from their increments.

Each estimate comes with its influence: its first-order change per observation. Their covariance
gives standard errors that hold under fat tails, which market data have. The moments are those
of Chan, Karolyi, Longstaff and Sanders, "An Empirical Comparison of Alternative Models of the
Short-Term Interest Rate" (1992); the errors follow Hansen, "Large Sample Properties of Generalized
Method of Moments Estimators" (1982).
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from stochrate.pricing.numerics.arrays import Array

ELASTICITIES = (0.5, 1.5)
# Half a basis point: a rate quoted as 0.00 still moves, and must not get infinite weight.
_LOWEST_LEVEL = 5e-5


class Increments(NamedTuple):
    returns: Array
    levels: Array
    """The rate at the start of each period."""
    changes: Array


class Moments(NamedTuple):
    """Per period, not per year."""

    stock_deviation: float
    correlation: float
    intercept: float
    slope: float
    rate_deviation: float
    elasticity: float


class _Regression(NamedTuple):
    coefficients: Array
    influences: Array
    residuals: Array
    """Divided by the level's power."""
    log_levels: Array


def _regress(data: Increments, elasticity: float, *, with_slope: bool) -> _Regression:
    design = np.array([np.ones(len(data.levels)), data.levels * with_slope])
    expected = np.zeros(len(data.levels))
    for _ in range(3 if elasticity else 1):
        # The variance follows the rate's mean over the period, not its value at the start.
        levels = np.maximum(data.levels + expected / 2, _LOWEST_LEVEL)
        scaled, changes = design / levels**elasticity, data.changes / levels**elasticity
        projection = np.linalg.pinv(scaled.T)
        coefficients = projection @ changes
        expected = coefficients @ design
    residuals = changes - coefficients @ scaled
    return _Regression(
        coefficients, projection * residuals * len(residuals), residuals, np.log(levels)
    )


def _best_elasticity(data: Increments, *, with_slope: bool) -> float:
    """Where the size of the residuals no longer depends on the level, kept within the model's range."""

    def dependence(elasticity: float) -> float:
        fit = _regress(data, elasticity, with_slope=with_slope)
        return float(fit.residuals**2 @ (fit.log_levels - fit.log_levels.mean()))

    low, high = ELASTICITIES
    if dependence(low) <= 0:
        return low
    return high if dependence(high) >= 0 else float(brentq(dependence, low, high, xtol=1e-10))


def estimate(
    data: Increments, elasticity: float | None, *, with_slope: bool
) -> tuple[Moments, Array]:
    """The moments and their covariance matrix. An elasticity of None is estimated too."""
    gamma = _best_elasticity(data, with_slope=with_slope) if elasticity is None else elasticity
    fit, count = _regress(data, gamma, with_slope=with_slope), len(data.returns)
    stock_deviation = float(np.std(data.returns, ddof=1))
    rate_deviation = float(np.sqrt(fit.residuals @ fit.residuals / (count - 1 - with_slope)))
    stock, rate = ((x - x.mean()) / x.std() for x in (data.returns, fit.residuals))
    correlation = float(np.clip(np.mean(stock * rate), -1, 1))

    of_elasticity = np.zeros(count)
    if elasticity is None:
        centred = fit.log_levels - fit.log_levels.mean()
        of_elasticity = (rate**2 - 1) * centred / (2 * np.mean(rate**2 * centred**2))
    influences = [
        stock_deviation * (stock**2 - 1) / 2,
        stock * rate - correlation * (stock**2 + rate**2) / 2,
        *fit.influences,
        rate_deviation * ((rate**2 - 1) / 2 - fit.log_levels.mean() * of_elasticity),
        of_elasticity,
    ]
    intercept, slope = fit.coefficients.tolist()
    moments = Moments(stock_deviation, correlation, intercept, slope, rate_deviation, gamma)
    return moments, np.cov(influences) / count
