"""The futures price over the forward price.

A futures price is the stock's expected price, S·E[exp ∫r] under the measure that has the stock as
numeraire. There the rate's Brownian motion has the drift ρσ. Cox, Ingersoll and Ross, "The Relation
between Forward Prices and Futures Prices" (1981).
"""

import math
from functools import partial

import numpy as np
import scipy

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.parts import NEGLIGIBLE_DEVIATION
from stochrate.pricing.numerics.arrays import Array, Values
from stochrate.pricing.numerics.spectral.basis import SIZES, rate_basis
from stochrate.pricing.rates.ckls.lognormal import PAIR, CklsDynamics, correlation_of
from stochrate.pricing.rates.ckls.process import CklsRates

# The change in ln(futures) between two basis sizes at which it counts as settled.
_TOLERANCE = 1e-7
# Beyond this share of the time to explosion, a solve is slow and does not settle.
_NEAREST_TO_EXPLOSION = 0.98


@capabilities.log_futures_premium.provider(*PAIR)
def log_futures_premium(dynamics: CklsDynamics, times: Array) -> Array:
    rates = dynamics.rates
    still = np.array([rates.integral_deviation(time) < NEGLIGIBLE_DEVIATION for time in times])
    if rates.elasticity > 0.5:
        # ∫r then has no exponential moment, except at γ = 3/2 with a very large ε.
        unknown = rates.elasticity == 1.5 and rates.rate_volatility**2 >= 8
        return np.where((times == 0) | rates.is_deterministic, 0.0, np.nan if unknown else np.inf)
    explosion = math.inf if rates.is_deterministic else _explosion_time(rates)
    premiums = np.where(times >= explosion, np.inf, np.where(still, 0.0, np.nan))
    open_ = np.unique(times[~still & (times < _NEAREST_TO_EXPLOSION * explosion)])
    # With constant volatility one solve passes through many times. A late one gets its own basis.
    bands = np.arange(len(open_)) if dynamics.breaks() else np.ceil(np.log2(1 - open_ / explosion))
    for band in np.unique(bands):
        group = open_[bands == band]
        found = _log_growth(dynamics, group) + rates.log_discount(group)
        chosen = np.isin(times, group)
        premiums[chosen] = found[group.searchsorted(times[chosen])]
    return premiums


def _explosion_time(rates: CklsRates) -> float:
    """When B' = 1 - κB + ½ε²B² blows up. The correlation's √r term is too weak to move that."""
    kappa = rates.trend.mean_reversion
    square = 2 * rates.rate_volatility**2 - kappa**2
    return (
        math.inf if square <= 0 else 2 * math.atan2(math.sqrt(square), -kappa) / math.sqrt(square)
    )


def _riccati(rates: CklsRates, time: Values) -> Values:
    """B, the loading on r of ln E[exp ∫r] without correlation."""
    kappa = rates.trend.mean_reversion
    half_speed = 0.5 * np.sqrt(complex(kappa**2 - 2 * rates.rate_volatility**2)) + 1e-150
    span: Array = np.tanh(half_speed * time) / half_speed
    return np.real(span / (1 + 0.5 * kappa * span))


def _log_growth(dynamics: CklsDynamics, times: Array) -> Array:
    previous, best = np.full(len(times), np.nan), np.full(len(times), np.nan)
    for size in SIZES[1:6]:
        found = _solve(dynamics, times, size)
        settled = np.isnan(best) & (abs(found - previous) < _TOLERANCE)
        best[settled], previous = found[settled], found
        if not np.isnan(best).any():
            break
    return best


def _solve(dynamics: CklsDynamics, times: Array, size: int) -> Array:
    """Write the expectation as exp(A + B·r)·h. The affine part is exact, and h varies slowly."""
    rates = dynamics.rates
    horizon, epsilon, path = float(times[-1]), rates.rate_volatility, rates.trend
    drifts = correlation_of(dynamics) * np.array(dynamics.volatility.values)
    # The change of measure weakens mean reversion by ε²B, so the rate reaches further.
    weakening = epsilon**2 * float(_riccati(rates, horizon))
    further = math.exp(min(max(weakening - path.mean_reversion, 0.0) * horizon / 2, 6.0))
    roaming = rates.process._replace(
        mean_reversion=max(path.mean_reversion - weakening, 0.0),
        volatility=epsilon * math.sqrt(further),
    )
    basis = rate_basis(rates.process, horizon, max(drifts, key=abs), size, roaming)
    nodes = basis.rates[:, None]
    spreading = basis.projector @ (epsilon**2 * nodes * basis.slopes)
    root = basis.projector @ (epsilon * np.sqrt(nodes) * basis.values)

    def operator(wait: float, _: Array, drift: float) -> Array:
        loading = _riccati(rates, wait)
        matrix = np.zeros((size + 2, size + 2))
        matrix[:size, :size] = (
            basis.generator + loading * spreading + drift * (basis.tilt + loading * root)
        )
        matrix[size, size + 1] = path.drift_at_zero * loading
        return matrix

    def change(wait: float, state: Array, drift: float) -> Array:
        checkpoint()
        return operator(wait, state, drift) @ state

    # The state is h's coefficients, A, and the constant 1.
    state: Array = np.zeros(size + 2)
    state[[0, -1]] = 1.0
    edges = dynamics.volatility.edges(0.0, horizon)
    for period in range(len(edges) - 2, -1, -1):
        solution = scipy.integrate.solve_ivp(
            partial(change, drift=drifts[period]),
            (horizon - edges[period + 1], horizon - edges[period]),
            state,
            method="LSODA",
            jac=partial(operator, drift=drifts[period]),
            t_eval=times if len(edges) == 2 else None,
            rtol=1e-11,
            atol=1e-13,
        )
        if not solution.success or not np.isfinite(solution.y).all():
            return np.full(len(times), np.nan)
        state = solution.y[:, -1]
    states = solution.y[:, -len(times) :]
    growth: Array = np.log(basis.at_start @ states[:size]) + states[size]
    return growth + _riccati(rates, times) * path.initial_rate
