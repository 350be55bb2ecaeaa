"""How far Heston's stock can go, from the moments that it has.

F^p is a submartingale for p outside 0 to 1, so by Doob's inequality the chance that F ever falls by the
factor exp(-a) is at most E[F^p]·exp(p·a) for each p < 0. The best p lies near where the moments explode.
"""

import math

import numpy as np

from stochrate.pricing.dynamics.grid import LEAST_DEVIATION, LONGEST_TAIL, TAIL_DEPTH, Tails
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.volatility.heston.affine import critical_moments, parameters_of
from stochrate.pricing.volatility.heston.process import HestonVolatility

# The powers that are tried, as shares of the furthest, and the times at which θ·D is summed.
_SHARES_OF_THE_POWER = np.linspace(0.15, 0.98, 12)
_SHARES_OF_THE_LIFE = (np.arange(24) + 0.5) / 24


def _log_moments(heston: HestonVolatility, powers: Array, expiry: float) -> Array:
    """ln E[(F_T/F₀)^p] = D(T)·v₀ + κ∫θD, for powers whose moments are finite."""
    kappa, xi, rho = parameters_of(heston)
    waits = expiry * np.append(_SHARES_OF_THE_LIFE, 1.0)[:, None]
    beta, growth = kappa - rho * xi * powers, powers * (powers - 1)
    root = np.sqrt(beta**2 - xi**2 * growth + 0j)
    loadings = growth / (beta + (root / np.tanh(root * waits / 2)).real)
    levels = heston.long_run_variance.at(expiry - waits[:-1])
    inflow = kappa * expiry * (levels * loadings[:-1]).mean(axis=0)
    moments: Array = heston.initial_variance * loadings[-1] + inflow
    return moments


def tails_of(heston: HestonVolatility, expiry: float) -> Tails:
    """With deterministic rates."""
    lowest, highest = critical_moments(parameters_of(heston), expiry)
    deviation = max(math.sqrt(heston.square_integral(expiry)), LEAST_DEVIATION**2)
    best_if_normal = math.sqrt(2 * TAIL_DEPTH) / deviation

    def reach(last_martingale: float, critical: float) -> float:
        room = min(abs(critical - last_martingale), 1.5 * best_if_normal)
        if room * LONGEST_TAIL < TAIL_DEPTH:
            return LONGEST_TAIL
        steps = room * _SHARES_OF_THE_POWER
        powers = last_martingale + math.copysign(1, critical) * steps
        reaches = (TAIL_DEPTH + _log_moments(heston, powers, expiry)) / steps
        return min(float(reaches.min()), LONGEST_TAIL)

    return Tails(below=reach(0.0, lowest), above=reach(1.0, highest))
