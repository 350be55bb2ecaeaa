"""Paths under CIR and CKLS rates.

The step matches moments with a squared normal, after the quadratic branch of Andersen, "Simple and
Efficient Simulation of the Heston Stochastic Volatility Model" (2008), and adds a constant for the skew.
"""

import math

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.paths import IdiosyncraticNoise, Paths, PathScheme, Timeline
from stochrate.pricing.dynamics.shortcuts import FOR_ANY_STOCK_LEVEL
from stochrate.pricing.numerics.arrays import Array, Indices, running
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.decay import duration, duration_integral
from stochrate.pricing.numerics.near_zero import (
    LEAST_DISPERSION,
    StepTables,
    step_tables,
    truncated_step,
)
from stochrate.pricing.numerics.spectral.rate_range import RateProcess
from stochrate.pricing.rates.ckls.lognormal import PAIR, CklsDynamics, correlation_of

# From this correlation on, so little noise is the stock's alone that a payoff keeps most of its kink.
_KINKED_CORRELATION = 0.8
# Orders of the step error that is left, each set below any that has been measured. In theory it is
# three for a smooth payoff, and less as the rate spends time near zero, a share of about h^(2κθ/ε²).
_LOWEST_ORDER = 0.6
_HIGHEST_ORDER = 1.5
_ORDER_MARGIN = 0.8
# Measured costs of a step beyond the plain one's.
_NANOSECONDS_FOR_A_POWER = 12
_NANOSECONDS_NEAR_ZERO = 25


@kernel
def _record(out: Paths, slot: int, rates: Array, integral: Array, martingale: Array) -> None:
    for i in range(len(rates) if slot >= 0 else 0):
        out.integral[slot, i], out.martingale[slot, i] = integral[i], martingale[i]
        out.states[slot, 0, i] = max(rates[i], 0.0)


@kernel
def _evolve_euler(
    normals: Array, process: RateProcess, rho: float, steps: Array, slots: Indices, out: Paths
) -> None:
    """Euler-Maruyama in the rate, and in the log of the stock.

    Full truncation at zero is from Lord, Koekkoek and van Dijk, "A Comparison of Biased Simulation
    Schemes for Stochastic Volatility Models" (2010).
    """
    initial, drift_at_zero, kappa, epsilon, gamma = process
    paths, rest = normals.shape[2], math.sqrt(max(1.0 - rho * rho, 0.0))
    rates, integral, martingale = np.full(paths, initial), np.zeros(paths), np.zeros(paths)
    powers = np.empty(paths)
    _record(out, slots[0], rates, integral, martingale)
    for step in range(len(steps)):
        h, shock = steps[step, 0], steps[step, 1]
        own, other, scale = normals[0, step], normals[1, step], epsilon * math.sqrt(h)
        if gamma == 0.5:
            for i in range(paths):
                powers[i] = math.sqrt(max(rates[i], 0.0))
        else:
            for i in range(paths):
                powers[i] = min(max(rates[i], 0.0), 1e6) ** gamma
        for i in range(paths):
            rate = max(rates[i], 0.0)
            integral[i] += rate * h
            rates[i] += (drift_at_zero - kappa * rate) * h + scale * powers[i] * (
                rho * own[i] + rest * other[i]
            )
        for i in range(paths):
            martingale[i] += shock * (own[i] - 0.5 * shock)
        _record(out, slots[step + 1], rates, integral, martingale)


@kernel
def _step_rates(
    process: RateProcess, step: Array, tables: StepTables, noise: Array, state: Array, shares: Array
) -> None:
    """A positive step of weak order two: a constant plus a scaled square of a shifted normal.

    It matches the mean, the variance and, to leading order, the skew. `state` holds the rates and
    their integrals, and three rows of scratch space.
    """
    _, drift_at_zero, kappa, epsilon, gamma = process
    h, _, span, area, carry = step[0], step[1], step[2], step[3], step[4]
    rates, integral, means, variances, moves = state[0], state[1], state[2], state[3], state[4]
    decay, random_share = 1.0 - kappa * span, 0.5 / gamma
    for i in range(len(rates)):
        means[i] = rates[i] * decay + drift_at_zero * span
        variances[i] = epsilon * epsilon * span * (rates[i] * decay + 0.5 * drift_at_zero * span)
    if gamma != 0.5:
        for i in range(len(rates)):
            middle = 0.5 * (rates[i] + means[i]) + 1e-300
            factor = middle ** (2.0 * gamma - 1.0)
            spread = epsilon * epsilon * h * factor / middle
            variances[i] *= factor * (1.0 + gamma * (gamma - 0.5) * spread / (1.0 + spread))
    for i in range(len(rates)):
        mean = random_share * means[i]
        root = math.sqrt(max(mean * mean - 0.5 * variances[i], 0.0))
        curve = 0.5 * variances[i] / (mean + root + 1e-300)
        moves[i] = 2.0 * math.sqrt(curve * root) * noise[i] + curve * (noise[i] * noise[i] - 1.0)
        shares[i] = 1.0
    for i in range(len(rates)):
        mean = random_share * means[i]
        if variances[i] > LEAST_DISPERSION * mean * mean:
            inflow = drift_at_zero * span / means[i]
            ratio, shares[i] = truncated_step(
                tables, variances[i] / (mean * mean), inflow, noise[i]
            )
            moves[i] = mean * (ratio - 1.0)
    for i in range(len(rates)):
        integral[i] += rates[i] * span + drift_at_zero * area + carry * moves[i]
        rates[i] = max(means[i] + moves[i], 0.0)


@kernel
def _evolve(
    normals: Array,
    process: RateProcess,
    rho: float,
    steps: Array,
    tables: StepTables,
    slots: Indices,
    out: Paths,
    own_sizes: Array,
) -> None:
    """With one driver, that is the rate's noise and the rest of the stock's is left out.

    Unless it is empty, `own_sizes` gets the deviation of that rest, by step and path.
    """
    paths, rest = normals.shape[2], math.sqrt(max(1.0 - rho * rho, 0.0))
    state, martingale = np.zeros((5, paths)), np.zeros(paths)
    state[0] = process.initial_rate
    mixed, shares, conditional = np.empty(paths), np.empty(paths), out.conditional_variance
    _record(out, slots[0], state[0], state[1], martingale)
    for step in range(len(steps)):
        shock, own = steps[step, 1], normals[0, step]
        if len(normals) == 1:
            _step_rates(process, steps[step], tables, own, state, shares)
            for i in range(paths):
                tied = shock * rho * shares[i]
                martingale[i] += tied * (own[i] - 0.5 * tied)
                conditional[i] += shock * shock - tied * tied
        else:
            other = normals[1, step]
            for i in range(paths):
                mixed[i] = rho * own[i] + rest * other[i]
            _step_rates(process, steps[step], tables, mixed, state, shares)
            for i in range(paths):
                tied = rho * shares[i]
                free = math.sqrt(max(1.0 - tied * tied, 0.0)) * (rest * own[i] - rho * other[i])
                martingale[i] += shock * (tied * mixed[i] + free - 0.5 * shock)
            for i in range(own_sizes.shape[1]):
                own_sizes[step, i] = shock * math.sqrt(max(1.0 - (rho * shares[i]) ** 2, 0.0))
        _record(out, slots[step + 1], state[0], state[1], martingale)


class CklsPaths:
    def __init__(
        self, dynamics: CklsDynamics, timeline: Timeline, *, euler: bool, conditional: bool
    ) -> None:
        self._process, self._correlation, self._euler = (
            dynamics.rates.process,
            correlation_of(dynamics),
            euler,
        )
        self.drivers = 1 if conditional else 2
        lengths, kappa = timeline.lengths, dynamics.rates.trend.mean_reversion
        shocks = dynamics.volatility.at(timeline.times[:-1] + lengths / 2) * np.sqrt(lengths)
        self.stock_variances = shocks**2
        span = duration(kappa, lengths)
        # The regression of a step's integral on its last rate: h/2 for a short step.
        carry = span**2 / (2 * duration(2 * kappa, lengths) + 1e-300)
        self._steps = np.column_stack(
            [lengths, shocks, span, duration_integral(kappa, lengths), carry]
        )

    def paths(
        self, normals: Array, slots: Indices, idiosyncratic_weights: Array | None = None
    ) -> Paths:
        out, rho = Paths.empty(slots[-1] + 1, 1, normals.shape[2]), self._correlation
        if self._euler:
            _evolve_euler(normals, self._process, rho, self._steps, slots, out)
            return out
        sizes = np.empty((0, 0) if idiosyncratic_weights is None else normals.shape[1:])
        _evolve(normals, self._process, rho, self._steps, step_tables(), slots, out, sizes)
        if idiosyncratic_weights is None:
            return out
        scores = idiosyncratic_weights @ (
            math.sqrt(max(1 - rho * rho, 0.0)) * normals[0] - rho * normals[1]
        )
        exposures = np.vstack(
            [0 * sizes[:1], running(np.add, idiosyncratic_weights[:, None] * sizes)]
        )
        return out._replace(idiosyncratic=IdiosyncraticNoise(scores, exposures[slots >= 0]))

    def short_rates(self, times: Array, states: Array) -> Array:
        return states[:, 0]


@capabilities.path_scheme.provider(*PAIR)
class CklsScheme(PathScheme):
    is_exact = False
    shortcuts = FOR_ANY_STOCK_LEVEL

    def __init__(self, dynamics: CklsDynamics) -> None:
        self._dynamics, self._rates = dynamics, dynamics.rates
        self.fastest_mean_reversion = dynamics.rates.trend.mean_reversion

    def generator(self, timeline: Timeline, *, euler: bool, conditional: bool) -> CklsPaths:
        return CklsPaths(self._dynamics, timeline, euler=euler, conditional=conditional)

    def is_driven_by_averages(self, *, conditional: bool) -> bool:
        return conditional and abs(correlation_of(self._dynamics)) < _KINKED_CORRELATION

    def error_order(self, *, conditional: bool) -> float:
        rates, variance = self._rates, self._rates.rate_volatility**2 + 1e-300
        is_smooth = self.is_driven_by_averages(conditional=conditional) and rates.elasticity == 0.5
        if not is_smooth or rates.short_rate < 0.5 * variance:
            return _LOWEST_ORDER
        feller_ratio = 2 * rates.trend.drift_at_zero / variance
        return min(max(feller_ratio - _ORDER_MARGIN, _LOWEST_ORDER), _HIGHEST_ORDER)

    def nanoseconds_a_step(self, *, euler: bool) -> float:
        rates = self._rates
        reaches_zero = rates.rate_volatility**2 > 2 * rates.trend.drift_at_zero
        return (
            super().nanoseconds_a_step(euler=euler)
            + (0 if rates.elasticity == 0.5 else _NANOSECONDS_FOR_A_POWER)
            + (_NANOSECONDS_NEAR_ZERO if reaches_zero and not euler else 0)
        )
