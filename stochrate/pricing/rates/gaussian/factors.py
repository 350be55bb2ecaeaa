"""Gaussian short rates: r = mean + Σ xᵢ, with dxᵢ = -κᵢxᵢ dt + εᵢ dWᵢ.

Bᵢ(t) = (1 - exp(-κᵢt))/κᵢ is a bond's duration in factor i. The formulas are those of Brigo and
Mercurio, "Interest Rate Models: Theory and Practice" (2006), chapters 3 and 4.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from stochrate.base.errors import InputError
from stochrate.pricing.dynamics.parts import FutureBonds, Rates, Worth, affine_worth
from stochrate.pricing.market.curves import Curve, FlatCurve
from stochrate.pricing.numerics.arrays import Array, Values, ratio_or
from stochrate.pricing.numerics.decay import duration, duration_integral, duration_product_integral
from stochrate.pricing.numerics.step_function import StepFunction

# A scenario's short rate this near a certain one is taken as that one, written with fewer digits.
_SAME_RATE = 1e-10
_UNSCALED = StepFunction((1.0,))
# A time that is on a step but for rounding counts as just after it.
_JUST_AFTER = 1e-12


class Factor(NamedTuple):
    mean_reversion: float
    volatility: float


@dataclass(frozen=True, slots=True)
class GaussianRates(Rates):
    """Up to two factors. With none, rates are deterministic."""

    factors: tuple[Factor, ...] = ()
    factor_correlation: float = 0.0
    fits_curve: bool = True
    """Whether `trend` is today's curve. Otherwise it is the mean rate, and bonds gain convexity."""

    @property
    def factor_count(self) -> int:
        return len(self.factors)

    @property
    def is_deterministic(self) -> bool:
        return all(factor.volatility == 0 for factor in self.factors)

    @property
    def has_flat_curve(self) -> bool:
        return isinstance(self.trend, FlatCurve) and (self.fits_curve or self.is_deterministic)

    @property
    def mean_reversions(self) -> Array:
        return np.array([factor.mean_reversion for factor in self.factors], dtype=float)

    @property
    def volatilities(self) -> Array:
        return np.array([factor.volatility for factor in self.factors], dtype=float)

    @property
    def volatility_scale(self) -> StepFunction:
        """What multiplies every factor's volatility, by time."""
        return _UNSCALED

    def log_discount(self, time: Values) -> Values:
        if self.fits_curve:
            return self.trend.log_discount(time)
        return self.trend.log_discount(time) + 0.5 * self.bond_variance(time)

    def log_mean_discount(self, time: Values) -> Values:
        if self.fits_curve:
            return self.trend.log_discount(time) - 0.5 * self.bond_variance(time)
        return self.trend.log_discount(time)

    def forward_rate(self, time: Values) -> Values:
        if self.fits_curve:
            return self.trend.forward_rate(time)
        loadings = self.durations(0.0, time)
        convexity: Values = np.einsum(
            "i...,ij,j...->...", loadings, self.noise_covariance(), loadings
        )
        return self.trend.forward_rate(time) - 0.5 * convexity

    def zero_rate(self, time: Values, log_discount: Values) -> Values:
        if self.fits_curve and type(self.trend) is FlatCurve:
            return self.trend.rate
        return Rates.zero_rate(self, time, log_discount)

    def bond_curve(self, horizon: float) -> Curve:
        return self.trend if self.fits_curve or self.is_deterministic else self

    def bond_variance(self, time: Values) -> Values:
        """The variance of ∫r up to `time`: Σ ρᵢⱼεᵢεⱼ ∫BᵢBⱼ."""
        total: Values = 0.0
        for kappa, epsilon in self.factors:
            total = total + epsilon * epsilon * duration_product_integral(kappa, kappa, time)
        if len(self.factors) == 2:
            first, second = self.factors
            scale = 2 * self.factor_correlation * first.volatility * second.volatility
            total = total + scale * duration_product_integral(
                first.mean_reversion, second.mean_reversion, time
            )
        return total

    def integral_deviation(self, horizon: float) -> float:
        return math.sqrt(max(float(self.bond_variance(horizon)), 0.0))

    def factor_correlations(self) -> Array:
        return np.where(np.eye(len(self.factors), dtype=bool), 1.0, self.factor_correlation)

    def noise_covariance(self) -> Array:
        """The instantaneous covariance matrix of the factors."""
        covariance: Array = (
            np.outer(self.volatilities, self.volatilities) * self.factor_correlations()
        )
        return covariance

    def short_rate_correlations(self) -> Array:
        """Of each factor's noise with the short rate's."""
        if len(self.factors) < 2:
            return np.ones(len(self.factors))
        covariances = self.factor_correlations() @ self.volatilities
        return ratio_or(covariances, math.sqrt(max(self.noise_covariance().sum(), 0.0)), 0.0)

    def correlation_with_short_rate(self, with_factors: tuple[float, ...]) -> float:
        """Of a noise that has these with the factors. NaN if the short rate is still."""
        deviation = math.sqrt(max(self.noise_covariance().sum(), 0.0))
        return float(np.clip(ratio_or(self.volatilities @ with_factors, deviation, np.nan), -1, 1))

    def bond_volatilities(self, maturity: float, waits: Array) -> Array:
        """εᵢBᵢ of the bond for `maturity` when it has `waits` years left, one row a factor."""
        scale = self.volatility_scale.at(maturity * (1 + _JUST_AFTER) - waits)
        return np.array(
            [scale * epsilon * duration(kappa, waits) for kappa, epsilon in self.factors]
        )

    def factor_covariance(self, time: Values) -> Array:
        """[..., factor, factor]"""
        kappas, times = self.mean_reversions, np.asarray(time, float)[..., None, None]
        covariance: Array = self.noise_covariance() * duration(kappas[:, None] + kappas, times)
        return covariance

    def factor_integral_covariance(self, time: float) -> Array:
        """The covariance of each factor at `time` with ∫r up to then."""
        other = self.mean_reversions
        own = other[:, None]
        # ∫exp(-κᵢs)Bⱼ(s) ds, using exp(-κs) = 1 - κB(s).
        overlap = duration_integral(other, time) - own * duration_product_integral(own, other, time)
        covariance: Array = (self.noise_covariance() * overlap).sum(axis=1)
        return covariance

    def durations(self, time: float, maturity: Values) -> Array:
        """-∂ ln P(time, maturity)/∂xᵢ, one row a factor."""
        rows = [duration(factor.mean_reversion, maturity - time) for factor in self.factors]
        return np.array(rows).reshape(len(rows), *np.shape(maturity))

    def rate_loading(self, time: Values) -> Values:
        """∂r/∂xᵢ at `time`."""
        return 1.0

    def bond_exposure(self, time: Values, horizon: float) -> Values:
        """The stock's return holds -exposure·dx, beside its own noise."""
        return 0.0

    def future_log_discount(self, time: float, maturities: Array, excess: Array) -> Array:
        """ln P(time, maturity), a row a maturity, where the factors are `excess` (a column a case).

        `excess` is measured from the values that put the short rate at today's forward rate.
        """
        loadings = self.durations(time, maturities)
        convexity = np.einsum("im,ij,jm->m", loadings, self.factor_covariance(time), loadings)
        base = self.log_discount(maturities) - self.log_discount(time) - 0.5 * convexity
        result: Array = base[:, None] - loadings.T @ excess
        return result

    def future_bonds(self, horizon: float) -> FutureBonds:
        def worth_on(day: float, times: Array, amounts: Array) -> Worth:
            excess = self.factor_integral_covariance(day)[:, None]
            base = self.future_log_discount(day, times, excess)
            return affine_worth(amounts, base, self.durations(day, times).T)

        return worth_on

    def rate_duration(self, time: Values) -> Values:
        if not self.factors:
            return time
        # Two factors share a move in the short rate as they do on average.
        return np.tensordot(shares_of_sum(self.noise_covariance()), self.durations(0.0, time), 1)

    def as_of(self, day: float, short_rate: float) -> Self:
        """With two factors, each is at its expected value given the short rate."""
        expected = float(self.forward_rate(day))
        loading = float(self.rate_loading(day)) if self.factors else 0.0
        excess = np.zeros(len(self.factors))
        if loading > 0:
            covariance = self.factor_covariance(day) if day else self.noise_covariance()
            drift = self.factor_integral_covariance(day)
            surprise = (short_rate - expected) / loading - drift.sum()
            excess = drift + shares_of_sum(covariance) * surprise
        elif abs(short_rate - expected) > _SAME_RATE:
            raise InputError(
                "scenario.short_rate",
                f"cannot occur: under this model it is {expected:.12g} for certain",
            )
        return replace(self.aged(day), trend=_FutureCurve(self, day, excess), fits_curve=True)


@dataclass(frozen=True, slots=True, eq=False)
class _FutureCurve:
    """The curve on `day`, with times counted from then: Wilhelm's eqs. 1.10 and 1.15, for any factors."""

    today: GaussianRates
    day: float
    excess: Array

    def log_discount(self, time: Values) -> Values:
        maturities = self.day + np.atleast_1d(time)
        log_discounts = self.today.future_log_discount(self.day, maturities, self.excess[:, None])
        return log_discounts.reshape(np.shape(time))[()]

    def forward_rate(self, time: Values) -> Values:
        today, maturities = self.today, self.day + np.atleast_1d(time)
        durations = today.durations(self.day, maturities)
        slopes = today.rate_loading(maturities) * (1 - today.mean_reversions[:, None] * durations)
        moves = self.excess[:, None] + today.factor_covariance(self.day) @ durations
        rates: Array = today.forward_rate(maturities) + (slopes * moves).sum(axis=0)
        return rates.reshape(np.shape(time))[()]


def shares_of_sum(covariance: Array) -> Array:
    """Each variable's expected part of a move in their sum."""
    total = covariance.sum()
    if total <= 1e-12 * covariance.trace():
        return np.full(len(covariance), 1 / len(covariance))
    shares: Array = covariance.sum(axis=1) / total
    return shares
