"""Simulated paths as a contract sees them, and the value of its cash flows on each."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from stochrate.base.checkpoints import checkpoint
from stochrate.pricing.contracts.paths import (
    CashFlow,
    ControlVariate,
    DeterministicRateStock,
    MarketPaths,
)
from stochrate.pricing.dynamics.parts import Worth
from stochrate.pricing.dynamics.paths import IdiosyncraticNoise, Paths
from stochrate.pricing.engines.simulation.averages import AverageLaw, average_option
from stochrate.pricing.engines.simulation.ranks import moves_with_drops
from stochrate.pricing.engines.simulation.recorded_market import RecordedMarket
from stochrate.pricing.numerics.arrays import Array, Values, running
from stochrate.pricing.numerics.black import black_value
from stochrate.pricing.numerics.black_on_paths import black_on_paths, normal_cdfs
from stochrate.pricing.numerics.bridge import corridor_chances, first_touches, survival_chances
from stochrate.pricing.numerics.legs import ABOVE, AT_THE_LEVEL, BELOW, Legs

# So that a stock of 0 has a logarithm.
_NOTHING_LEFT = 1e-100
_LEAST_CONTROL_SHARE = 0.1
# They keep quotients finite.
_LEAST_EXPOSURE = 1e-100
_LEAST_RANK = 2e-16


def _black(legs: Legs, paths: Paths, log_prepaid: Values, log_discount: Values) -> Array:
    """Given the path, the noise that was left out of the stock is Black's."""
    return black_on_paths(
        legs, log_prepaid + paths.martingale[-1], log_discount, paths.conditional_variance
    )


class SimulatedPaths(MarketPaths):
    def __init__(
        self,
        market: RecordedMarket,
        paths: Paths,
        spot: float,
        law_of: Callable[[Array], AverageLaw | None] = lambda weights: None,
    ) -> None:
        self._law_of = law_of
        self._market, self._paths, self.times = market, paths, market.times
        self._spot, self._escrowed_spot = spot, spot - market.dividends_worth
        if market.drops is not None:
            # Only control variates use it then, and any positive stock will do for them.
            self._escrowed_spot = max(self._escrowed_spot, _LEAST_CONTROL_SHARE * spot)

    def _log_growth(self, spot: float = 1.0) -> Array:
        offsets = self._market.shifts + self._market.carries + math.log(spot)
        return self._paths.integral + self._paths.martingale + offsets[:, None]

    def _log_spot_left(self, drops: Array, *, before_drop: bool = False) -> Array:
        """What would have grown into the stock, without the drops so far. A stock at 0 stays there."""
        paid = drops[:, None] * np.exp(-self._log_growth())
        left = self._spot - np.cumsum(paid, axis=0) + paid * before_drop
        logs: Array = np.log(np.maximum(left, _NOTHING_LEFT))
        return logs

    def _log_escrowed(self, *, before_drop: bool = False) -> Array:
        """The stock less the dividends in escrow, of which the spot model has none."""
        if self._market.drops is None:
            return self._log_growth(self._escrowed_spot)
        return self._log_growth() + self._log_spot_left(self._market.drops, before_drop=before_drop)

    def _worths(self, to_come: list[Worth]) -> Array:
        worths = np.zeros_like(self._paths.integral)
        for row, worth in enumerate(to_come):
            checkpoint()
            worths[row] = worth(self._paths.states[row])
        return worths

    def prices(self) -> Array:
        prices = self._log_escrowed()
        np.exp(prices, out=prices)
        if to_come := self._market.dividends_after:
            prices += self._worths(to_come)
        return prices

    def log_prices(self) -> Array:
        return np.log(self.prices()) if self._market.dividends_after else self._log_escrowed()

    def last_prices(self) -> Array:
        paths, market = self._paths, self._market
        growth = paths.integral[-1] + paths.martingale[-1] + market.shifts[-1]
        prices: Array = np.exp(growth + self._log_prepaid_on_paths())
        return prices

    def discounts(self) -> Array:
        discounts: Array = np.exp(-self._paths.integral - self._market.shifts[:, None])
        return discounts

    def average_option(self, weights: Array, sign: float, strike: float) -> Array:
        law, market = self._law_of(weights), self._market
        if law is None:
            payoffs: Array = np.maximum(sign * (weights @ self.prices() - strike), 0.0)
            return payoffs
        log_scales = market.shifts + market.carries + math.log(self._spot)
        worths = average_option(law, self._paths, log_scales, sign, strike)
        amounts: Array = worths * np.exp(self._paths.integral[-1])
        return amounts

    def _log_escrowed_level(self, level: Values, *, before_drop: bool = False) -> Array:
        """Where the escrowed stock is when the quoted one is at `level`."""
        to_come = self._market.dividends_before if before_drop else self._market.dividends_after
        logs: Array = np.log(
            np.maximum(level - (self._worths(to_come) if to_come else 0.0), 1e-300)
        )
        return logs

    def _distances_around_dates(self, level: float, side: float) -> tuple[Array, Array]:
        """From the escrowed stock to that level, in logs: just after each date, and just before it."""

        def distances(*, before_drop: bool) -> Array:
            log_level = self._log_escrowed_level(level, before_drop=before_drop)
            return side * (log_level - self._log_escrowed(before_drop=before_drop))

        after = distances(before_drop=False)
        return after, distances(before_drop=True) if self._market.dividends_worth else after

    def _step_variances(self) -> Array:
        """[step, path], or one column for all paths."""
        random = self._paths.random_variance
        return np.diff(random.accumulated if random else self._market.variances[:, None], axis=0)

    def untouched(self, lower: float, upper: float) -> Array:
        levels = [
            (level, side)
            for level, side in ((lower, BELOW), (upper, ABOVE))
            if 0 < level < math.inf
        ]
        sides = [self._distances_around_dates(*level) for level in levels]
        ends = [part for after, before in sides for part in (after[:-1], before[1:])]
        chances = (
            survival_chances(*ends, self._step_variances())  # type: ignore[call-arg]
            if len(sides) == 1
            else corridor_chances((ends[0], ends[1]), (ends[2], ends[3]), self._step_variances())
        )
        return np.where(np.all([after[-1] > 0 for after, _ in sides], axis=0), chances, 0.0)

    def first_touch(self, level: float, side: float) -> Array:
        return first_touches(*self._distances_around_dates(level, side), self._step_variances())

    @cached_property
    def _idiosyncratic(self) -> IdiosyncraticNoise:
        """With none, every rank gives the same path."""
        scores, exposures = self._paths.idiosyncratic or (
            np.zeros(1),
            np.zeros((len(self.times), 1)),
        )
        return IdiosyncraticNoise(scores, np.maximum(exposures, _LEAST_EXPOSURE))

    @cached_property
    def _log_undropped(self) -> Array:
        return self._log_growth(self._escrowed_spot if self._market.drops is None else self._spot)

    def _scores(self, levels: Values, times: Sequence[float], side: float) -> Array:
        """[date, path]: the normal at which the stock is at the level. It counts as beyond it on `side`."""
        market, rows = self._market, self.rows(times)
        column = np.reshape(levels, (-1, 1)) * (1 - side * AT_THE_LEVEL)
        if market.dividends_after:
            column = column - self._worths(market.dividends_after)[rows]
        gaps = np.log(np.clip(column, 1e-300, 1e300)) - self._log_undropped[rows]
        exposures = self._idiosyncratic.exposures
        if market.drops is None:
            scores: Array = self._idiosyncratic.scores + gaps / exposures[rows]
            return scores
        drops = [
            (
                market.drops[row] * np.exp(-self._log_undropped[row]),
                exposures[row],
                (rows >= row)[:, None],
            )
            for row in np.flatnonzero(market.drops)
        ]
        moves = moves_with_drops(np.exp(np.clip(gaps, -300, 300)), exposures[rows], drops)
        # Even a stock that has dropped to 0 is at a level of 0.
        return np.where(column > 0, self._idiosyncratic.scores + moves, -math.inf)

    def ranks(self, levels: Values, times: Sequence[float]) -> Array:
        return normal_cdfs(self._scores(levels, times, 1.0))

    def ranks_passing(
        self, level: float, times: Sequence[float], side: float, *, by_date: bool
    ) -> Array:
        scores, first = self._scores(level, times, side), np.minimum if side > 0 else np.maximum
        return normal_cdfs(running(first, scores) if by_date else first.reduce(scores)[None])

    def between(self, low: Values, high: Values) -> "SimulatedPaths":
        if self._paths.idiosyncratic is None:
            return self
        scores, exposures = self._paths.idiosyncratic
        ranks = np.clip(low + (high - low) * normal_cdfs(scores), _LEAST_RANK, 1 - _LEAST_RANK)
        drawn = ndtri(ranks)
        martingale = self._paths.martingale + exposures * (drawn - scores)
        paths = self._paths._replace(
            martingale=martingale, idiosyncratic=IdiosyncraticNoise(drawn, exposures)
        )
        return SimulatedPaths(self._market, paths, self._spot)

    @property
    def _lognormal(self) -> Paths:
        """The paths with a stock whose variance is certain."""
        paths, random = self._paths, self._paths.random_variance
        if random is None:
            return paths
        left_out = np.full(random.lognormal.shape[1], random.lognormal_left_out)
        return paths._replace(martingale=random.lognormal, conditional_variance=left_out)

    def deterministic_rate_stock(self) -> DeterministicRateStock:
        market = self._market
        return DeterministicRateStock(
            noise=self._lognormal.martingale,
            variances=market.variances,
            log_growth=market.log_growth,
            escrowed_spot=self._escrowed_spot,
            dividends_worth=market.dividends_worth,
            discount=math.exp(market.log_discount),
        )

    @property
    def _log_prepaid_today(self) -> float:
        return math.log(self._escrowed_spot) + float(self._market.carries[-1])

    def _log_prepaid_on_paths(self) -> float | Array:
        drops = self._market.drops
        if drops is None:
            return self._log_prepaid_today
        log_prepaid: Array = self._log_spot_left(drops)[-1] + self._market.carries[-1]
        return log_prepaid

    def european_control(self, legs: Legs) -> ControlVariate:
        market, prepaid = self._market, math.exp(self._log_prepaid_today)
        mean = black_value(legs, prepaid, math.exp(market.log_discount), market.variances[-1])
        return ControlVariate(
            _black(legs, self._lognormal, self._log_prepaid_today, market.log_discount),
            float(legs.total(mean)),
        )

    def present_value(self, cash_flows: Iterable[CashFlow]) -> Array:
        """On each path, with every payment discounted by that path's own short rate."""
        total, flows = np.zeros(self._paths.integral.shape[1]), list(cash_flows)
        for row, (_, amount, legs) in zip(
            self.rows([flow.time for flow in flows]), flows, strict=True
        ):
            log_discount = -self._paths.integral[row] - self._market.shifts[row]
            if legs is not None and row != len(self.times) - 1:
                raise LookupError("a contract pays legs before its expiry")
            total += amount * (
                np.exp(log_discount)
                if legs is None
                else _black(legs, self._paths, self._log_prepaid_on_paths(), log_discount)
            )
        return total
