"""One backward solve: the option's value today along the stock axis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochrate.pricing.dynamics.capabilities import grid_operator
from stochrate.pricing.dynamics.grid import AxisGrid, Factors
from stochrate.pricing.engines.pde.frame import Frame, Prices
from stochrate.pricing.engines.pde.grids import StockAxis
from stochrate.pricing.engines.pde.line import Line
from stochrate.pricing.engines.pde.schedule import Setting
from stochrate.pricing.engines.pde.smoothing import exercise_smoothly, resampled, where_positive
from stochrate.pricing.engines.pde.stepping import Period, march
from stochrate.pricing.engines.pde.stock_direction import nearest_node
from stochrate.pricing.numerics.arrays import Array, entry
from stochrate.pricing.numerics.legs import Legs, Trigger
from stochrate.pricing.numerics.stencils import fractions

# Not zero: far out of the money, values would decay into subnormal numbers, which are slow.
_NOTHING = 1e-100
_ROUNDING = 1e-14
_NO_BARRIER = np.empty((0, 0))


class Mesh(NamedTuple):
    stock: StockAxis
    grids: tuple[AxisGrid, ...]
    factors: Factors
    """As they are today. Their nodes never change."""

    def taken_from(self, other: "Mesh", values: Array) -> Array:
        values = resampled(values, other.stock.ratios, self.stock.ratios)
        # The first index is resampled and becomes the last, until the stock's is the first.
        for old, new in zip(other.factors.axes, self.factors.axes, strict=True):
            values = resampled(values.reshape(len(old.states), -1).T.copy(), old.states, new.states)
        return values.reshape(-1, len(self.factors)).T.copy()


class Solver:
    """`meshes` are the grid for the whole life, and then one for each local refinement of the schedule."""

    def __init__(
        self, setting: Setting, frame: Frame, legs: Legs, meshes: Sequence[Mesh], level: int
    ) -> None:
        self._schedule, self._frame, self._legs = setting.schedule, frame, legs
        self._meshes, self._level = meshes, level
        self._operator = grid_operator(setting.dynamics)
        self._sign, self._strike = entry(legs.sign, 0), entry(legs.strike, 0)
        self._last = len(self._schedule.edges) - 1

    def line(self) -> Line:
        barrier = self._legs.barrier
        if barrier is None or not barrier.knocks_in:
            return self._knocked_out(barrier)
        # A knock-in is the plain option, less a knock-out that pays the option less the rebate.
        plain = self._knocked_out(None)
        lost = self._knocked_out(barrier._replace(rebate=0.0), less=barrier.rebate)
        shared = np.isin(plain.ratios, lost.ratios)
        return Line(lost.ratios, plain.values[shared] - lost.values)

    def _knocked_out(self, barrier: Trigger | None, less: float = 0.0) -> Line:
        """`less` is taken from the payoff at expiry."""
        schedule, mesh, finer = self._schedule, self._meshes[0], iter(self._meshes[1:])
        continuous = barrier if barrier and barrier.times is None else None
        values = self._payoff(mesh, less)
        for edge in range(self._last, 0, -1):
            if edge in schedule.refinement_edges:
                wider, mesh = mesh, next(finer)
                values = mesh.taken_from(wider, values)
            values = self._pass_date(values, mesh, edge, barrier)
            period = self._period(mesh, edge, continuous)
            values = march(values, mesh.stock, self._factors_before(edge, mesh).lines, period)
        ratios, at_start = mesh.stock.ratios, mesh.factors.at_start
        if period.american:
            today = int(at_start.argmax())
            near = [today, *mesh.factors.lines.neighbours[:, ::2, today].flat]
            payoffs = period.shares[-1] * ratios + period.cash[-1, near, None]
            return Line(ratios, at_start @ values, values[near] <= payoffs + _ROUNDING)
        if continuous is None:
            return Line(ratios, at_start @ values)
        # Beyond the node nearest to the barrier, values are no part of the curve.
        end = nearest_node(ratios, at_start @ period.barriers[-1])
        first, last = (0, end) if continuous.side > 0 else (end, len(ratios) - 1)
        if continuous.lower:
            first = nearest_node(ratios, at_start @ period.lower_barriers[-1])
        first = max(min(first, last - 3), 0)
        alive = slice(first, max(last + 1, first + 4))
        return Line(ratios[alive], (at_start @ values)[alive])

    def _factors_before(self, edge: int, mesh: Mesh) -> Factors:
        if not self._operator.changes_with_time:
            return mesh.factors
        middle = float(self._schedule.edges[edge - 1 : edge + 1].mean())
        return self._operator.factors(mesh.grids, self._level, middle)

    def _prices(self, times: Array, first_unpaid_edge: int, mesh: Mesh) -> Prices:
        first = int(self._schedule.dividend_edges.searchsorted(first_unpaid_edge))
        return self._frame.prices(times, first, mesh.factors)

    def _prices_on(self, edge: int, mesh: Mesh, *, before_dividend: bool = False) -> Prices:
        day = self._schedule.edges[edge : edge + 1]
        return self._prices(day, edge if before_dividend else edge + 1, mesh)

    def _exercised(self, values: Array, mesh: Mesh, prices: Prices) -> Array:
        cash = prices.dividends.T - self._strike * prices.money[0]
        return exercise_smoothly(values, self._sign * (prices.shares[0] * mesh.stock.ratios + cash))

    def _payoff(self, mesh: Mesh, less: float) -> Array:
        legs, ratios, money = self._legs, mesh.stock.ratios[None], 1 / self._frame.amount
        values = np.full(ratios.shape, _NOTHING)
        if legs.vanilla or (legs.barrier and legs.asset):
            values = exercise_smoothly(values, self._sign * (ratios - self._strike * money))
        else:
            for sign, strike, asset, cash in np.broadcast(
                legs.sign, legs.strike, legs.asset, legs.cash
            ):
                values += where_positive(
                    sign * (ratios - strike * money), asset * ratios + cash * money
                )
        return np.repeat(values - less * money, len(mesh.factors), axis=0)

    def _pass_date(self, values: Array, mesh: Mesh, edge: int, barrier: Trigger | None) -> Array:
        """From just after a date to just before it. Exercise and barrier dates see the stock ex-dividend."""
        schedule, ratios = self._schedule, mesh.stock.ratios
        dividend = schedule.dividend_amounts[schedule.dividend_edges == edge].sum()
        if edge in schedule.exercise_edges and edge != self._last:
            values = self._exercised(values, mesh, self._prices_on(edge, mesh))
        if barrier and (edge in schedule.monitored_edges or (dividend and barrier.times is None)):
            prices = self._prices_on(edge, mesh)
            for level, side in barrier.levels:
                beyond = side * (ratios - prices.ratios_at(level).T)
                values = values + where_positive(beyond, barrier.rebate * prices.money[0] - values)
        if dividend and schedule.stock_drops:
            drop = self._prices_on(edge, mesh).ratios_at(dividend)[0, 0]
            values = resampled(values, ratios, np.maximum(ratios - drop, 0.0))
        if dividend and edge > schedule.american_edge and self._sign > 0:
            values = self._exercised(
                values, mesh, self._prices_on(edge, mesh, before_dividend=True)
            )
        return values

    def _period(self, mesh: Mesh, edge: int, barrier: Trigger | None) -> Period:
        """The steps that end on the date before `edge`."""
        schedule, lines = self._schedule, len(mesh.factors)
        start, end = schedule.edges[edge - 1 : edge + 1]
        # Steps start small, where the value has just been given a kink.
        waits = (end - start) * fractions(int(schedule.steps[edge - 1]) << self._level) ** 2
        times, american = np.maximum(end - waits[1:], start), edge > schedule.american_edge
        zeros = np.zeros(len(times))
        shares, rebates, barriers, ends = zeros, zeros, _NO_BARRIER, (False, False)
        lower_barriers = _NO_BARRIER
        if american:
            prices = self._prices(times, edge, mesh)
            shares = self._sign * prices.shares
            cash = self._sign * (prices.dividends - self._strike * prices.money[:, None])
            # A negative yield can put the exercise region between two boundaries.
            both = min(self._frame.yields.levels) < 0
            ends = (self._sign < 0 or both, self._sign > 0 or both)
        else:
            cash = np.full((len(times), lines), -math.inf)
        if barrier:
            prices = self._prices(times, edge, mesh)
            rebates, barriers = barrier.rebate * prices.money, prices.ratios_at(barrier.level)
            ends = (barrier.side < 0, barrier.side > 0)
            lower_barriers = prices.ratios_at(barrier.lower) if barrier.lower else _NO_BARRIER
        return Period(
            volatility=self._operator.stock_volatility((start + end) / 2),
            lengths=waits[1:] - waits[:-1],
            mean_states=self._operator.mean_states(times) if mesh.grids else zeros,
            american=american,
            shares=shares,
            cash=cash,
            barriers=barriers,
            lower_barriers=lower_barriers,
            rebates=rebates,
            ends=ends,
        )
