"""The compiled time loop.

It solves U_τ = ½σ²(U_zz - U_z) + x(U_z - U) + ρσν U_zr + (rate generator)U, where x is the short
rate less its mean. Steps are BDF2 with stabilising corrections (Hundsdorfer and in 't Hout's SC2B),
which damps the noise that a moving exercise boundary makes. The stock direction is solved last,
exactly under the obstacle (Brennan and Schwartz); the rate direction sees the previous step's
exercise pressure (Ikonen and Toivanen). Arrays are [rate node, stock node].
"""

import numpy as np

from app.pricing.engines.pde.grids import RateAxis, StockAxis
from app.pricing.numeric import Array, kernel

_LINES_AT_ONCE = 8


@kernel
def _stock_operator(stock: StockAxis, excess: Array, half_variance: float, bands: Array) -> None:
    for j, drift in enumerate(excess):
        for band in range(3):
            row, convexity, slope = bands[band, j], stock.convexity[band], stock.slope[band]
            discounting = drift if band == 1 else 0.0
            for i in range(len(row)):
                row[i] = half_variance * convexity[i] + drift * slope[i] - discounting
        # An end has no neighbour to learn from where the drift leaves the grid.
        end = 0 if drift < 0.0 else -1
        bands[0, j, end], bands[1, j, end], bands[2, j, end] = 0.0, -drift, 0.0


@kernel
def _apply(bands: Array, values: Array, result: Array) -> None:
    """The stock operator. Its weights are zero across the ends, so the lines run as one."""
    size = values.size
    flat, out, weights = values.reshape(size), result.reshape(size), bands.reshape(3, size)
    below, own, above = weights[0], weights[1], weights[2]
    for k in range(size - 2):
        out[k + 1] = below[k + 1] * flat[k] + own[k + 1] * flat[k + 1] + above[k + 1] * flat[k + 2]
    out[0] = own[0] * flat[0] + above[0] * flat[1]
    out[-1] = below[-1] * flat[-2] + own[-1] * flat[-1]


@kernel
def _add_rate_terms(
    values: Array, ahead: Array, stock: StockAxis, rate: RateAxis, volatility: float, total: Array
) -> None:
    """Add the rate's generator on `values`, and the mixed derivative on their extrapolation."""
    lines, nodes = values.shape
    left, middle, right = stock.slope[0], stock.slope[1], stock.slope[2]
    slopes = np.empty(nodes)
    for j in range(lines):
        lower, upper = j - 1 if j else 2, min(j + 1, lines - 1)
        below, own, above = rate.generator[0, j], rate.generator[1, j], rate.generator[2, j]
        before, here, after, out = values[lower], values[j], values[upper], total[j]
        for i in range(nodes):
            out[i] += below * before[i] + own * here[i] + above * after[i]
        below, own, above = rate.noise_slope[0, j], rate.noise_slope[1, j], rate.noise_slope[2, j]
        before, here, after = ahead[lower], ahead[j], ahead[upper]
        for i in range(nodes):
            slopes[i] = volatility * (below * before[i] + own * here[i] + above * after[i])
        for i in range(nodes - 2):
            k = i + 1
            out[k] += left[k] * slopes[i] + middle[k] * slopes[k] + right[k] * slopes[i + 2]


@kernel
def _solve_rate_direction(generator: Array, weight: float, right: Array) -> None:
    """Solve (I - weight·generator)x = right at every stock node, in place."""
    lines, nodes = right.shape
    upper, inverse = -weight * generator[2], np.empty(lines)
    corner = -weight * generator[0, 0]
    inverse[0] = 1.0 / (1.0 - weight * generator[1, 0])
    for j in range(1, lines):
        multiplier, row, done = -weight * generator[0, j] * inverse[j - 1], right[j], right[j - 1]
        if j == 1:
            upper[1] -= multiplier * corner
        inverse[j] = 1.0 / (1.0 - weight * generator[1, j] - multiplier * upper[j - 1])
        for i in range(nodes):
            row[i] -= multiplier * done[i]
    for i in range(nodes):
        right[lines - 1, i] *= inverse[lines - 1]
    for j in range(lines - 2, -1, -1):
        row, done, link, scale = right[j], right[j + 1], upper[j], inverse[j]
        for i in range(nodes):
            row[i] = (row[i] - link * done[i]) * scale
    for i in range(nodes):
        right[0, i] -= corner * inverse[0] * right[2, i]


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
    """Solve (I - weight·bands)x = right with x ≥ floor[0][stock node] + floor[1][rate node].

    Exact where the floor binds on one stretch that starts at the given end.
    """
    lines, nodes = right.shape
    near, far = (bands[0], bands[2]) if from_low_end else (bands[2], bands[0])
    diagonal, gains, offsets, (by_stock, by_rate) = bands[1], work[0], work[1], floor
    # A few lines at a time, so that their recurrences overlap while they stay in cache. At each end
    # the weight towards the outside is zero, so the end itself can stand in for its neighbour.
    # Unsigned indices spare the compiler a test for negative ones.
    for start in range(0, lines, _LINES_AT_ONCE):
        first, count = np.uintp(start), np.uintp(min(_LINES_AT_ONCE, lines - start))
        done = np.uintp(0)
        for position in range(nodes):
            i = np.uintp(nodes - 1 - position if from_low_end else position)
            for k in range(count):
                j = first + k
                outward = weight * far[j, i]
                inverse = 1.0 / (1.0 - weight * diagonal[j, i] - outward * gains[done, k])
                offsets[i, k] = (right[j, i] + outward * offsets[done, k]) * inverse
                gains[i, k] = weight * near[j, i] * inverse
            done = i
        for position in range(nodes):
            i = np.uintp(position if from_low_end else nodes - 1 - position)
            for k in range(count):
                j = first + k
                held = offsets[i, k] + gains[i, k] * result[j, done]
                result[j, i] = max(held, by_stock[i] + by_rate[j])
            done = i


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
    older, now, ahead = values.copy(), values.copy(), np.zeros(shape)
    change, known, pressure = np.empty(shape), np.empty(shape), np.zeros(shape)
    bands, work = np.empty((3, *shape)), np.zeros((2, shape[1], _LINES_AT_ONCE))
    flat_ahead, flat_change = ahead.reshape(size), change.reshape(size)
    flat_known, flat_pressure = known.reshape(size), pressure.reshape(size)
    for step in range(len(lengths)):
        ratio = lengths[step] / lengths[step - 1] if step else 0.0
        weight = lengths[step] * (1.0 + ratio) / (1.0 + 2.0 * ratio)
        memory = ratio * ratio / (1.0 + 2.0 * ratio)
        if step == 0 or mean_rates[step] != mean_rates[step - 1]:
            _stock_operator(stock, rate.states - mean_rates[step], 0.5 * volatility**2, bands)
        flat_now, flat_older = now.reshape(size), older.reshape(size)

        if shape[0] > 1:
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
        if shape[0] > 1 and (exercise_ends[0] or exercise_ends[1]):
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
    for j in range(len(values)):
        for i in range(1, values.shape[1] - 1):
            below, above = gains[j, i - 1], gains[j, i + 1]
            width = 0.5 * abs(above - below)
            if below * above < 0.0 and abs(gains[j, i]) < 0.5 * width:
                result[j, i] += (0.5 * width - abs(gains[j, i])) ** 2 / (2.0 * width)
    return result
