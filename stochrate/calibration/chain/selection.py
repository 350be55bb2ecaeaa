"""Which quotes a fit uses. Each one that it does not is counted under its first reason."""

from collections import Counter

import numpy as np
from scipy.ndimage import median_filter

from stochrate.calibration.chain.file import Quotes
from stochrate.calibration.chain.parity import Pairs
from stochrate.pricing.numerics.arrays import Array, Flags

# A last trade's price is no quote of today's after this many days.
_STALE_DAYS = 3
# A quote is stale if its bid and ask are this far, and this many usual gaps, from its neighbours' median.
_LEAST_STRAY = 0.02
_USUAL_GAPS = 8
_NEIGHBOURS = 5


class Selection:
    def __init__(self, quotes: Quotes) -> None:
        self.quotes, self.left_out = quotes, Counter[str]()

    def drop(self, reason: str, rows: Flags) -> Flags:
        """Returns which rows stay."""
        if rows.any():
            self.left_out[reason] += int(rows.sum())
            self.quotes = self.quotes.where(~rows)
        return ~rows

    def drop_unusable(self, today: int, first_day: float) -> None:
        """Days are ordinals."""
        self.drop(
            "empty", np.isnan(self.quotes.signs + self.quotes.days) | ~(self.quotes.strikes > 0)
        )
        self.drop("expired", self.quotes.days <= today)
        self.drop("before_min_expiry", self.quotes.days < first_day)
        self.drop("adjusted", self.quotes.is_adjusted > 0)
        self.drop("empty", ~((self.quotes.bids > 0) & (self.quotes.asks > 0)))
        self.drop("crossed", self.quotes.bids > self.quotes.asks)
        self.drop("stale", self.quotes.traded < today - _STALE_DAYS)
        # Two roots, such as SPX and SPXW, can list the same option. The tighter quote stays.
        quotes = self.quotes
        self.quotes = quotes.where(
            np.lexsort((quotes.asks - quotes.bids, quotes.signs, quotes.strikes, quotes.days))
        )
        repeats = np.diff(self.quotes[:3], prepend=np.nan) == 0
        self.drop("duplicate", np.all(repeats, axis=0))

    def pairs(self, today: int) -> dict[int, Pairs]:
        """By the expiry's day. The quotes are sorted, so a call follows the put of its strike."""
        quotes = self.quotes
        puts = np.flatnonzero((np.diff(quotes.days) == 0) & (np.diff(quotes.strikes) == 0))
        mids, spreads, found = quotes.mids, quotes.asks - quotes.bids, {}
        for day in np.unique(quotes.days[puts]).astype(int).tolist():
            rows = puts[quotes.days[puts] == day]
            both = spreads[rows] + spreads[rows + 1]
            found[day] = Pairs(
                (day - today) / 365, quotes.strikes[rows], mids[rows + 1], mids[rows], both
            )
        return found


def strays(days: Array, volatilities: Array) -> Flags:
    """Of quotes in the order of expiry and strike, with rows of bid, mid and ask volatilities."""
    found = np.zeros(len(days), bool)
    for day in np.unique(days):
        rows = np.flatnonzero(days == day)
        if len(rows) >= _NEIGHBOURS:
            bids, mids, asks = volatilities[:, rows]
            # Each end is continued by its point reflection, so that a steep wing does not look stray.
            padded = np.pad(mids, _NEIGHBOURS // 2, mode="reflect", reflect_type="odd")
            expected = median_filter(padded, _NEIGHBOURS)[_NEIGHBOURS // 2 : -(_NEIGHBOURS // 2)]
            allowed = max(_LEAST_STRAY, _USUAL_GAPS * float(np.median(abs(mids - expected))))
            found[rows] = (bids > expected + allowed) | (asks < expected - allowed)
    return found
