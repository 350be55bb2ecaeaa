"""A stock with deterministic volatility σ(t) under Gaussian rates, whose forward price is lognormal.

Merton, "Theory of Rational Option Pricing" (1973). ρᵢ is the stock's correlation with factor i.
"""

from functools import partial

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.joint import Joint
from stochrate.pricing.market.curves import FlatCurve
from stochrate.pricing.numerics.arrays import Array, Values, ratio_or
from stochrate.pricing.numerics.decay import duration_integral
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.volatility.deterministic import DeterministicVolatility

GaussianDynamics = Joint[GaussianRates, DeterministicVolatility]
PAIR = GaussianRates, DeterministicVolatility


def black_scholes_dynamics(volatility: Values, rate: Values) -> GaussianDynamics:
    """Constant volatility and rate. Either may be a column, one entry an option."""
    return Joint(GaussianRates(FlatCurve(rate)), DeterministicVolatility((volatility,)))


def _is_constant(dynamics: GaussianDynamics) -> bool:
    rates = dynamics.rates
    return rates.is_deterministic and rates.has_flat_curve and not dynamics.breaks()


@capabilities.constant_coefficients.provider(*PAIR, when=_is_constant)
def constant_coefficients(dynamics: GaussianDynamics) -> tuple[Values, Values]:
    return dynamics.rates.short_rate, dynamics.volatility.values[0]


def _has_a_mean_path(dynamics: GaussianDynamics) -> bool:
    """The expansion runs along the rate's own mean, which a rate fitted to a curve is not given by."""
    return not dynamics.rates.fits_curve


@capabilities.first_order_covariance.provider(*PAIR, when=_has_a_mean_path)
def stock_rate_covariance(dynamics: GaussianDynamics, expiry: Values) -> Values:
    """Of the stock's own noise with ∫r: Σ ρᵢεᵢ ∫σ(t)Bᵢ(T - t) dt, which is exact."""
    total: Values = 0.0
    rates, volatility = dynamics.rates, dynamics.volatility
    scaled = volatility.times(rates.volatility_scale) if rates.breaks else volatility
    for (kappa, epsilon), rho in zip(
        dynamics.rates.factors, dynamics.correlations.stock_rate, strict=True
    ):
        weighted = scaled.convolve(partial(duration_integral, kappa), expiry)
        total = total + rho * epsilon * weighted
    return total


@capabilities.black_variance.provider(*PAIR)
def forward_variance(dynamics: GaussianDynamics, expiry: Values) -> Values:
    """∫σ², twice the covariance with ∫r, and the variance of ∫r."""
    own = dynamics.volatility.square_integral(expiry)
    if not dynamics.rates.factors:
        return own
    return own + 2 * stock_rate_covariance(dynamics, expiry) + dynamics.rates.bond_variance(expiry)


@capabilities.log_futures_premium.provider(*PAIR)
def log_futures_premium(dynamics: GaussianDynamics, times: Array) -> Array:
    covariance = stock_rate_covariance(dynamics, times)
    return covariance + dynamics.rates.bond_variance(times) + 0.0 * times


@capabilities.instantaneous_moments.provider(*PAIR)
def instantaneous(dynamics: GaussianDynamics, times: Array, horizon: float) -> tuple[Array, Array]:
    rates, own = dynamics.rates, dynamics.volatility.at(times) + 0.0 * times
    exposure = rates.bond_exposure(times, horizon)
    pairs = zip(dynamics.correlations.stock_rate, rates.factors, strict=True)
    with_rate = sum(rho * factor.volatility for rho, factor in pairs)
    rate_variance = float(rates.noise_covariance().sum())
    variance = own**2 - 2 * own * exposure * with_rate + exposure**2 * rate_variance
    volatility = np.sqrt(np.maximum(variance, 0.0))
    covariance = own * with_rate - exposure * rate_variance
    scale = volatility * np.sqrt(max(rate_variance, 0.0)) * (not rates.is_deterministic)
    scale = scale * (rates.volatility_scale.at(times) > 0)
    return volatility, np.clip(ratio_or(covariance, scale, np.nan), -1, 1)
