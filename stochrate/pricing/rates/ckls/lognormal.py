"""A stock with deterministic volatility σ(t) under CKLS rates. It is lognormal given the rate's path."""

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.joint import Joint
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.decay import duration
from stochrate.pricing.rates.ckls.process import CklsRates
from stochrate.pricing.volatility.deterministic import DeterministicVolatility

CklsDynamics = Joint[CklsRates, DeterministicVolatility]
PAIR = CklsRates, DeterministicVolatility

# The tanh-sinh rule on (0, 1), of Takahasi and Mori, "Double Exponential Formulas for Numerical
# Integration" (1974). It resolves √r where the rate starts at zero, and the thin layers that fast mean
# reversion leaves at both ends. Its nodes are fixed, so a complex step passes through. They end where
# a node is within rounding of 1, and reach further towards 0.
_SPACING = 1 / 24
_LEVELS = np.arange(-91, 76) * _SPACING
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_LEVELS)))
_WEIGHTS = _SPACING * np.pi * np.cosh(_LEVELS) * _NODES * (1 - _NODES)
# Keeps the table of expiries by nodes to a few megabytes.
_EXPIRIES_AT_ONCE = 2048


def correlation_of(dynamics: CklsDynamics) -> float:
    return dynamics.correlations.stock_rate[0]


def _covariance(dynamics: CklsDynamics, expiry: Values) -> Values:
    rates, volatility = dynamics.rates, dynamics.volatility
    path, expiries = rates.trend, np.asarray(expiry)[..., None]
    inner = [np.where(time.real < expiries.real, time, expiries) for time in volatility.breaks]
    edges = [0.0 * expiries, *inner, expiries]
    total: Values = 0.0
    for value, start, end in zip(volatility.values, edges, edges[1:], strict=False):
        checkpoint()
        times = start + (end - start) * _NODES
        means = path.forward_rate(times)
        noise = np.where(means.real > 0, means, 1.0) ** rates.elasticity * (means.real > 0)
        integrand = (end - start) * duration(path.mean_reversion, expiries - times) * noise
        total = total + value * (integrand @ _WEIGHTS)
    return rates.rate_volatility * correlation_of(dynamics) * total


@capabilities.first_order_covariance.provider(*PAIR)
def first_order_covariance(dynamics: CklsDynamics, expiry: Values) -> Values:
    """ερ ∫B(T - t) r̄(t)^γ σ(t) dt along the rate's mean path r̄: ε·Σ₁₂ of Kim and Kunitomo's eq. 2.22."""
    if np.ndim(expiry) == 0:
        return _covariance(dynamics, expiry)
    distinct, position = np.unique(expiry, return_inverse=True)
    blocks = np.array_split(distinct, len(distinct) // _EXPIRIES_AT_ONCE + 1)
    return np.hstack([_covariance(dynamics, block) for block in blocks])[position]


@capabilities.instantaneous_moments.provider(*PAIR)
def instantaneous(dynamics: CklsDynamics, times: Array, horizon: float) -> tuple[Array, Array]:
    volatility = dynamics.volatility.at(times) + 0.0 * times
    defined = (volatility > 0) & (not dynamics.rates.is_deterministic)
    return volatility, np.where(defined, correlation_of(dynamics), np.nan)
