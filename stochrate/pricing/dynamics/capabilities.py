"""All that engines and routes may ask of the dynamics. Modules in rates/ and volatility/ provide it.

F is the stock's forward price for the expiry T, and P the bond for that day.
"""

from stochrate.pricing.dynamics.grid import GridOperator
from stochrate.pricing.dynamics.joint import Capability, Dynamics
from stochrate.pricing.dynamics.parts import Rates, Volatility
from stochrate.pricing.dynamics.paths import PathScheme
from stochrate.pricing.dynamics.transform import Transform
from stochrate.pricing.numerics.arrays import Array, Values


@Capability
def black_variance(dynamics: Dynamics, expiry: Values) -> Values:
    """The variance of ln F up to T, where F is lognormal. It must let a complex step through."""
    raise NotImplementedError


@Capability
def forward_start_terms(dynamics: Dynamics, start: float, expiry: float) -> tuple[float, float]:
    """Where the stock is lognormal: a premium, and the variance of its log return from `start` to T.

    The stock's price at `start`, paid at T, is worth its prepaid forward times exp(premium)·P(T)/P(start).
    """
    raise NotImplementedError


@Capability
def constant_coefficients(dynamics: Dynamics) -> tuple[Values, Values]:
    """The short rate and the stock's volatility, where neither ever changes."""
    raise NotImplementedError


@Capability
def first_order_covariance(dynamics: Dynamics, expiry: Values) -> Values:
    """The covariance of the stock's own noise with ∫r, to first order in the rate's volatility."""
    raise NotImplementedError


@Capability
def characteristic_function(dynamics: Dynamics, expiry: float, log_discount: float) -> Transform:
    """That of ln(S_T/F) under the forward measure, given ln P."""
    raise NotImplementedError


@Capability
def grid_operator(dynamics: Dynamics) -> GridOperator:
    """The terms of the pricing equation on a grid of the stock by the other factors."""
    raise NotImplementedError


@Capability
def path_scheme(dynamics: Dynamics) -> PathScheme:
    """How paths of the stock and the rate are generated, and how accurately."""
    raise NotImplementedError


@Capability
def log_futures_premium(dynamics: Dynamics, times: Array) -> Array:
    """ln(futures / forward). Infinity where it is infinite, and NaN where it could not be resolved."""
    raise NotImplementedError


@Capability
def instantaneous_moments(dynamics: Dynamics, times: Array, horizon: float) -> tuple[Array, Array]:
    """The stock's volatility, and its correlation with the short rate (NaN if either is still)."""
    raise NotImplementedError


@Capability
def historical_volatility(dynamics: Dynamics, expiry: Values) -> Values:
    """The root mean square of the stock's own volatility up to T."""
    raise NotImplementedError


@historical_volatility.provider(Rates, Volatility)
def _of_the_volatility_alone(dynamics: Dynamics, expiry: Values) -> Values:
    return dynamics.volatility.root_mean_square(expiry)
