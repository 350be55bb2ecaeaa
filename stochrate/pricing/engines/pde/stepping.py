"""The compiled time loop.

With z the log forward price, x the short rate less its mean, and νᵢ the volatility of factor i, it solves

    U_τ = ½σ²(U_zz - U_z) + x(U_z - U) + Σ ρᵢσνᵢ U_zi + Σ ρᵢⱼνᵢνⱼ U_ij + (each factor's generator)U.

Arrays are [line, stock node]. Three methods are combined:

- Steps are BDF2 with stabilising corrections, which damps the noise that a moving exercise boundary
  makes. Hundsdorfer and in 't Hout, "On Multistep Stabilizing Correction Splitting Methods with
  Applications to the Heston Model" (2018), scheme SC2B.
- The stock direction is solved last, exactly under the payoff. For two boundaries it is solved from
  both ends: Le Floc'h, "Double Sweep LU Decomposition for American Options under Negative Rates" (2022).
- The other directions see the last step's exercise pressure. Ikonen and Toivanen, "Operator Splitting
  Methods for American Option Pricing" (2004).

Where a random variance is near zero, nothing would damp what the mixed derivative brings in from other lines.
Those lines are lent some diffusion in the implicit step, and pay it back in the explicit one.
"""

from typing import NamedTuple

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.dynamics.grid import Lines
from stochrate.pricing.engines.pde.factor_directions import add_factor_terms, solve_along
from stochrate.pricing.engines.pde.grids import StockAxis
from stochrate.pricing.engines.pde.stock_direction import (
    Operator,
    eliminate,
    place_barrier,
    place_boundary,
    solve_in_corridor,
    substitute,
)
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.numerics.compiling import kernel

# Between checkpoints: about a twentieth of a second.
_NODE_STEPS_AT_ONCE = 10_000_000


class Period(NamedTuple):
    """The steps between two dates. After step n, exercise pays shares[n]·ratio + cash[n, line]."""

    volatility: float
    lengths: Array
    mean_states: Array
    american: bool
    shares: Array
    cash: Array
    barriers: Array
    """[step, line]: the ratio at which the option ends. It is empty if there is none."""
    lower_barriers: Array
    """The same for a second level, under the first."""
    rebates: Array
    ends: tuple[bool, bool]
    """Whether exercise or the barrier can reach in from the low and from the high end of the stock."""


@kernel
def _ratio_and_weight(lengths: Array, step: int) -> tuple[float, float]:
    """The step's length over the last one's, and what multiplies its implicit terms."""
    ratio = lengths[step] / lengths[step - 1] if step else 0.0
    return ratio, lengths[step] * (1.0 + ratio) / (1.0 + 2.0 * ratio)


@kernel
def _add_diffusion(values: Array, stock: StockAxis, variances: Array, total: Array) -> None:
    for j, variance in enumerate(variances):
        for i in range(1, values.shape[1] - 1 if variance else 0):
            for side in range(3):
                total[j, i] += 0.5 * variance * stock.convexity[side, i] * values[j, i + side - 1]


@kernel
def _take_steps(
    state: tuple[Array, Array, Array],
    steps: tuple[int, int],
    stock: StockAxis,
    lines: Lines,
    period: Period,
) -> tuple[Array, Array, Array]:
    """`state` holds the values one step ago, the values now, and `stock_term`."""
    volatility, lengths, ends = period.volatility, period.lengths, period.ends
    older, now, stock_term = state
    variances = (volatility * lines.volatilities) ** 2
    shape, size = now.shape, now.size
    ahead, change, known = np.zeros(shape), np.empty(shape), np.empty(shape)
    work = np.zeros((2, shape[1], shape[0]))
    flat_ahead, flat_change = ahead.reshape(size), change.reshape(size)
    # `stock_term` is the stock direction's part of ∂U/∂τ at the last step, exercise included. It only
    # predicts, and the first step is so short that zero will do there.
    flat_known, flat_stock_term = known.reshape(size), stock_term.reshape(size)
    flat_now, flat_older = now.reshape(size), older.reshape(size)
    operator = Operator(np.empty(shape[0]), np.empty(shape[0]), ends[0] and ends[1])
    last_weight = _ratio_and_weight(lengths, steps[0] - 1)[1] if steps[0] else 0.0
    lent, last_lent = np.maximum(lines.damping * last_weight - variances, 0.0), np.empty(shape[0])
    payoffs = np.empty(shape[1])
    for step in range(*steps):
        ratio, weight = _ratio_and_weight(lengths, step)
        memory, per_weight = ratio * ratio / (1.0 + 2.0 * ratio), 1.0 / weight
        for j, variance in enumerate(variances):
            last_lent[j], lent[j] = lent[j], max(lines.damping * weight - variance, 0.0)
            operator.diffusions[j] = 0.5 * weight * (variance + lent[j])
            operator.drifts[j] = weight * (lines.rates[j] - period.mean_states[step])
        for i, ratio_at_node in enumerate(stock.ratios):
            payoffs[i] = period.shares[step] * ratio_at_node

        if shape[0] > 1:
            if lines.damping:
                _add_diffusion(now, stock, lent - last_lent, stock_term)
            for k in range(size):
                last_move = flat_now[k] - flat_older[k]
                flat_change[k] = flat_stock_term[k] + memory * per_weight * last_move
                flat_ahead[k] = flat_now[k] + ratio * last_move
            if lines.damping:
                _add_diffusion(ahead, stock, -lent, change)
            add_factor_terms(now, ahead, stock, lines, volatility, change)
            for axis in range(len(lines.generators)):
                solve_along(lines.generators[axis], lines.neighbours[axis], weight, change)
            for k in range(size):
                flat_known[k] = flat_now[k] + weight * (flat_change[k] - flat_stock_term[k])
        else:
            for k in range(size):
                flat_known[k] = flat_now[k] + memory * (flat_now[k] - flat_older[k])

        floor = (payoffs, period.cash[step])
        if len(period.lower_barriers):
            corridor = period.lower_barriers[step], period.barriers[step]
            solve_in_corridor(stock, operator, known, corridor, older)
        for sweep in range(0 if len(period.lower_barriers) else 1 + operator.has_two_boundaries):
            from_low_end = ends[0] and sweep == 0
            eliminate(stock, operator, known, from_low_end, work)
            if period.american:
                place_boundary(stock, operator, known, floor, from_low_end, work)
            if len(period.barriers):
                place_barrier(
                    stock.ratios, period.barriers[step], period.rebates[step], from_low_end, work
                )
            substitute(work, floor, from_low_end, ahead if sweep else older)
            if sweep:
                # Exercise on a middle stretch: each sweep is right on its own side (Le Floc'h).
                for k in range(size):
                    flat_older[k] = max(flat_older[k], flat_ahead[k])
        for k in range(size):
            flat_stock_term[k] = (flat_older[k] - flat_known[k]) * per_weight
        older, now, flat_older, flat_now = now, older, flat_now, flat_older
    return older, now, stock_term


def march(values: Array, stock: StockAxis, lines: Lines, period: Period) -> Array:
    """Step back through one period."""
    state = values.copy(), values.copy(), np.zeros(values.shape)
    count, stride = len(period.lengths), max(_NODE_STEPS_AT_ONCE // values.size, 1)
    for first in range(0, count, stride):
        checkpoint()
        state = _take_steps(state, (first, min(first + stride, count)), stock, lines, period)
    return state[1]
