"""Expectations of exp(∫p(τ)·y) for y = √v, which is all that a correlation with the rate adds.

With τ the time left, h(0, y) = 1 and

    h_τ = ξ²/8 h_yy + [(κθ/2 - ξ²/8)/y - k(τ) y/2 + a(τ)] h_y + p(τ) y h.

The coefficients k, a and p may be complex. h is a polynomial in y with no slope at zero, by Galerkin's
method: Boyd, "Chebyshev and Fourier Spectral Methods" (2001). The weight is a normal density over where y
goes, times the power of y that its own density has at zero, which makes a broken Feller condition harmless.
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.numerics.arrays import Array, ComplexArray, Indices
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.numerics.decay import duration
from stochrate.pricing.numerics.spectral.polynomials import flatten_at_zero, gauss_rule, orthonormal
from stochrate.pricing.numerics.spectral.radau import Radau, advance, radau
from stochrate.pricing.volatility.heston.process import HestonVolatility


class Resolution(NamedTuple):
    functions: int
    steps: int
    stages: int
    sweeps: int

    @property
    def work(self) -> int:
        """Of one solve, in complex multiplications."""
        return (
            self.steps * self.stages * self.functions**2 * (self.functions // 3 + 2 * self.sweeps)
        )


# Each level improves on the last in every respect, so that their gap shows every error.
RESOLUTIONS = (
    Resolution(12, 3, 4, 5),
    Resolution(15, 3, 5, 6),
    Resolution(19, 5, 5, 8),
    Resolution(24, 7, 5, 10),
    Resolution(30, 10, 5, 12),
    Resolution(37, 14, 5, 14),
    Resolution(45, 20, 5, 16),
    Resolution(56, 28, 5, 18),
    Resolution(70, 40, 5, 20),
)
# The weight is at least this wide beside its centre, so that a deterministic variance still has a basis.
_LEAST_WIDTH = 0.02
_LEAST_ROOT = 1e-9
# In widths, the quadrature reaches this far beyond the outermost zero of the basis.
_MARGIN = 4.0
# A variance that is absorbed at zero puts all of the weight there, but for this much.
_LEAST_POWER = 1e-12
# Steps grow in proportion to the time since a period began, plus this many relaxation times.
_GRADING = 4.0


@kernel
def _span(reversion: float, time: float) -> float:
    return -math.expm1(-reversion * time) / reversion if reversion * time else time


@kernel
def _typical_root(
    initial: float, inflow: float, xi: float, reversion: float, time: float, cost: float
) -> float:
    """About E[y], and less where paths are weighted by exp(-cost·∫y)."""
    span, left = _span(reversion, time), initial * math.exp(-reversion * time)
    mean = left + inflow * span + _LEAST_ROOT**2
    spread = 0.25 * xi * xi * span * (left + 0.5 * inflow * span) / mean
    root = mean / math.sqrt(mean + spread)
    return root / (1.0 + cost * (mean - root * root) * _span(0.5 * reversion, time) / root)


@kernel
def _spread_of_root(
    initial: float, inflows: Array, xi: float, reversion: float, horizon: float
) -> tuple[float, float]:
    """The weight's centre and width."""
    span, left = _span(reversion, horizon), initial * math.exp(-reversion * horizon)
    low = math.sqrt(min(initial, left + inflows.min() * span))
    high = math.sqrt(max(initial, left + inflows.max() * span)) + _LEAST_ROOT
    square = xi * xi * span / 4.0 + (high - low) ** 2 / 8.0 + (_LEAST_WIDTH * high) ** 2
    return 0.5 * (low + high), math.sqrt(square)


@kernel
def _masses(roots: Array, rule: tuple[Array, Array], power: float, bell: Array) -> Array:
    """Of y^(power - 1)·bell. What Gauss's rule misses of a singularity at zero sits at zero itself."""
    nodes, weights = rule
    masses = np.zeros(len(roots))
    masses[1:-1] = weights * (roots[1:-1] / roots[-2]) ** (power - 1.0) * bell[1:-1]
    if power < 1.0:
        missed = 1.0 / power - np.sum(weights * nodes ** (power - 1.0))
        masses[0] = max(missed, 0.0) * nodes[-1] ** (1.0 - power) * bell[0]
    masses /= masses.sum()
    return masses


@kernel
def _operators(table: Array, roots: Array, projector: Array, xi: float, inflow: float) -> Array:
    """The equation's fixed part, what k, a and p multiply, and the identity."""
    size = len(projector)
    images = np.empty((5, len(roots), size))
    for i, root in enumerate(roots):
        for j in range(size):
            value, slope, curvature = table[0, j, i], table[1, j, i], table[2, j, i]
            by_root = slope / root if root > 0.0 else curvature
            images[0, i, j] = xi * xi / 8.0 * (curvature - by_root) + 0.5 * inflow * by_root
            images[1, i, j], images[2, i, j] = -0.5 * root * slope, slope
            images[3, i, j], images[4, i, j] = root * value, value
    operators = np.empty((5, size, size))
    for k in range(5):
        np.dot(projector, images[k], operators[k])
    return operators


@kernel
def _solve_case(
    start: tuple[float, float, float, float],
    steps: tuple[Array, Array, Indices, Array],
    weights: ComplexArray,
    method: tuple[int, tuple[Array, Array], Radau, int],
) -> complex:
    """`weights` are [step, stage, operator], times the step's length. The last is filled in here."""
    (initial, xi, typical_reversion, horizon), (waits, lengths, ends, inflows) = start, steps
    size, rule, stages, sweeps = method
    centre, width = _spread_of_root(initial, inflows, xi, typical_reversion, horizon)
    reach = width * (2.0 * math.sqrt(size) + _MARGIN)
    lowest = max(centre - reach, 0.0)
    # Zero comes first, and today's root last.
    roots = np.zeros(len(rule[0]) + 2)
    roots[1:-1], roots[-1] = lowest + (centre + reach - lowest) * rule[0], math.sqrt(initial)
    scores = (roots - centre) / width
    bell = np.exp(-0.5 * scores**2)
    bell[0] *= lowest == 0.0

    values, exponent, first = np.ones(len(roots), np.complex128), 0j, 0
    for period, inflow in enumerate(inflows):
        power = max(4.0 * inflow / (xi * xi), _LEAST_POWER) if 2.0 * inflow < xi * xi else 2.0
        masses = _masses(roots, rule, power, bell)
        table = orthonormal(scores, masses, size + 1)
        flatten_at_zero(table)
        table[1] /= width
        table[2] /= width * width
        basis = table[0, :size]
        operators = _operators(table, roots, basis * masses, xi, inflow)
        state = np.zeros(size, np.complex128)
        for j in range(size):
            for i in range(len(roots)):
                state[j] += basis[j, i] * masses[i] * values[i]
        for step in range(first, ends[period]):
            # The growth at a typical y is integrated by itself, which leaves less for the steps to do.
            time = horizon - np.mean(waits[step])
            cost = max(-weights[step, -1, 3].real / lengths[step, -1], 0.0)
            typical = _typical_root(initial, inflow, xi, typical_reversion, time, cost)
            for stage, row in enumerate(weights[step]):
                row[4] = -typical * row[3]
                exponent -= stages.integrals[-1, stage] * row[4]
        advance(state, operators, weights[first : ends[period]], stages, sweeps)
        values[:], first = 0.0, ends[period]
        for j in range(size):
            for i in range(len(roots)):
                values[i] += basis[j, i] * state[j]
    return exponent + complex(np.log(values[-1]))


class Cases(NamedTuple):
    """What is known beforehand of k, for each of several equations. It steers the basis and the steps."""

    reversions: Array
    """A typical real value, not negative."""
    paces: Array
    """How fast the coefficients settle as τ grows."""
    repulsion: float
    """-Re k at τ = 0, if that is positive."""
    fadings: Array
    """How fast the repulsion fades."""


class RootEquation:
    """At one level. `edges` run from today to the horizon, through every change of a parameter."""

    def __init__(
        self, heston: HestonVolatility, edges: list[float], cases: Cases, level: int
    ) -> None:
        self._heston, self._horizon, self._cases = heston, edges[-1], cases
        self._resolution = resolution = RESOLUTIONS[level]
        self._radau, waits, lengths = radau(resolution.stages), [], []
        scales = (_GRADING / (cases.paces + 1e-3 / self._horizon))[:, None, None]
        for start, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
            count = math.ceil(resolution.steps * math.sqrt((end - start) / self._horizon))
            growth = np.log1p((end - start) / scales) / count
            since = scales * np.expm1(growth * (np.arange(count)[:, None] + self._radau.stages))
            waits.append(self._horizon - end + since)
            lengths.append(growth * (since + scales))
        self.waits = np.concatenate(waits, axis=1)
        """τ by [case, step, stage], which is where `log_expectations` needs the coefficients."""
        self._lengths = np.concatenate(lengths, axis=1)
        self._ends = np.cumsum([part.shape[1] for part in waits])
        levels = [heston.long_run_variance.at(end) for end in edges[:0:-1]]
        self._inflows = heston.mean_reversion * np.array(levels)

    def _weights(
        self, reversion: ComplexArray, drift: ComplexArray, potential: ComplexArray
    ) -> ComplexArray:
        """While y is driven outwards, polynomials would explode. So the basis spreads out with it."""
        weights = np.ones((*self.waits.shape, 5), np.complex128)
        if repulsion := self._cases.repulsion:
            fadings = self._cases.fadings[:, None, None]
            fading = np.exp(-fadings * self.waits)
            shrinking = np.exp(
                -repulsion / 2 * fading * duration(fadings, self._horizon - self.waits)
            )
            weights[..., 0], reversion = shrinking**2, reversion + repulsion * fading
            drift, potential = drift * shrinking, potential / shrinking
        weights[..., 1], weights[..., 2], weights[..., 3] = reversion, drift, potential
        weights *= self._lengths[..., None]
        return weights

    def log_expectations(
        self, reversion: ComplexArray, drift: ComplexArray, potential: ComplexArray
    ) -> ComplexArray:
        """ln h at the horizon and today's variance, up to a multiple of 2πi."""
        heston, (size, _, _, sweeps) = self._heston, self._resolution
        method = size, gauss_rule(2 * size + 24), self._radau, sweeps
        weights = self._weights(reversion, drift, potential)
        logs = np.empty(len(weights), np.complex128)
        for case, typical in enumerate(self._cases.reversions.tolist()):
            checkpoint()
            logs[case] = _solve_case(
                (heston.initial_variance, heston.volatility_of_variance, typical, self._horizon),
                (self.waits[case], self._lengths[case], self._ends, self._inflows),
                weights[case],
                method,
            )
        return logs
