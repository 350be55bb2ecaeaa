"""An arithmetic Asian call under Hull-White on a flat curve, with no simulated rate.

Under the measure of the bond for expiry the fixings' logarithms are jointly normal. Their first principal
component is integrated exactly, and the others on Sobol points.
"""

import numpy as np
from scipy.integrate import quad
from scipy.special import ndtr, ndtri
from scipy.stats import qmc


def _law(body):
    """The mean and the covariance of the fixings' logarithms."""
    chosen, times = body["model"], np.array(body["option"]["fixing_times"])
    sigma, rho, kappa = (chosen[n] for n in ("equity_volatility", "correlation", "mean_reversion"))

    def bond(wait):
        return chosen["rate_volatility"] * -np.expm1(-kappa * wait) / kappa

    def between(first, second, stocks):
        """Of ∫r to two days, each with or without the stock's own noise."""

        def density(t):
            one, other = bond(first - t), bond(second - t)
            own = sigma * stocks[0], sigma * stocks[1]
            return own[0] * own[1] + rho * (own[0] * other + own[1] * one) + one * other

        return quad(density, 0, min(first, second), epsabs=0)[0]

    covariance = np.array([[between(s, t, (1, 1)) for s in times] for t in times])
    expiry = body["option"]["expiry"]
    convexity = [between(t, t, (0, 0)) / 2 - between(t, expiry, (1, 0)) for t in times]
    return np.log(body["stock"]["spot"]) + (
        chosen["curve"] - sigma**2 / 2
    ) * times + convexity, covariance


def asian_call(body, points):
    """With its standard error, from eight scramblings of so many points."""
    means, covariance = _law(body)
    variances, directions = np.linalg.eigh(covariance)
    loadings = (directions * np.sqrt(variances))[:, ::-1]
    first, strike, prices = abs(loadings[:, 0]), body["option"]["strike"], []
    for seed in range(8):
        normals = ndtri(qmc.Sobol(len(means) - 1, seed=seed).random(points) + 2.0**-31)
        parts, score = np.exp(means + normals @ loadings[:, 1:].T) / len(means), np.zeros(points)
        for _ in range(6):
            terms = parts * np.exp(score[:, None] * first)
            total = terms.sum(axis=1)
            score -= np.log(total / strike) * total / (terms @ first)
        gains = (parts * np.exp(first**2 / 2) * ndtr(first - score[:, None])).sum(axis=1)
        prices.append(np.mean(gains - strike * ndtr(-score)))
    discount = np.exp(-body["model"]["curve"] * body["option"]["expiry"])
    return discount * np.mean(prices), discount * np.std(prices, ddof=1) / np.sqrt(len(prices))
