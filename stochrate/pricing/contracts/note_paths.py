"""An autocallable on simulated paths.

Every event is a range of the paths' rank, so each path gives chances in place of outcomes, and the price
is continuous in every input. That is Glasserman and Staum's conditioning on survival, for all dates at once:
Griewank, Kuo, Leövey and Sloan, "High Dimensional Integration of Kinks and Jumps" (2018).
"""

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple

import numpy as np

from stochrate.pricing.contracts.base import Contract, Outcome
from stochrate.pricing.contracts.paths import CashFlow, MarketPaths
from stochrate.pricing.numerics.arrays import Array, Values, running
from stochrate.pricing.numerics.compiling import kernel

Monitoring = Literal["expiry", "observations", "continuous"]

# Measured, for one path.
_NANOSECONDS_A_DATE = 12
_NANOSECONDS_A_PAIR = 0.3


class NoteInMoney(NamedTuple):
    """A note's terms with its levels as prices of the stock. Coupons are shares of the notional."""

    notional: float
    times: list[float]
    call_prices: list[float]
    """Infinite where there is no call."""
    coupons: list[float]
    coupon_barrier: float
    memory: bool
    missed_coupons: float
    protection_barrier: float
    monitoring: Monitoring | None
    """None once it is knocked in."""
    strike: float


@kernel
def _coupons(alive: Array, reached: Array, coupons: Array, missed: float, memory: bool) -> Array:
    """[the note's own coupons or coupons of 1 or those missed before today, date, path], as expected.

    On a date the note is alive for ranks below `alive`, and pays for those from `reached` on. With memory,
    an earlier coupon is among what it pays unless some date since then was reached.
    """
    dates, paths = reached.shape
    expected, unpaid = np.zeros((3, dates, paths)), np.empty(paths)
    for date in range(dates):
        own, level, here = expected[0, date], expected[1, date], reached[date]
        unpaid[:] = alive[date]
        for earlier in range(date, -1 if memory else date - 1, -1):
            if earlier < date:
                for i in range(paths):
                    unpaid[i] = min(unpaid[i], reached[earlier, i])
            coupon = coupons[earlier]
            for i in range(paths):
                chance = max(unpaid[i] - here[i], 0.0)
                own[i] += coupon * chance
                level[i] += chance
        for i in range(paths if missed else 0):
            expected[2, date, i] = missed * max(unpaid[i] - here[i], 0.0)
    return expected


def _loss(note: NoteInMoney, paths: MarketPaths, never_called: Array) -> tuple[Values, Values]:
    """Its chance, and its expected share of the notional."""
    if not note.protection_barrier:
        return 0.0, 0.0
    losing = np.minimum(never_called, paths.ranks(note.strike, note.times[-1:])[0])
    if note.monitoring in ("expiry", "observations"):
        checks = note.times if note.monitoring == "observations" else note.times[-1:]
        losing = np.minimum(losing, paths.ranks(note.protection_barrier, checks).max(axis=0))
    among_them = paths.between(0.0, losing)
    if note.monitoring == "continuous":
        losing = losing * (1 - among_them.untouched(note.protection_barrier, math.inf))
    return losing, losing * np.maximum(1 - among_them.last_prices() / note.strike, 0.0)


class NoteOnPaths(Contract):
    @abstractmethod
    def in_money(self) -> NoteInMoney:
        """Of a settled note."""

    def outcome(self, paths: MarketPaths) -> Outcome:
        note = self.in_money()
        times = note.times
        uncalled = running(np.minimum, paths.ranks(np.array(note.call_prices), times))
        alive = np.vstack([np.ones(uncalled.shape[1]), uncalled[:-1]])
        calls, never_called = alive - uncalled, uncalled[-1]
        reached = paths.ranks(note.coupon_barrier, times)
        own, of_one, missed = _coupons(
            alive, reached, np.array(note.coupons), note.missed_coupons, note.memory
        )
        loss_chance, loss = _loss(note, paths, never_called)
        repaid = calls + missed
        repaid[-1] += never_called - loss

        def measures() -> Array:
            discounts = paths.discounts()[paths.rows(times)]
            life = np.array(times) @ calls + self.expiry * never_called
            worths = [(part * discounts).sum(axis=0) for part in (repaid, of_one)]
            return np.vstack([calls, life, loss_chance + 0 * life, *worths])

        return Outcome(map(CashFlow, times, note.notional * (repaid + own)), measures)

    def cash_flows(self, paths: MarketPaths) -> Iterable[CashFlow]:
        return self.outcome(paths).cash_flows

    def figures(self, means: Array) -> dict[str, Any]:
        life, loss_chance, without_coupons, annuity = means[-4:]
        return {
            "call_probabilities": means[:-4],
            "expected_life": life,
            "loss_probability": loss_chance,
            "fair_coupon": (1 - without_coupons) / annuity if annuity > 0 else math.nan,
        }

    def levels(self) -> list[float]:
        note = self.in_money()
        return [note.call_prices[0], note.coupon_barrier, note.protection_barrier]

    def distance_to_trigger(self, spot: float) -> float:
        note = self.in_money()
        watched = self.levels() if note.times[0] == 0 else []
        if self.watches_all_the_time:
            watched.append(note.protection_barrier)
        return min((abs(level - spot) for level in watched if level != spot), default=math.inf)

    @property
    def uses_ranks(self) -> bool:
        return True

    @property
    def is_bounded(self) -> bool:
        return True

    @property
    def nanoseconds_a_path(self) -> float:
        note = self.in_money()
        pairs = len(note.times) ** 2 if note.memory else 0
        return _NANOSECONDS_A_DATE * len(note.times) + _NANOSECONDS_A_PAIR * pairs
