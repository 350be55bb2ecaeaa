"""Paths under Gaussian rates. Factors, their integral and the stock move by one linear step.

The step is exact: Glasserman, "Monte Carlo Methods in Financial Engineering" (2003), section 3.3.
"""

from functools import cached_property

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.paths import IdiosyncraticNoise, Paths, PathScheme, Timeline
from stochrate.pricing.dynamics.shortcuts import FOR_ANY_STOCK_LEVEL, Shortcut
from stochrate.pricing.numerics.arrays import Array, Indices
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.decay import duration, duration_integral, duration_product_integral
from stochrate.pricing.rates.gaussian.factors import GaussianRates
from stochrate.pricing.rates.gaussian.lognormal import PAIR, GaussianDynamics

# Relative: what is left of a vector beside others that it lies among, by rounding.
_SAME_DIRECTION = 1e-6


def _shock_covariances(
    dynamics: GaussianDynamics, lengths: Array, own: Array, *, euler: bool
) -> Array:
    """[step, i, j] over one step's new noise in: each factor, their integral, the stock's own."""
    factors, noise, h = dynamics.rates.factors, dynamics.rates.noise_covariance(), lengths
    count = len(factors)
    result = np.zeros((len(lengths), count + 2, count + 2))
    for i, (kappa, epsilon) in enumerate(factors):
        rho = dynamics.correlations.stock_rate[i]
        result[:, -1, i] = result[:, i, -1] = (
            own * rho * epsilon * (h if euler else duration(kappa, h))
        )
        for j, other in enumerate(factors):
            result[:, i, j] = noise[i, j] * (
                h if euler else duration(kappa + other.mean_reversion, h)
            )
            if not euler:
                product = duration_product_integral(kappa, other.mean_reversion, h)
                overlap = duration_integral(other.mean_reversion, h) - kappa * product
                result[:, i, -2] += noise[i, j] * overlap
                result[:, -2, -2] += noise[i, j] * product
        result[:, -2, i] = result[:, i, -2]
        if not euler:
            result[:, -1, -2] += own * rho * epsilon * duration_integral(kappa, h)
    result[:, -2, -1], result[:, -1, -1] = result[:, -1, -2], own * own * h
    return result


def loadings_of(covariances: Array, order: Array) -> Array:
    """L with LLᵀ = covariance, whose k-th column drives what is new in the combination `order[k]`.

    Unlike Cholesky's routine it accepts singular matrices: perfect correlation, zero volatility.
    """
    left = covariances.copy()
    columns = []
    for combination in order:
        with_it = left @ combination
        variance = with_it @ combination
        scale = np.abs(covariances) @ abs(combination) @ abs(combination)
        usable = variance > 1e-13 * scale
        column = with_it * (usable / np.sqrt(np.where(usable, variance, 1.0)))[:, None]
        left -= column[:, :, None] * column[:, None, :]
        columns.append(column)
    return np.stack(columns, axis=2)


@kernel
def _evolve(
    normals: Array,
    loadings: Array,
    decays: Array,
    accruals: Array,
    drifts: Array,
    slots: Indices,
    out: Paths,
) -> None:
    count, paths = decays.shape[1], normals.shape[2]
    state = np.zeros((count + 2, paths))
    integral = state[count]
    for node, slot in enumerate(slots):
        step = node - 1
        for row in range(count + 2 if node else 0):
            values = state[row]
            if row < count:
                decay, accrual = decays[step, row], accruals[step, row]
                for i in range(paths):
                    integral[i] += accrual * values[i]
                    values[i] *= decay
            for driver in range(loadings.shape[2]):
                loading, noise = loadings[step, row, driver], normals[driver, step]
                if loading != 0.0:
                    for i in range(paths):
                        values[i] += loading * noise[i]
        if slot >= 0:
            for i in range(paths):
                out.integral[slot, i] = integral[i] + drifts[0, node]
                out.martingale[slot, i] = state[count + 1, i] + drifts[1, node]
            for row in range(count):
                for i in range(paths):
                    out.states[slot, row, i] = state[row, i]


class GaussianPaths:
    """Exact transitions, or Euler's. `conditional` leaves out the noise that is the stock's alone."""

    def __init__(
        self, dynamics: GaussianDynamics, timeline: Timeline, *, euler: bool, conditional: bool
    ) -> None:
        self._rates = rates = dynamics.rates
        times, lengths, count = timeline.times, timeline.lengths, rates.factor_count
        middles, ones = times[:-1] + lengths / 2, np.ones(len(lengths))
        loading = rates.rate_loading(middles) * ones
        exposure = rates.bond_exposure(times, times[-1]) * np.ones(len(times))
        kappas = rates.mean_reversions
        spans = lengths[:, None] * np.ones(count) if euler else duration(kappas, lengths[:, None])
        self._decays, self._accruals = 1 - kappas * spans, loading[:, None] * spans

        mixing = np.tile(np.eye(count + 2), (len(lengths), 1, 1))
        mixing[:, -2, -2] = loading
        mixing[:, -1, :count] = -(exposure[:-1] if euler else exposure[1:])[:, None]
        mixing[:, -1, -2] = np.diff(exposure) / np.maximum(lengths, 1e-300)
        mixing[:, :, :-1] *= (rates.volatility_scale.at(middles) * ones)[:, None, None]
        own = dynamics.volatility.at(middles) * ones
        covariances = mixing @ _shock_covariances(dynamics, lengths, own, euler=euler) @ mixing.mT
        self.stock_variances = covariances[:, -1, -1]

        unit = np.eye(count + 2)
        factors, integral, stock = list(unit[:count]), unit[-2], unit[-1]
        accumulated = [integral] if count and not euler else []
        if conditional:
            loadings = loadings_of(covariances, np.array([*accumulated, *factors, stock]))
            self._conditional_variance = float((loadings[:, -1, -1] ** 2).sum())
            loadings[:, :, -1] = 0.0
            loadings = loadings[:, :, : max(loadings.shape[2] - 1, 1)]
        else:
            loadings = loadings_of(
                covariances, np.array([stock + integral, *factors, *accumulated])
            )
            self._conditional_variance = 0.0
        self._loadings = np.ascontiguousarray(loadings)
        self.drivers = loadings.shape[2]

        compensator = -0.5 * np.append(0.0, np.cumsum((loadings[:, -1] ** 2).sum(axis=1)))
        self._drifts = np.array([-rates.log_mean_discount(times), compensator])

    @cached_property
    def _own_directions(self) -> Array:
        """[step, driver]: the stock's loadings, less all that moves a factor or their integral."""
        of_rates, of_stock = self._loadings[:, :-1], self._loadings[:, -1]
        of_rates = of_rates / (np.linalg.norm(of_rates, axis=2, keepdims=True) + 1e-300)
        shared = np.linalg.pinv(of_rates, rtol=_SAME_DIRECTION) @ of_rates @ of_stock[..., None]
        own: Array = of_stock - shared[..., 0]
        return own

    def paths(
        self, normals: Array, slots: Indices, idiosyncratic_weights: Array | None = None
    ) -> Paths:
        out = Paths.empty(slots[-1] + 1, self._rates.factor_count, normals.shape[2])
        _evolve(normals, self._loadings, self._decays, self._accruals, self._drifts, slots, out)
        out.conditional_variance[:] = self._conditional_variance
        if idiosyncratic_weights is None:
            return out
        sizes = np.linalg.norm(self._own_directions, axis=1)
        has_own = sizes > _SAME_DIRECTION * np.sqrt(self.stock_variances)
        weights = idiosyncratic_weights * has_own
        if not weights.any():
            return out
        weights /= np.linalg.norm(weights)
        mixture = self._own_directions.T * weights / np.where(has_own, sizes, 1.0)
        exposures = np.append(0.0, np.cumsum(weights * sizes))[slots >= 0, None]
        return out._replace(
            idiosyncratic=IdiosyncraticNoise(
                np.tensordot(mixture, normals[: self.drivers]), exposures
            )
        )

    def short_rates(self, times: Array, states: Array) -> Array:
        return short_rates(self._rates, times, states)


def short_rates(rates: GaussianRates, times: Array, states: Array) -> Array:
    """[time, path], from the factors."""
    shifts = np.array([rates.factor_integral_covariance(time).sum() for time in times])
    excess = (states.sum(axis=1).T + shifts) * rates.rate_loading(times)
    found: Array = (rates.forward_rate(times) + excess).T
    return found


@capabilities.path_scheme.provider(*PAIR)
class GaussianScheme(PathScheme):
    is_exact = True
    shortcuts = FOR_ANY_STOCK_LEVEL | Shortcut.AVERAGE_FORMULA

    def __init__(self, dynamics: GaussianDynamics) -> None:
        self._dynamics = dynamics
        self.fastest_mean_reversion = float(dynamics.rates.mean_reversions.max(initial=0.0))

    def generator(self, timeline: Timeline, *, euler: bool, conditional: bool) -> GaussianPaths:
        return GaussianPaths(self._dynamics, timeline, euler=euler, conditional=conditional)

    def rate_variance(self, expiry: float) -> float:
        return float(self._dynamics.rates.bond_variance(expiry))


@capabilities.forward_start_terms.provider(*PAIR)
def forward_start_terms(
    dynamics: GaussianDynamics, start: float, expiry: float
) -> tuple[float, float]:
    """From the exact step's response to each of its normals, which is linear."""
    inner = {time for time in dynamics.breaks() if 0 < time < expiry}
    timeline = Timeline.through(np.array(sorted({0.0, start, expiry, *inner})), 1, 1)
    generator = GaussianPaths(dynamics, timeline, euler=False, conditional=False)
    count, is_recorded = (
        generator.drivers * timeline.steps,
        np.isin(timeline.times, [start, expiry]),
    )
    units = np.eye(count, count + 1).reshape(generator.drivers, timeline.steps, -1)
    paths = generator.paths(units, np.where(is_recorded, np.cumsum(is_recorded) - 1, -1))
    integral, martingale = (part[:, :-1] - part[:, -1:] for part in paths[:2])
    later = integral[-1] - integral[0]
    growth = later + martingale[-1] - martingale[0]
    # Under the stock's measure in place of the bond's, ∫r from the start on has another mean.
    return float(-later @ (martingale[0] + integral[0])), float(growth @ growth)
