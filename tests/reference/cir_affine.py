"""The call under an uncorrelated CIR rate, from the affine characteristic function."""

import numpy as np
from scipy.special import roots_legendre

NODES, WEIGHTS = roots_legendre(24)


def log_laplace(weight, expiry, rate, kappa, theta, epsilon):
    """ln E[exp(-weight ∫r)], in extended precision because the textbook form cancels."""
    weight = np.asarray(weight, dtype=np.clongdouble)
    kappa, epsilon = np.longdouble(kappa), np.longdouble(epsilon)
    speed = np.sqrt(kappa**2 + 2 * epsilon**2 * weight)
    gap = epsilon**2 * weight / (speed + kappa)
    grown = -np.expm1(-speed * expiry) / speed
    x = -gap * grown
    logarithm = np.where(
        abs(x) < 1e-3, sum((-x) ** n / (n + 1) for n in range(7)), np.log(1 + x) / x
    )
    area = 2 * weight / (speed + kappa) * (expiry - grown * logarithm)
    return -rate * weight * grown / (1 + x) - kappa * theta * area


def affine_call(spot, strike, expiry, volatility, *rates):
    """Lewis's integral, whole, on Gauss-Legendre panels."""
    moneyness = np.log(np.longdouble(spot) / strike)
    last = 9 / (volatility * np.sqrt(expiry))
    width = min(last / 200, 1 / (1 + abs(float(moneyness)) + 0.4 * expiry)) * 4
    edges = np.unique(np.r_[0, np.geomspace(0.05, last, 40), np.arange(0, last, width)])
    half = np.diff(edges)[:, None] / 2
    u = (edges[:-1, None] + half * (NODES + 1)).astype(np.longdouble)
    exponent = 1j * u * moneyness - volatility**2 * expiry * (u**2 + 0.25) / 2
    integrand = np.exp(exponent + log_laplace(0.5 - 1j * u, expiry, *rates)).real / (u**2 + 0.25)
    return float(spot - np.sqrt(spot * strike) / np.pi * (integrand * half * WEIGHTS).sum())
