"""Paths under Heston's variance and Gaussian rates, of weak order two away from zero.

The normals are the variance's, one for each factor of the rate, and one more if the two are correlated.
Unless the stock's own noise is left out, one for that comes first, and the first two are turned so that the
very first is the stock's whole noise.
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.paths import (
    IdiosyncraticNoise,
    Paths,
    PathScheme,
    RandomVariance,
    Timeline,
)
from stochrate.pricing.dynamics.shortcuts import FOR_ANY_STOCK_LEVEL
from stochrate.pricing.numerics.arrays import Array, Indices
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.decay import duration, duration_integral
from stochrate.pricing.rates.gaussian.paths import loadings_of, short_rates
from stochrate.pricing.volatility.heston.affine import explosion_time, parameters_of
from stochrate.pricing.volatility.heston.correlations import (
    PAIR,
    HestonDynamics,
    variance_rate_correlations,
)
from stochrate.pricing.volatility.heston.variance_step import (
    VarianceStep,
    share_tables,
    shares,
    surprise,
)

# A variance that stays at zero still has a mean to divide by.
_LEAST_MEAN = 1e-100
# By default, steps are so short that the variance moves by about this many times its own square.
_TYPICAL_DISPERSION = 2.0
_MOST_STEPS_WANTED = 512
# Of the step error. Near zero it has been measured to fall to one.
_ORDER = 0.9
_NANOSECONDS_A_STEP = 40.0
_NANOSECONDS_A_FACTOR = 8.0

_VARIANCE, _OWN, _INTEGRATED, _EXPLAINED, _UNEXPLAINED, _OWN_SIZE, _TIE, _ROOT_SHARE = range(8)


class Mixing(NamedTuple):
    """How the Brownian motions are made of the normals."""

    stock_variance: float
    rate_variance: Array
    """Each factor's correlation with the variance."""
    rate_own: Array
    """[factor, the rate's normal]."""
    stock_rate: Array
    """The stock's loadings on the rate's normals."""
    is_conditional: bool

    @classmethod
    def of(cls, dynamics: HestonDynamics, *, conditional: bool) -> "Mixing":
        rho, with_variance = (
            dynamics.volatility.stock_correlation,
            variance_rate_correlations(dynamics),
        )
        count = len(with_variance)
        correlations = np.eye(count + 2)
        correlations[1:-1, 1:-1] = dynamics.rates.factor_correlations()
        correlations[0, 1:] = correlations[1:, 0] = [*with_variance, rho]
        correlations[-1, 1:-1] = correlations[1:-1, -1] = dynamics.correlations.stock_rate
        (lower,) = loadings_of(correlations[None], np.eye(count + 2))
        return cls(
            rho, with_variance, lower[1:-1, 1:-1].copy(), lower[-1, 1:-1].copy(), conditional
        )


@kernel
def _step_variances(
    variances: Array, step: VarianceStep, xi: float, rho: float, tables: Array, work: Array
) -> None:
    """Fills the rows of `work` from _INTEGRATED on. Shares are left out if `tables` is empty."""
    loading = rho * (step.gain - 0.5 * rho * xi * step.carry)
    for i, variance in enumerate(variances):
        added = step.inflow * step.span
        mean = variance * step.decay + added + _LEAST_MEAN
        spread = step.span * (variance * step.decay + 0.5 * added)
        move, correction = surprise(mean, spread, xi, loading, work[_VARIANCE, i])
        expected = variance * step.span + step.inflow * step.area
        variances[i] = max(mean + xi * move, 0.0)
        work[_INTEGRATED, i] = max(expected + step.carry * xi * move, 0.0)
        work[_EXPLAINED, i] = loading * move - correction
        # What the step's two ends do not tell of the variance's own noise.
        work[_UNEXPLAINED, i] = rho * rho * max(expected - step.gain**2 * spread, 0.0)
        if tables.size:
            dispersion = xi * xi * spread / (mean * mean)
            work[_TIE, i], work[_ROOT_SHARE, i] = shares(tables, dispersion, added / mean)


@kernel
def _step_variances_by_euler(
    variances: Array, step: VarianceStep, xi: float, rho: float, work: Array
) -> None:
    """Full truncation: Lord, Koekkoek and van Dijk, "A Comparison of Biased Simulation Schemes for
    Stochastic Volatility Models" (2010). `decay` is 1 - κh."""
    for i, variance in enumerate(variances):
        integrated = work[_INTEGRATED, i] = max(variance, 0.0) * step.length
        shock = math.sqrt(integrated) * work[_VARIANCE, i]
        variances[i] += (
            step.inflow * step.length - (1.0 - step.decay) * max(variance, 0.0) + xi * shock
        )
        work[_EXPLAINED, i] = rho * (shock - 0.5 * rho * integrated)


@kernel
def _step_rates(normals: Array, mixing: Mixing, terms: Array, work: Array, state: Array) -> None:
    """`terms` are by factor: its decay, its part in ∫r, and its noise's in both. `state` ends with ∫r."""
    count = len(terms)
    for factor in range(count):
        decay, accrual, shock, accrued_shock = terms[factor]
        for i in range(state.shape[1]):
            noise = 0.0
            for driver in range(count):
                noise += mixing.rate_own[factor, driver] * normals[driver, i]
            if len(normals) > count:
                tie = work[_TIE, i]
                with_variance = (
                    tie * work[_VARIANCE, i] + math.sqrt(1.0 - tie * tie) * normals[count, i]
                )
                noise += mixing.rate_variance[factor] * with_variance
            state[count, i] += accrual * state[factor, i] + accrued_shock * noise
            state[factor, i] = decay * state[factor, i] + shock * noise


@kernel
def _step_stock(
    normals: Array, mixing: Mixing, deviation: float, work: Array, state: Array
) -> None:
    """`state` holds the martingale, its variance, the part of that left out, and the lognormal one."""
    rho, tied = mixing.stock_variance, math.sqrt(np.sum(mixing.stock_rate**2))
    room = 1.0 - rho * rho
    most_share, rest = math.sqrt(room) / (tied + 1e-300), math.sqrt(max(room - tied * tied, 0.0))
    lognormal_variance = deviation**2 * (1.0 - mixing.is_conditional * rest * rest)
    for i in range(state.shape[1]):
        with_rate = 0.0
        for driver, loading in enumerate(mixing.stock_rate):
            with_rate += loading * normals[driver, i]
        integrated, share = work[_INTEGRATED, i], min(work[_ROOT_SHARE, i], most_share)
        shared = integrated * (share * tied) ** 2
        own = max(room * integrated - shared, 0.0) + work[_UNEXPLAINED, i]
        state[0, i] += (
            work[_EXPLAINED, i] + share * math.sqrt(integrated) * with_rate - 0.5 * shared
        )
        state[1, i] += integrated
        if mixing.is_conditional:
            state[2, i] += own
        else:
            work[_OWN_SIZE, i] = math.sqrt(own)
            state[0, i] += work[_OWN_SIZE, i] * work[_OWN, i] - 0.5 * own
        noise = rho * work[_VARIANCE, i] + with_rate + rest * work[_OWN, i]
        state[3, i] += deviation * noise - 0.5 * lognormal_variance


class HestonPaths:
    def __init__(
        self, dynamics: HestonDynamics, timeline: Timeline, *, euler: bool, conditional: bool
    ) -> None:
        self._dynamics, self._euler = dynamics, euler
        self._mixing = mixing = Mixing.of(dynamics, conditional=conditional)
        rates, times = dynamics.rates, timeline.times
        is_tied = bool(mixing.rate_variance.any())
        self.drivers = 2 - conditional + rates.factor_count + is_tied
        self.stock_variances = np.maximum(np.diff(dynamics.volatility.square_integral(times)), 0.0)
        self._tables = share_tables()[: None if is_tied or mixing.stock_rate.any() else 0]
        self._steps, self._rate_terms = self._variance_steps(timeline), self._factor_steps(timeline)
        self._mean_integrals = -np.asarray(rates.log_mean_discount(times))

    def _variance_steps(self, timeline: Timeline) -> list[VarianceStep]:
        heston, h = self._dynamics.volatility, timeline.lengths
        kappa = heston.mean_reversion
        span = h if self._euler else duration(kappa, h)
        inflows = kappa * heston.long_run_variance.at(timeline.times[:-1] + h / 2) + 0.0 * h
        carry = span**2 / (2 * duration(2 * kappa, h) + 1e-300)
        columns = (
            h,
            1 - kappa * span,
            span,
            inflows,
            duration_integral(kappa, h),
            carry,
            1 + kappa * carry,
        )
        return [VarianceStep(*row) for row in np.column_stack(columns).tolist()]

    def _factor_steps(self, timeline: Timeline) -> Array:
        rates, h = self._dynamics.rates, timeline.lengths[:, None]
        scales = rates.volatility_scale.at(timeline.times[:-1, None] + h / 2)
        kappas, epsilons = rates.mean_reversions, scales * rates.volatilities
        if self._euler:
            terms = 1 - kappas * h, h + 0 * kappas, epsilons * np.sqrt(h), 0 * kappas * h
        else:
            accrued = epsilons * duration_integral(kappas, h) / np.sqrt(h + 1e-300)
            terms = (
                np.exp(-kappas * h),
                duration(kappas, h),
                epsilons * np.sqrt(duration(2 * kappas, h)),
                accrued,
            )
        return np.stack(terms, axis=2)

    def _take_step(
        self, step: int, normals: Array, work: Array, state: tuple[Array, Array, Array]
    ) -> None:
        mixing, xi = self._mixing, self._dynamics.volatility.volatility_of_variance
        rho, (variances, rates, stock) = mixing.stock_variance, state
        if mixing.is_conditional:
            work[_VARIANCE], others = normals[0], normals[1:]
        else:
            rest = math.sqrt(1 - rho * rho)
            np.matmul([[rho, rest], [rest, -rho]], normals[:2], out=work[:2])
            others = normals[2:]
        if self._euler:
            _step_variances_by_euler(variances, self._steps[step], xi, rho, work)
        else:
            _step_variances(variances, self._steps[step], xi, rho, self._tables, work)
        others = np.ascontiguousarray(others)
        _step_rates(others, mixing, self._rate_terms[step], work, rates)
        _step_stock(others, mixing, math.sqrt(self.stock_variances[step]), work, stock)

    def paths(
        self, normals: Array, slots: Indices, idiosyncratic_weights: Array | None = None
    ) -> Paths:
        mixing, count, paths = self._mixing, self._dynamics.rates.factor_count, normals.shape[2]
        variances = np.full(paths, self._dynamics.volatility.initial_variance)
        rates, stock, work = (
            np.zeros((count + 1, paths)),
            np.zeros((4, paths)),
            np.zeros((8, paths)),
        )
        work[_TIE:] = 1.0
        integral, martingale, accumulated, lognormal, exposures = np.empty(
            (5, slots[-1] + 1, paths)
        )
        scores, exposure = np.zeros((2, paths))
        states = np.empty((len(lognormal), count, paths))
        for node, slot in enumerate(slots.tolist()):
            if node:
                self._take_step(node - 1, normals[:, node - 1], work, (variances, rates, stock))
            if node and idiosyncratic_weights is not None:
                scores += idiosyncratic_weights[node - 1] * work[_OWN]
                exposure += idiosyncratic_weights[node - 1] * work[_OWN_SIZE]
            if slot >= 0:
                exposures[slot] = exposure
                states[slot], integral[slot] = rates[:-1], rates[-1] + self._mean_integrals[node]
                martingale[slot], accumulated[slot], _, lognormal[slot] = stock
        own_share = max(
            1 - mixing.stock_variance**2 - float(mixing.stock_rate @ mixing.stock_rate), 0.0
        )
        left_out = float(mixing.is_conditional * own_share * self.stock_variances.sum())
        random = RandomVariance(accumulated, lognormal, left_out)
        own = None if idiosyncratic_weights is None else IdiosyncraticNoise(scores, exposures)
        return Paths(integral, martingale, states, stock[2], random, own)

    def short_rates(self, times: Array, states: Array) -> Array:
        return short_rates(self._dynamics.rates, times, states)


@capabilities.path_scheme.provider(*PAIR)
class HestonScheme(PathScheme):
    is_exact = False
    shortcuts = FOR_ANY_STOCK_LEVEL

    def __init__(self, dynamics: HestonDynamics) -> None:
        self._dynamics, self._heston = dynamics, dynamics.volatility
        # A variance that rises with the stock also needs short steps, or the stock would have no mean.
        feedback = 2 * self._heston.stock_correlation * self._heston.volatility_of_variance
        self.fastest_mean_reversion = max(
            self._heston.mean_reversion, feedback, *dynamics.rates.mean_reversions
        )

    def generator(self, timeline: Timeline, *, euler: bool, conditional: bool) -> HestonPaths:
        return HestonPaths(self._dynamics, timeline, euler=euler, conditional=conditional)

    def steps_wanted(self, expiry: float) -> float:
        typical = float(self._heston.root_mean_square(expiry)) ** 2 + _LEAST_MEAN
        dispersion = self._heston.volatility_of_variance**2 * expiry / typical
        return min(dispersion / _TYPICAL_DISPERSION, _MOST_STEPS_WANTED)

    def error_order(self, *, conditional: bool) -> float:
        return _ORDER

    def rate_variance(self, expiry: float) -> float:
        return float(self._dynamics.rates.bond_variance(expiry))

    def has_infinite_variance(self, expiry: float) -> bool:
        return explosion_time(parameters_of(self._heston), 2.0) < expiry

    def nanoseconds_a_step(self, *, euler: bool) -> float:
        of_rates = _NANOSECONDS_A_FACTOR * self._dynamics.rates.factor_count
        return of_rates + (_NANOSECONDS_A_FACTOR if euler else _NANOSECONDS_A_STEP)
