"""What the rate's correlations add to Heston's characteristic function, and to the futures price.

Under the forward measure the rate drops out. With b(τ) the bond's volatility, c = ρ_Sr·b, e = ρ_vr·b,
z = ½ + iu and w = ½z(z - 1), ψ is Heston's own, times exp(w∫b²), times the h of equation.py with

    k = κ - zρξ - ξ²D,    a = ½(z - 1)ξe,    p = 2wc + (z - 1)ξeD.

ln h/w is smooth in u, so it is solved at a few frequencies and interpolated.
"""

import math
from collections.abc import Callable

import numpy as np

from stochrate.pricing.numerics.arrays import Array, ComplexArray
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.volatility.heston.affine import (
    Parameters,
    loading,
    parameters_of,
    reversions,
)
from stochrate.pricing.volatility.heston.correlations import (
    HestonDynamics,
    variance_rate_correlations,
)
from stochrate.pricing.volatility.heston.equation import RESOLUTIONS, Cases, RootEquation

# Frequencies are scale·sinh(t), at even steps in t that shrink by this factor with each level.
_FIRST_SPACING = 0.26
_CLOSER = 0.84
_STENCIL = 10
_BARYCENTRIC = np.array([(-1.0) ** k * math.comb(_STENCIL - 1, k) for k in range(_STENCIL)])
# Frequencies at which ψ has fallen by more than exp(-depth) are left out.
_DEPTH = 23.0
# Over the deviation: far beyond any frequency that an inversion can afford.
_HIGHEST_FREQUENCY = 1e6
_FUTURES_TOLERANCE = 1e-8


def is_coupled(dynamics: HestonDynamics) -> bool:
    heston = dynamics.volatility
    with_variance = heston.rate_correlation * heston.volatility_of_variance
    is_correlated = bool(with_variance) or any(dynamics.correlations.stock_rate)
    return is_correlated and not dynamics.rates.is_deterministic


def _edges(dynamics: HestonDynamics, horizon: float) -> list[float]:
    return [0.0, *sorted({time for time in dynamics.breaks() if 0 < time < horizon}), horizon]


def _covariances(dynamics: HestonDynamics, horizon: float, waits: Array) -> tuple[Array, Array]:
    """c and e."""
    volatilities = dynamics.rates.bond_volatilities(horizon, waits).reshape(-1, waits.size)
    correlations = [dynamics.correlations.stock_rate, variance_rate_correlations(dynamics)]
    with_stock, with_variance = (np.array(correlations) @ volatilities).reshape(2, *waits.shape)
    return with_stock, with_variance


@kernel
def _settling(parameters: Parameters, frequencies: Array, expiry: float) -> Array:
    """For each frequency: the real part of k today, how fast k settles, and how fast it leaves zero."""
    found = np.empty((3, len(frequencies)))
    for case, frequency in enumerate(frequencies):
        beta, limit = reversions(parameters, frequency)
        scale = 0.5 * parameters[1] ** 2 * (frequency**2 + 0.25)
        found[0, case] = max((beta + scale * loading(beta, limit, expiry)).real, parameters[0])
        found[1, case], found[2, case] = abs(limit) + abs(beta - limit), 0.5 * abs(limit)
    return found


@kernel
def _coefficients(
    parameters: Parameters, frequencies: Array, waits: Array, covariances: tuple[Array, Array]
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    reversion, drift, potential = np.empty((3, *waits.shape), np.complex128)
    for at, wait in np.ndenumerate(waits):
        frequency, xi = float(frequencies[at[0]]), parameters[1]
        beta, limit = reversions(parameters, frequency)
        w = -0.5 * (frequency**2 + 0.25)
        slope = w * loading(beta, limit, wait)
        reversion[at] = beta - xi * xi * slope
        drift[at] = 0.5 * complex(-0.5, frequency) * xi * covariances[1][at]
        potential[at] = 2.0 * (w * covariances[0][at] + drift[at] * slope)
    return reversion, drift, potential


@kernel
def _unwrapped(logs: ComplexArray, frequencies: Array) -> ComplexArray:
    """ln h/w, on the branch nearest to the line through the last two."""
    variances = logs / (-0.5 * (frequencies**2 + 0.25))
    for j in range(1, len(logs)):
        w = -0.5 * (frequencies[j] ** 2 + 0.25)
        expected = w * (2.0 * variances[j - 1] - variances[max(j - 2, 0)])
        turns = np.rint((expected - logs[j]).imag / math.tau)
        variances[j] += 1j * math.tau * turns / w
    return variances


@kernel
def _interpolated(table: ComplexArray, positions: Array) -> ComplexArray:
    """By the polynomial through the nearest entries. Those at negative positions are conjugates."""
    values = np.zeros(len(positions), np.complex128)
    for i, position in enumerate(positions):
        first = min(int(position) + 1 - _STENCIL // 2, len(table) - _STENCIL)
        total = 0.0
        for k in range(_STENCIL):
            node = first + k
            weight = _BARYCENTRIC[k] / (position - node + 1e-200)
            values[i] += weight * (table[node] if node >= 0 else table[-node].conjugate())
            total += weight
        values[i] *= 1.0 / total
    return values


class Coupling:
    """ln h/w for one expiry. `uncoupled` gives the rest of ln ψ/w."""

    def __init__(
        self, dynamics: HestonDynamics, expiry: float, uncoupled: Callable[[Array], ComplexArray]
    ) -> None:
        self._dynamics, self._expiry, self._uncoupled = dynamics, expiry, uncoupled
        self._parameters = kappa, xi, _ = parameters_of(dynamics.volatility)
        self._edges = _edges(dynamics, expiry)
        self._variance = max(float(uncoupled(np.zeros(1))[0].real), 1e-30)
        # About the distance to the nearest moment that is infinite, which limits how smooth ψ is.
        smooth = 0.5 + (0.7 / expiry + 0.35 * kappa) / (xi + 1e-30)
        self._scale = 1 / math.hypot(1 / smooth, math.sqrt(self._variance) / 3)
        self._tables: dict[int, ComplexArray] = {}

    def work(self, level: int) -> float:
        """What is still to be done before `at` can answer."""
        solves = 0 if level in self._tables else self._depths(level)[2]
        return float(solves * RESOLUTIONS[level].work * math.sqrt(len(self._edges) - 1))

    def _logs(self, frequencies: Array, level: int) -> ComplexArray:
        kappa, xi, rho = self._parameters
        typical, paces, fadings = _settling(self._parameters, frequencies, self._expiry)
        paces += self._dynamics.rates.mean_reversions.max()
        cases = Cases(typical, paces, max(rho * xi / 2 - kappa, 0.0), fadings)
        equation = RootEquation(self._dynamics.volatility, self._edges, cases, level)
        covariances = _covariances(self._dynamics, self._expiry, equation.waits)
        return equation.log_expectations(
            *_coefficients(self._parameters, frequencies, equation.waits, covariances)
        )

    def _depths(self, level: int) -> tuple[Array, Array, int]:
        """The level's frequencies, how far ψ has fallen there if h is 1, and how many that needs."""
        end = math.asinh(_HIGHEST_FREQUENCY / math.sqrt(self._variance) / self._scale)
        frequencies = self._scale * np.sinh(np.arange(0, end, _FIRST_SPACING * _CLOSER**level))
        depths = 0.5 * (frequencies**2 + 0.25) * self._uncoupled(frequencies).real
        depths -= self._variance / 8
        return frequencies, depths, _count_needed(depths)

    def _table(self, level: int) -> ComplexArray:
        if level not in self._tables:
            frequencies, depths, count = self._depths(level)
            logs = self._logs(frequencies[:count], level)
            while depths[count - 1] - logs[-1].real < _DEPTH and count < len(frequencies):
                logs = np.append(logs, self._logs(frequencies[count : count + 1], level))
                count += 1
            count = _count_needed(depths[:count] - logs.real)
            self._tables[level] = _unwrapped(logs[:count], frequencies[:count])
        return self._tables[level]

    def at(self, frequencies: Array, level: int) -> ComplexArray:
        """Infinite where ψ is negligible."""
        table = self._table(level)
        positions = np.arcsinh(frequencies / self._scale) / (_FIRST_SPACING * _CLOSER**level)
        return np.where(positions <= len(table) - 1, _interpolated(table, positions), np.inf)


def _count_needed(depths: Array) -> int:
    deep = np.flatnonzero(depths >= _DEPTH)
    return max(int(deep[0]) + 1, _STENCIL // 2 + 1) if deep.size else len(depths)


def log_futures_coupling(dynamics: HestonDynamics, horizon: float) -> float:
    """ln h under the stock's own measure, where k = κ - ρξ, a = ½ξe and p = c. NaN if unresolved."""
    heston, last = dynamics.volatility, math.nan
    xi = heston.volatility_of_variance
    reversion = np.array([heston.mean_reversion - heston.stock_correlation * xi])
    pace = abs(reversion) + dynamics.rates.mean_reversions.max()
    cases = Cases(np.maximum(reversion, 0.0), pace, max(-reversion[0], 0.0), np.zeros(1))
    for level in range(len(RESOLUTIONS) - 2):
        equation = RootEquation(heston, _edges(dynamics, horizon), cases, level)
        with_stock, with_variance = _covariances(dynamics, horizon, equation.waits)
        coefficients = np.broadcast_arrays(reversion[0], xi / 2 * with_variance, with_stock)
        (found,) = equation.log_expectations(*np.array(coefficients, np.complex128))
        if abs(found - last) < _FUTURES_TOLERANCE:
            return float(found.real)
        last = found
    return math.nan
