"""Where dr = (κθ - κr) dt + ε r^γ dW can go by a horizon, as a weight that fades in its tails.

The weight is flat over the mean path and falls off roughly as the rate's density does.
It steers accuracy only: any weight gives a consistent method.
"""

import math
from typing import NamedTuple

from stochrate.pricing.numerics.compiling import kernel

# Above 1 because the rate spends most of its life nearer the mean than at the horizon. From 2 on
# the density would no longer be square-integrable against the weight.
_TAIL_SHARPNESS = 1.5
# A rate this small a share of the highest on the mean path counts as zero.
_NEAR_ZERO = 1e-4


class RateProcess(NamedTuple):
    initial_rate: float
    drift_at_zero: float
    mean_reversion: float
    volatility: float
    elasticity: float


class RateRange(NamedTuple):
    """The weight is flat from `low` to `high`."""

    low: float
    high: float
    horizon: float


@kernel
def noise_distance(process: RateProcess, start: float, end: float) -> float:
    """∫dr/(ε r^γ): how far the Brownian motion must travel to take the rate from start to end."""
    power = 1.0 - process.elasticity
    logarithm = math.log(max(end, 1e-300) / start)
    scaled = math.expm1(min(power * logarithm, 300.0)) / power if abs(power) > 1e-9 else logarithm
    return float(start**power * scaled / process.volatility)


@kernel
def _after_noise(process: RateProcess, start: float, distance: float) -> float:
    """The inverse of `noise_distance`, kept within a few powers of ten of `start`."""
    power = 1.0 - process.elasticity
    scaled = distance * process.volatility / start**power
    if abs(power) > 1e-9:
        scaled = math.log(max(1.0 + power * scaled, 1e-30)) / power
    return start * math.exp(min(max(scaled, -30.0), 10.0))


@kernel
def rate_range(process: RateProcess, horizon: float, tilt: float) -> RateRange:
    """`tilt` is a drift added to the Brownian motion, as a change of measure adds one."""
    rate, drift_at_zero, kappa, epsilon, gamma = process
    duration = -math.expm1(-kappa * horizon) / kappa if kappa > 0.0 else horizon
    final = rate * math.exp(-kappa * horizon) + drift_at_zero * duration
    low, high = min(rate, final), max(rate, final)
    spread = epsilon * high**gamma * math.sqrt(horizon)
    if high - low > 2.0 * spread and kappa > 0.0:
        # Where drift outruns noise, it must point inward at both ends for the method to be stable.
        low, high = min(low, drift_at_zero / kappa), max(high, drift_at_zero / kappa)
    fading = 0.5 * kappa + 0.5 * epsilon * high ** (gamma - 0.5)
    push = tilt * -math.expm1(-fading * horizon) / fading
    if push > 0.0:
        high = min(_after_noise(process, high, push), high + 1.0)
    elif low > 0.0:
        low = _after_noise(process, low, push)
    return RateRange(low if low > _NEAR_ZERO * high else 0.0, high, horizon)


@kernel
def tail_steepness(process: RateProcess, bulk: RateRange, rate: float) -> float:
    """|d ln weight / dr| in the tails: from the time available, mean reversion and discounting."""
    _, drift_at_zero, kappa, epsilon, gamma = process
    if bulk.low <= rate <= bulk.high:
        return 0.0
    noise = epsilon * rate**gamma
    if rate > bulk.high:
        distance = noise_distance(process, bulk.high, rate)
        restoring = max(kappa * rate - max(drift_at_zero, kappa * bulk.high), 0.0)
        restoring += math.sqrt(restoring**2 + noise**2 * (rate - bulk.high))
    else:
        distance = -noise_distance(process, bulk.low, rate)
        restoring = min(drift_at_zero, kappa * bulk.low) - kappa * rate - gamma * noise**2 / rate
        restoring = 2.0 * max(restoring, 0.0)
    return float(_TAIL_SHARPNESS * (distance / (bulk.horizon * noise) + restoring / noise**2))


@kernel
def tail_end(process: RateProcess, bulk: RateRange, depth: float, upward: bool) -> float:
    """The rate at which the weight has fallen by exp(-depth), or 0 if it gets there first."""
    rate = bulk.high if upward else bulk.low
    if rate == 0.0:
        return 0.0
    noise = process.volatility * rate ** (process.elasticity - 1.0)
    step = 0.1 * noise * math.sqrt(bulk.horizon / (1.0 + process.mean_reversion * bulk.horizon))
    fallen, steepness = 0.0, 0.0
    for _ in range(2000):
        step = min(max(step, 1e-13), 0.25)
        following = rate * math.exp(step if upward else -step)
        ahead = tail_steepness(process, bulk, following)
        drop = 0.5 * (steepness + ahead) * abs(following - rate)
        if fallen + drop >= depth:
            return rate + (following - rate) * (depth - fallen) / drop
        if following < _NEAR_ZERO * bulk.high and not upward:
            return 0.0
        if following > max(bulk.high, 1.0) * math.exp(0.35 * depth):
            return following
        rate, steepness, fallen = following, ahead, fallen + drop
        step *= 1.25 if drop < 1.0 else 1.0
    return rate
