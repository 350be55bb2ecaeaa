"""European prices, futures and moments under Heston's variance and Gaussian rates."""

import cmath
import math

import numpy as np

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.transform import Extent, Transform
from stochrate.pricing.numerics.arrays import Array, ComplexArray, Indices
from stochrate.pricing.numerics.compiling import kernel
from stochrate.pricing.volatility.heston.affine import (
    AffineExponent,
    critical_moments,
    parameters_of,
)
from stochrate.pricing.volatility.heston.correlations import PAIR, HestonDynamics
from stochrate.pricing.volatility.heston.coupling import Coupling, is_coupled, log_futures_coupling

# In `Transform.cost` units: one frequency of the closed form for one period, and a complex multiplication.
_COST_A_FREQUENCY = 30
_COST_A_MULTIPLICATION = 0.2
# Where ψ is looked at to see how far it reaches, over the deviation.
_PROBES = 6 * 1.25 ** np.arange(40)
# In deviations: where a normal's tail is negligible.
_NORMAL_REACH = 7.5
# Most prices then need only the first two levels, and delta is still good to 1e-6.
_AIM_IF_COUPLED = 7e-8
_SLOPE_LATITUDE = 15.0
# With a nearly deterministic variance, the error is a single number that two levels can share by chance.
_UNSEEN_SHARE = 0.2


@capabilities.characteristic_function.provider(*PAIR)
class HestonTransform(Transform):
    promised_error, slope_latitude = 1e-7, _SLOPE_LATITUDE

    def __init__(self, dynamics: HestonDynamics, expiry: float, log_discount: float) -> None:
        self._heston, self._expiry = dynamics.volatility, expiry
        self._affine = AffineExponent(dynamics.volatility, expiry)
        self._bond_variance = float(dynamics.rates.bond_variance(expiry))
        self._coupling = (
            Coupling(dynamics, expiry, self._uncoupled) if is_coupled(dynamics) else None
        )
        self.is_closed_form = self._coupling is None
        if self._coupling:
            self.aim, self.unseen_share = _AIM_IF_COUPLED, _UNSEEN_SHARE

    def _uncoupled(self, frequencies: Array) -> ComplexArray:
        return self._affine.at(frequencies) + self._bond_variance

    def at(self, frequencies: Array, level: int) -> ComplexArray:
        variances = self._uncoupled(frequencies)
        if self._coupling:
            variances += self._coupling.at(frequencies, level)
        return _from_variances(variances, frequencies)

    def cost(self, levels: Indices) -> float:
        solves = sum(map(self._coupling.work, set(levels.tolist()))) if self._coupling else 0.0
        return (
            _COST_A_FREQUENCY * self._affine.periods * len(levels) + _COST_A_MULTIPLICATION * solves
        )

    def extent(self, variance: float, tolerance: float) -> Extent:
        """Both the log price and ψ have exponential tails."""
        deviation, depth = math.sqrt(variance), -math.log(tolerance)
        period = variance + sum(
            math.hypot(_NORMAL_REACH * deviation, depth / abs(power - 0.5))
            for power in critical_moments(parameters_of(self._heston), self._expiry)
        )
        frequencies = _PROBES / deviation
        matters = np.flatnonzero(abs(self.at(frequencies, 1)) > tolerance / 4)
        last = min(matters[-1] + 1 if matters.size else 0, len(frequencies) - 1)
        return Extent(period, 1.1 * frequencies[last])


@kernel
def _from_variances(variances: ComplexArray, frequencies: Array) -> ComplexArray:
    values = np.zeros(len(variances), np.complex128)
    for j, frequency in enumerate(frequencies):
        if variances[j].real != math.inf:
            values[j] = cmath.exp(-0.5 * (frequency * frequency + 0.25) * variances[j])
    return values


@capabilities.log_futures_premium.provider(*PAIR)
def log_futures_premium(dynamics: HestonDynamics, times: Array) -> Array:
    premiums = dynamics.rates.bond_variance(times) + 0.0 * times
    if any(dynamics.correlations.stock_rate) and not dynamics.rates.is_deterministic:
        premiums += [
            log_futures_coupling(dynamics, time) if time else 0.0 for time in times.tolist()
        ]
    return premiums


@capabilities.instantaneous_moments.provider(*PAIR)
def instantaneous(dynamics: HestonDynamics, times: Array, horizon: float) -> tuple[Array, Array]:
    """The volatility is the root of the expected variance."""
    rates, volatilities = dynamics.rates, np.sqrt(dynamics.volatility.mean_variance(times))
    correlation = rates.correlation_with_short_rate(dynamics.correlations.stock_rate)
    both_move = volatilities * rates.volatility_scale.at(times) > 0
    return volatilities, np.where(both_move, correlation, np.nan)
