"""A few whole paths, for plots."""

import numpy as np

from stochrate.pricing.dynamics.paths import Timeline
from stochrate.pricing.engines.future_dividends import FutureDividends
from stochrate.pricing.engines.simulation.design import Design
from stochrate.pricing.engines.simulation.noise import Noise
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.normals import REPLICATES

# Enough for a plot to look like a diffusion, and no more than it can show.
_LEAST_STEPS = 128
_MOST_POINTS = 512


def sample_paths(design: Design, count: int) -> tuple[Array, Array, Array]:
    """Times, and the quoted stock and the short rate as [path, time].

    They are drawn plainly, as the priced paths are shifted, weighted and may lack the stock.
    """
    rates, stock, expiry = design.dynamics.rates, design.stock, design.contract.expiry
    timeline = Timeline.through(design.edges, max(_LEAST_STEPS, design.fewest_steps), 1)
    generator = design.scheme.generator(timeline, euler=design.euler, conditional=False)
    noise = Noise(timeline, generator.drivers, plain=True, principal=False)
    increments, _ = noise.draw(design.seed, 0, -(-count // REPLICATES) * REPLICATES)
    shown = np.unique(np.linspace(0, timeline.steps, _MOST_POINTS).round().astype(int))
    shown = np.union1d(shown, timeline.times.searchsorted(design.drop_times))
    slots = np.full(timeline.steps + 1, -1)
    slots[shown] = np.arange(len(shown))
    paths, times = generator.paths(increments, slots), timeline.times[shown]

    growth = paths.integral + paths.martingale - stock.carry(times[:, None])
    prices = stock.diffusing(expiry, rates.log_discount) * np.exp(growth)
    paid, amounts = stock.dividend_schedule(expiry)
    if design.drop_times.size:
        for row, amount in zip(times.searchsorted(paid), amounts, strict=True):
            prices[row:] = np.maximum(
                prices[row:] - amount * np.exp(growth[row:] - growth[row]), 0.0
            )
    else:
        dividends = FutureDividends(rates, paid, amounts)
        for row, first in enumerate(paid.searchsorted(times, side="right")):
            prices[row] += dividends.on(times[row], first)(paths.states[row])
    prices[0] = stock.spot
    return times, prices.T[:count], generator.short_rates(times, paths.states).T[:count]
