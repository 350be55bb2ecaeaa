"""A call under Heston and Hull-White by Lewis's integral, whole, on Gauss-Legendre panels."""

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import BarycentricInterpolator
from scipy.special import roots_legendre

from tests.reference.heston_volumes import moment

NODES, WEIGHTS = roots_legendre(24)


def log_uncorrelated_moment(model, expiry, u):
    """ln E[(F_T/F₀)^(½ + iu)] with no correlation to the rate, in extended precision."""
    heston, z = model["equity_volatility"], 0.5 + 1j * np.asarray(u, np.longdouble)
    kappa, xi = heston["mean_reversion"], heston["volatility_of_variance"]
    beta = kappa - heston["stock_correlation"] * xi * z
    root = np.sqrt(beta**2 - xi**2 * z * (z - 1))
    ratio, decay = (beta - root) / (beta + root), np.exp(-root * expiry)
    loading = (beta - root) / xi**2 * (1 - decay) / (1 - ratio * decay)
    area = ((beta - root) * expiry - 2 * np.log((1 - ratio * decay) / (1 - ratio))) / xi**2
    speed, epsilon = model.get("mean_reversion", 1), model.get("rate_volatility", 0)
    of_the_bond = quad(
        lambda t: (epsilon * np.expm1(-speed * t) / speed) ** 2, 0, expiry, epsabs=0
    )[0]
    of_the_variance = (
        loading * heston["initial_variance"] + kappa * heston["long_run_variance"] * area
    )
    return of_the_variance + z * (z - 1) / 2 * of_the_bond


def last_frequency(model, expiry, depth):
    """From which on the moments are below exp(-depth)."""
    probes = np.geomspace(0.5, 1e6, 200)
    return probes[np.argmax(log_uncorrelated_moment(model, expiry, probes).real < -depth)]


def _call(log_moment, last, prepaid, strike_value):
    moneyness = np.log(prepaid / strike_value)
    width = min(last / 100, 8 / (1 + abs(moneyness)))
    edges = np.unique(np.r_[0, np.geomspace(0.05, last, 40), np.arange(0, last, width)])
    half = np.diff(edges)[:, None] / 2
    u = edges[:-1, None] + half * (NODES + 1)
    integrand = np.exp(1j * u * moneyness + log_moment(u)).real / (u**2 + 0.25)
    return float(
        prepaid - np.sqrt(prepaid * strike_value) / np.pi * (integrand * half * WEIGHTS).sum()
    )


def uncorrelated_call(model, expiry, prepaid, strike_value):
    last = last_frequency(model, expiry, 32)
    return _call(lambda u: log_uncorrelated_moment(model, expiry, u), last, prepaid, strike_value)


def correlated_calls(model, expiry, prepaid, strike_value, highest):
    """What the correlations add to the moments comes from finite volumes, at a few frequencies.

    The first price is from every other one of those. `highest` is where the axis of √v ends.
    """
    last = last_frequency(model, expiry, 11)
    roots = np.sqrt(last) * (1 - np.cos(np.linspace(0, np.pi, 13))) / 2
    moments = [moment(model, expiry, 0.5 + 1j * root**2, highest) for root in roots]
    ratios = moments / np.exp(log_uncorrelated_moment(model, expiry, roots**2)).astype(complex)
    added = (np.log(abs(ratios)) + 1j * np.unwrap(np.angle(ratios))) / (roots**4 + 0.25)

    def call(stride):
        between = BarycentricInterpolator(roots[::stride], added[::stride], rng=0)

        def log_moment(u):
            held = np.minimum(u, last)
            return log_uncorrelated_moment(model, expiry, u) + (held**2 + 0.25) * between(
                np.sqrt(held)
            )

        return _call(log_moment, last_frequency(model, expiry, 32), prepaid, strike_value)

    return call(2), call(1)
