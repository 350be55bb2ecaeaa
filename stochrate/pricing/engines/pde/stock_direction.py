"""The implicit step along the stock axis, with an exercise boundary or a barrier between its nodes.

Elimination runs from the far end of the axis towards the near one, where exercise or the barrier is. It
leaves each value as offset + gain·(its nearer neighbour), so conditions at the near end can be met
exactly on the way back. Brennan and Schwartz, "The Valuation of American Put Options" (1977).

`work` holds the gains and the offsets as [stock node, line], so that the recurrences of all lines
run side by side. The payoff is floor[0][stock node] + floor[1][line].
"""

import math
from typing import NamedTuple

import numpy as np

from stochrate.pricing.engines.pde.grids import StockAxis
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

Floor = tuple[Array, Array]


class Operator(NamedTuple):
    """Of I - diffusion·(∂²/∂z² - ∂/∂z) - drift·(∂/∂z - 1), with the step's length in both."""

    diffusions: Array
    drifts: Array
    """Both by line."""
    has_two_boundaries: bool


@kernel
def _eliminate_one_line(diffusion: Array, right: Array, from_low_end: bool, work: Array) -> None:
    """With deterministic rates there is no drift, and the recurrence can stay in registers."""
    near, far = (diffusion[0], diffusion[2]) if from_low_end else (diffusion[2], diffusion[0])
    last, gain, value = len(right) - 1, 0.0, 0.0
    for position in range(last + 1):
        i = last - position if from_low_end else position
        inverse = 1.0 / (1.0 - diffusion[1, i] - far[i] * gain)
        gain, value = near[i] * inverse, (right[i] + far[i] * value) * inverse
        work[0, i, 0], work[1, i, 0] = gain, value


@kernel
def eliminate(
    stock: StockAxis, operator: Operator, right: Array, from_low_end: bool, work: Array
) -> None:
    lines, nodes = right.shape
    convexity, slope, diffusions = stock.convexity, stock.slope, operator.diffusions
    if lines == 1:
        _eliminate_one_line(diffusions[0] * convexity, right[0], from_low_end, work)
        return
    near, far = (0, 2) if from_low_end else (2, 0)
    gains, offsets, drifts = work[0], work[1], operator.drifts
    gain, offset = np.zeros(lines), np.zeros(lines)
    # Unsigned indices spare the compiler a test for negative ones.
    for position in range(nodes):
        i = np.uintp(nodes - 1 - position if from_low_end else position)
        # An end has no neighbour to learn from where the drift leaves the grid.
        least, most = 0.0 if i == 0 else -math.inf, 0.0 if i == nodes - 1 else math.inf
        to_near, to_own, to_far = convexity[near, i], convexity[1, i], convexity[far, i]
        by_near, by_own, by_far = slope[near, i], slope[1, i], slope[far, i]
        for j in range(lines):
            drift, diffusion = min(max(drifts[j], least), most), diffusions[j]
            outward = to_far * diffusion + by_far * drift
            inverse = 1.0 / (
                1.0 + drifts[j] - to_own * diffusion - by_own * drift - outward * gain[j]
            )
            offsets[i, j] = offset[j] = (right[j, i] + outward * offset[j]) * inverse
            gains[i, j] = gain[j] = (to_near * diffusion + by_near * drift) * inverse


@kernel
def substitute(work: Array, floor: Floor, from_low_end: bool, result: Array) -> None:
    """Exact where the floor binds on one stretch that starts at the near end."""
    gains, offsets, (by_stock, by_line) = work[0], work[1], floor
    lines, nodes = result.shape
    values, value = np.zeros(lines), 0.0
    for position in range(nodes):
        i = np.uintp(position if from_low_end else nodes - 1 - position)
        if lines == 1:
            value = max(offsets[i, 0] + gains[i, 0] * value, by_stock[i] + by_line[0])
            result[0, i] = value
            continue
        payoff = by_stock[i]
        for j in range(lines):
            result[j, i] = values[j] = max(
                offsets[i, j] + gains[i, j] * values[j], payoff + by_line[j]
            )


@kernel
def place_boundary(
    stock: StockAxis,
    operator: Operator,
    right: Array,
    floor: Floor,
    from_low_end: bool,
    work: Array,
) -> None:
    """Let the exercise boundary lie between two nodes. On a node, it costs Greeks an order of accuracy.

    Beside the boundary the time value is a parabola that touches zero there, and the equation gives its
    curvature. The first node that is held must see that parabola at its neighbour, and not zero.
    """
    gains, offsets, (by_stock, by_line) = work[0], work[1], floor
    last, near = len(by_stock) - 1, 0 if from_low_end else 2
    origin, outward = (0, 1) if from_low_end else (last, -1)

    def time_value(position: int, j: int) -> float:
        """If the nearer neighbour is exercised."""
        i = origin + outward * position
        held = offsets[i, j] + gains[i, j] * (by_stock[i - outward] + by_line[j])
        return float(held - by_stock[i] - by_line[j])

    position = 1
    for j in range(len(by_line)):
        # The last line's boundary is near this one's. One with a second boundary is found from afar.
        if position == 1 and operator.has_two_boundaries:
            position = last - 2
        while position < last - 2 and time_value(position + 1, j) <= 0.0:
            position += 1
        while position > 1 and time_value(position, j) > 0.0:
            position -= 1
        for candidate in range(position, position + 2 * (position > 1)):
            i, drift = origin + outward * candidate, operator.drifts[j]
            gain, excess = gains[i, j], time_value(candidate, j)
            pressure = by_stock[i - outward] + (1.0 + drift) * by_line[j] - right[j, i - outward]
            link = operator.diffusions[j] * stock.convexity[near, i] + drift * stock.slope[near, i]
            # The parabola one cell from the boundary.
            height = 0.5 * pressure / link
            if link > 0.0 and 0.0 < gain < 1.0 and -gain * height < excess < height:
                share = gain + excess / height
                reach = share / (gain + math.sqrt(gain * gain + (1.0 - gain) * share))
                offsets[i, j] += gain * height * (1.0 - reach) ** 2


@kernel
def nearest_node(ratios: Array, ratio: float) -> int:
    above = min(max(int(np.searchsorted(ratios, ratio)), 1), len(ratios) - 1)
    return int(above - (ratio - ratios[above - 1] < ratios[above] - ratio))


@kernel
def place_barrier(
    ratios: Array, levels: Array, rebate: float, from_low_end: bool, work: Array
) -> None:
    """The node nearest to the barrier takes the value that bends the line through the rebate there."""
    gains, offsets, last = work[0], work[1], len(ratios) - 1
    origin, outward = (0, 1) if from_low_end else (last, -1)
    for j, level in enumerate(levels):
        if outward * (level - ratios[origin]) <= 0.0:
            continue
        k = nearest_node(ratios, level)
        touched = abs(k - origin) + 1
        edge = rebate
        if touched < last:
            second, third = k + outward, k + 2 * outward
            a, b, c = level - ratios[k], level - ratios[second], level - ratios[third]
            on_first, on_second = b * c / ((b - a) * (c - a)), a * c / ((a - b) * (c - b))
            on_third = 1.0 - on_first - on_second
            on_second += on_third * gains[third, j]
            known = on_second * offsets[second, j] + on_third * offsets[third, j]
            edge = (rebate - known) / (on_first + on_second * gains[second, j])
        for position in range(touched if touched < last else last + 1):
            i = origin + outward * position
            gains[i, j], offsets[i, j] = 0.0, rebate
        offsets[k, j] = edge


@kernel
def _through_zero(ratios: Array, level: float, node: int, inward: int) -> tuple[float, float]:
    """The node's value as weights on the next two, on the parabola that is zero at `level`."""
    here, second, third = ratios[node], ratios[node + inward], ratios[node + 2 * inward]
    rise = (here - level) / (second - third)
    return rise * (here - third) / (second - level), -rise * (here - second) / (third - level)


@kernel
def solve_in_corridor(
    stock: StockAxis, operator: Operator, right: Array, levels: tuple[Array, Array], result: Array
) -> None:
    """The whole implicit step between two barriers, by line. The node nearest to each is as for one."""
    ratios, last = stock.ratios, len(stock.ratios) - 1
    gains, offsets = np.zeros(len(ratios)), np.zeros(len(ratios))
    result[:] = 0.0
    for j in range(len(right)):
        lower, upper = levels[0][j], levels[1][j]
        low, high = nearest_node(ratios, lower), nearest_node(ratios, upper)
        if high - low < 3:
            continue
        # Where a barrier is beyond the axis, its end is so far off that it may keep its value.
        below = _through_zero(ratios, lower, low, 1) if lower > ratios[0] else (0.0, 0.0)
        above = _through_zero(ratios, upper, high, -1) if upper < ratios[last] else (0.0, 0.0)
        gains[low], offsets[low] = 0.0, right[j, low] * (lower <= ratios[0])
        at_high = right[j, high] * (upper >= ratios[last])
        diffusion, drift = operator.diffusions[j], operator.drifts[j]
        for i in range(low + 1, high):
            down = diffusion * stock.convexity[0, i] + drift * stock.slope[0, i]
            own = 1.0 + drift - diffusion * stock.convexity[1, i] - drift * stock.slope[1, i]
            up = diffusion * stock.convexity[2, i] + drift * stock.slope[2, i]
            known = right[j, i]
            if i == low + 1:
                own, up = own - down * below[0], up + down * below[1]
            if i == high - 1:
                own, down, known, up = (
                    own - up * above[0],
                    down + up * above[1],
                    known + up * at_high,
                    0.0,
                )
            inverse = 1.0 / (own - down * gains[i - 1])
            gains[i], offsets[i] = up * inverse, (known + down * offsets[i - 1]) * inverse
        for i in range(high - 1, low, -1):
            result[j, i] = offsets[i] + gains[i] * result[j, i + 1]
        result[j, low] = (
            offsets[low] + below[0] * result[j, low + 1] + below[1] * result[j, low + 2]
        )
        result[j, high] = at_high + above[0] * result[j, high - 1] + above[1] * result[j, high - 2]
