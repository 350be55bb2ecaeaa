"""The correlations between the stock, its variance and the factors of the rate."""

import math
from typing import cast

import numpy as np

from stochrate.base.errors import InputError
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.volatility.heston.process import HestonVolatility

HestonDynamics = Joint[GaussianRates, HestonVolatility]
PAIR = GaussianRates, HestonVolatility

# A correlation that is on the edge of its range, written with fewer digits.
_SLACK = 1e-12


def variance_rate_correlations(dynamics: HestonDynamics) -> Array:
    """With each factor of the rate."""
    return dynamics.volatility.rate_correlation * dynamics.rates.short_rate_correlations()


def _inside(low: float, high: float) -> str:
    """Rounded inwards, so that either end can be posted as it is printed."""
    first, last = math.ceil(low * 1e6 - 1e-7) / 1e6, math.floor(high * 1e6 + 1e-7) / 1e6
    return f"between {first + 0.0:.6g} and {last + 0.0:.6g}" if first < last else f"{low + 0.0!r}"


def _check_one_factor(heston: HestonVolatility, stock_rate: float) -> None:
    low, high = heston.stock_rate_range
    if not low - _SLACK <= stock_rate <= high + _SLACK:
        raise InputError(
            "correlation",
            "forms no valid correlation matrix with the variance's stock_correlation "
            f"{heston.stock_correlation:g} and rate_correlation {heston.rate_correlation:g}: "
            f"it must be {_inside(low, high)}",
        )


def _check_two_factors(dynamics: HestonDynamics) -> None:
    heston, stock_rate = dynamics.volatility, np.array(dynamics.correlations.stock_rate)
    if heston.rate_correlation:
        raise InputError(
            "equity_volatility.rate_correlation",
            "must be 0 under a rate with two factors; merton, ho_lee, vasicek and hull_white take others",
        )
    explained = stock_rate @ np.linalg.pinv(dynamics.rates.factor_correlations()) @ stock_rate
    # Above 1, the model's own three correlations are at fault, and it says so itself.
    if explained <= 1 + _SLACK < heston.stock_correlation**2 + explained:
        reach = math.sqrt(max(1 - explained, 0.0))
        raise InputError(
            "equity_volatility.stock_correlation",
            "forms no valid correlation matrix with the factors' correlations: "
            f"it must be {_inside(-reach, reach)}",
        )


def check_correlations(dynamics: Dynamics) -> None:
    """Refuse those that form no valid matrix."""
    if not isinstance(dynamics.rates, GaussianRates):
        return
    pair = cast(HestonDynamics, dynamics)
    if pair.rates.factor_count == 1:
        _check_one_factor(pair.volatility, *pair.correlations.stock_rate)
    elif pair.rates.factor_count == 2:
        _check_two_factors(pair)
