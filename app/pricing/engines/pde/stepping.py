"""The compiled time loop.

It solves U_τ = ½σ²(U_zz - U_z) + x(U_z - U) + ρσν U_zr + (rate generator)U, where x is the short
rate less its mean. Steps are BDF2 with stabilising corrections (Hundsdorfer and in 't Hout's SC2B),
which damps the noise that a moving exercise boundary makes. The stock direction is solved last,
exactly under the obstacle (Brennan and Schwartz); the rate direction sees the previous step's
exercise pressure (Ikonen and Toivanen). Arrays are [stock node, rate node].
"""

import numpy as np

from app.pricing.engines.pde.grids import RateAxis, StockAxis
from app.pricing.numeric import Array, kernel


@kernel
def _stock_operator(stock: StockAxis, excess: Array, half_variance: float, bands: Array) -> None:
    last = len(stock.ratios) - 1
    for band in range(3):
        for i in range(last + 1):
            diffusion, slope = half_variance * stock.convexity[band, i], stock.slope[band, i]
            if band == 1:
                slope -= 1.0
            row = bands[band, i]
            for j in range(len(excess)):
                row[j] = diffusion + slope * excess[j]
    # An end has no neighbour to learn from where the drift leaves the grid.
    for j in range(len(excess)):
        end = 0 if excess[j] < 0.0 else last
        bands[0, end, j], bands[1, end, j], bands[2, end, j] = 0.0, -excess[j], 0.0


@kernel
def _add_rate_terms(
    values: Array, ahead: Array, stock: StockAxis, rate: RateAxis, volatility: float, total: Array
) -> None:
    """Add the rate's generator on `values`, and the mixed derivative on their extrapolation."""
    count, last = values.shape[1], len(values) - 1
    below, own, above = rate.generator[0], rate.generator[1], rate.generator[2]
    mix_below, mix_own, mix_above = rate.noise_slope[0], rate.noise_slope[1], rate.noise_slope[2]
    slopes = np.empty(count)
    for i in range(last + 1):
        before, here, after = ahead[max(i - 1, 0)], ahead[i], ahead[min(i + 1, last)]
        scale = volatility if 0 < i < last else 0.0
        left, middle, right = stock.slope[0, i], stock.slope[1, i], stock.slope[2, i]
        for j in range(count):
            slopes[j] = scale * (left * before[j] + middle * here[j] + right * after[j])
        row, out = values[i], total[i]
        for j in range(count - 2):
            k = j + 1
            out[k] += (below[k] * row[j] + own[k] * row[k] + above[k] * row[j + 2]) + (
                mix_below[k] * slopes[j] + mix_own[k] * slopes[k] + mix_above[k] * slopes[j + 2]
            )
        out[0] += below[0] * row[2] + own[0] * row[0] + above[0] * row[1]
        out[count - 1] += below[count - 1] * row[count - 2] + own[count - 1] * row[count - 1]


@kernel
def _solve_rate_direction(generator: Array, weight: float, right: Array) -> None:
    """Solve (I - weight·generator)x = right along every rate line, in place."""
    count = right.shape[1]
    upper, inverse, multiplier = -weight * generator[2], np.empty(count), np.empty(count)
    corner = -weight * generator[0, 0]
    inverse[0] = 1.0 / (1.0 - weight * generator[1, 0])
    for j in range(1, count):
        multiplier[j] = -weight * generator[0, j] * inverse[j - 1]
        if j == 1:
            upper[1] -= multiplier[1] * corner
        inverse[j] = 1.0 / (1.0 - weight * generator[1, j] - multiplier[j] * upper[j - 1])
    for start in range(0, len(right), 16):
        # A few lines at a time, so that their recurrences overlap while they stay in cache.
        block = right[start : start + 16]
        for j in range(1, count):
            for i in range(len(block)):
                block[i, j] -= multiplier[j] * block[i, j - 1]
        for i in range(len(block)):
            block[i, count - 1] *= inverse[count - 1]
        for j in range(count - 2, -1, -1):
            for i in range(len(block)):
                block[i, j] = (block[i, j] - upper[j] * block[i, j + 1]) * inverse[j]
        for i in range(len(block)):
            block[i, 0] -= corner * inverse[0] * block[i, 2]


@kernel
def _solve_stock_direction(
    bands: Array,
    weight: float,
    right: Array,
    floor: tuple[Array, Array],
    from_low_end: bool,
    work: Array,
    result: Array,
) -> None:
    """Solve (I - weight·bands)x = right with x ≥ floor[0][i] + floor[1][j].

    Exact where the floor binds on one stretch that starts at the given end.
    """
    nodes, count = right.shape
    first, step = (0, 1) if from_low_end else (nodes - 1, -1)
    near, far = (bands[0], bands[2]) if from_low_end else (bands[2], bands[0])
    gains, offsets = work[0], work[1]
    zeros = np.zeros(count)
    gain, offset = zeros, zeros
    for position in range(nodes - 1, -1, -1):
        i = first + step * position
        inward, diagonal, outward, known = near[i], bands[1, i], far[i], right[i]
        new_gain, new_offset = gains[i], offsets[i]
        for j in range(count):
            inverse = 1.0 / (1.0 - weight * (diagonal[j] + outward[j] * gain[j]))
            new_gain[j] = weight * inward[j] * inverse
            new_offset[j] = (known[j] + weight * outward[j] * offset[j]) * inverse
        gain, offset = new_gain, new_offset
    previous, by_rate = zeros, floor[1]
    for position in range(nodes):
        i = first + step * position
        gain, offset, row, by_stock = gains[i], offsets[i], result[i], floor[0][i]
        for j in range(count):
            row[j] = max(offset[j] + gain[j] * previous[j], by_stock + by_rate[j])
        previous = row


@kernel
def _apply(bands: Array, values: Array, result: Array) -> None:
    last = len(values) - 1
    for i in range(last + 1):
        before, here, after = values[max(i - 1, 0)], values[i], values[min(i + 1, last)]
        below, own, above, out = bands[0, i], bands[1, i], bands[2, i], result[i]
        for j in range(values.shape[1]):
            out[j] = below[j] * before[j] + own[j] * here[j] + above[j] * after[j]


@kernel
def march(
    values: Array,
    stock: StockAxis,
    rate: RateAxis,
    volatility: float,
    lengths: Array,
    mean_rates: Array,
    shares: Array,
    cash: Array,
    exercise_ends: tuple[bool, bool],
) -> Array:
    """Step back through one period. After step n the floor is shares[n]·ratio + cash[n, rate node].

    `exercise_ends` says whether exercise can start from the low and from the high end of the stock.
    """
    shape, size = values.shape, values.size
    older, now, ahead = values.copy(), values.copy(), np.empty(shape)
    change, known, pressure = np.empty(shape), np.empty(shape), np.zeros(shape)
    bands, work = np.empty((3, *shape)), np.empty((2, *shape))
    flat_ahead, flat_change = ahead.reshape(size), change.reshape(size)
    flat_known, flat_pressure = known.reshape(size), pressure.reshape(size)
    for step in range(len(lengths)):
        ratio = lengths[step] / lengths[step - 1] if step else 0.0
        weight = lengths[step] * (1.0 + ratio) / (1.0 + 2.0 * ratio)
        memory = ratio * ratio / (1.0 + 2.0 * ratio)
        if step == 0 or mean_rates[step] != mean_rates[step - 1]:
            _stock_operator(stock, rate.states - mean_rates[step], 0.5 * volatility**2, bands)
        flat_now, flat_older = now.reshape(size), older.reshape(size)

        if shape[1] > 1:
            _apply(bands, now, known)
            for k in range(size):
                flat_known[k] += flat_pressure[k]
                flat_change[k] = flat_known[k] + memory / weight * (flat_now[k] - flat_older[k])
                flat_ahead[k] = flat_now[k] + ratio * (flat_now[k] - flat_older[k])
            _add_rate_terms(now, ahead, stock, rate, volatility, change)
            _solve_rate_direction(rate.generator, weight, change)
            for k in range(size):
                flat_known[k] = flat_now[k] + weight * (flat_change[k] - flat_known[k])
        else:
            for k in range(size):
                flat_known[k] = flat_now[k] + memory * (flat_now[k] - flat_older[k])

        floor = (shares[step] * stock.ratios, cash[step])
        _solve_stock_direction(bands, weight, known, floor, exercise_ends[0], work, older)
        if exercise_ends[0] and exercise_ends[1]:
            # Exercise on a middle stretch: each sweep is right on its own side (Le Floc'h).
            _solve_stock_direction(bands, weight, known, floor, False, work, ahead)
            for k in range(size):
                flat_older[k] = max(flat_older[k], flat_ahead[k])
        if shape[1] > 1 and (exercise_ends[0] or exercise_ends[1]):
            _apply(bands, older, pressure)
            for k in range(size):
                flat_pressure[k] = (flat_older[k] - flat_known[k]) / weight - flat_pressure[k]
        older, now = now, older
    return now


@kernel
def exercise_smoothly(values: Array, payoff: Array) -> Array:
    """max(values, payoff), averaged over the cell in which they cross.

    Without that the error would depend on where in its cell the kink falls, and not extrapolate.
    """
    gains = payoff - values
    result = np.maximum(values, payoff)
    for i in range(1, len(values) - 1):
        for j in range(values.shape[1]):
            below, above = gains[i - 1, j], gains[i + 1, j]
            width = 0.5 * abs(above - below)
            if below * above < 0.0 and abs(gains[i, j]) < 0.5 * width:
                result[i, j] += (0.5 * width - abs(gains[i, j])) ** 2 / (2.0 * width)
    return result
