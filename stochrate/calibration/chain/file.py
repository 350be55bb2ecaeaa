"""The quotes in a chain's file, and what it says of the day, the spot and the exercise."""

import re
from collections import Counter
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, Notice
from stochrate.calibration.chain.headings import (
    OCC_SYMBOL,
    Columns,
    header_position,
    option_columns,
)
from stochrate.pricing.numerics.arrays import Array, Flags
from stochrate.tables.cells import date_within, is_gap, read_date
from stochrate.tables.figures import Figures, Reading, TableHints
from stochrate.tables.source import Row, Source

_SIGNS = {
    "c": 1.0,
    "call": 1.0,
    "calls": 1.0,
    "ce": 1.0,
    "p": -1.0,
    "put": -1.0,
    "puts": -1.0,
    "pe": -1.0,
}
# Listed index options are European, but for those on the S&P 100.
_EUROPEAN_ROOT = re.compile(r"(SPX|XSP|NDX|XND|NQX|RUT|MRUT|DJX|XEO|VIX|MXE[AF])(W|P|PM|Q)?")
_LAST_PRICE = re.compile(r"(?:last|spot|underlying(?: price)?) ?[:=] ?(\S+)", re.IGNORECASE)


class Quotes(NamedTuple):
    """Columns. Days are ordinals, and NaN is a gap."""

    signs: Array
    strikes: Array
    days: Array
    bids: Array
    asks: Array
    traded: Array
    """The last trade's day, where a trade's price stands in for bid and ask."""
    is_adjusted: Array
    """1 for a contract that a merger or a split has changed, whose root ends in a digit."""

    def where(self, rows: Flags | NDArray[np.intp]) -> "Quotes":
        return Quotes(*(column[rows] for column in self))

    @property
    def mids(self) -> Array:
        return (self.bids + self.asks) / 2


class ChainFile:
    def __init__(self, content: bytes, hints: TableHints) -> None:
        source = Source.of(content, "chain", hints.sheet)
        delimiter = source.usual_delimiter()
        rows = source.rows(delimiter)
        position = header_position(rows)
        self._above, self._header, self._hints = rows[:position], rows[position], hints
        # Footers, and the headings of downloads that were pasted together, are no quotes.
        below = [
            row
            for row in rows[position + 1 :]
            if sum(map(bool, row.cells)) > 1 and row.cells != self._header.cells
        ]
        if not below:
            raise InputError("chain", "has headings, but no quotes")
        self._figures = Figures(source, delimiter, below)
        for row in below:
            if row.filled_width > len(self._header.cells):
                cause = "stands under no heading; a number with a comma in it needs quotes"
                raise self._figures.fault(row, row.filled_width - 1, cause)
        self._options = option_columns(self._above, self._header, below[0])
        self._shared = next(iter(self._options.values()))
        self._roots: Counter[str] = Counter()
        self._used: list[int] = []
        self.notices: list[Notice] = []
        self.quotes = Quotes(
            *np.hstack([self._quotes(side, columns) for side, columns in self._options.items()])
        )

    def _numbers(self, *columns: int) -> Array:
        self._used += columns
        return self._figures.values(columns, self._hints)[0].T

    def _days(self, column: int) -> Array:
        """NaN for gaps."""
        self._used.append(column)
        filled = np.array([not is_gap(row.cell(column)) for row in self._figures.rows])
        dated = Figures(
            self._figures.source,
            "",
            [row for row in self._figures.rows if not is_gap(row.cell(column))],
        )
        days = np.full(len(filled), np.nan)
        days[filled] = [day.toordinal() for day in dated.dates(column, self._hints)]
        return days

    def _symbols(self, column: int) -> Array:
        """Rows of signs, strikes, days, and whether the contract is adjusted."""
        self._used.append(column)
        found = np.full((len(self._figures.rows), 4), np.nan)
        for index, row in enumerate(self._figures.rows):
            checkpoint()
            if is_gap(row.cell(column)):
                continue
            match = OCC_SYMBOL.fullmatch(row.cell(column))
            try:
                day = date(2000 + int(match[2]), int(match[3]), int(match[4])) if match else None
            except ValueError:
                day = None
            if not (match and day):
                raise self._figures.fault(row, column, "is not an OCC symbol, as the others are")
            self._roots[match[1].upper()] += 1
            found[index] = (
                _SIGNS[match[5].lower()],
                int(match[6]) / 1000,
                day.toordinal(),
                match[1][-1].isdigit(),
            )
        return found.T

    def _signs(self, side: str, columns: Columns) -> Array:
        rows = self._figures.rows
        if side in ("left", "right"):
            if side == "left":
                self.notices.append(
                    Notice(
                        "assumed",
                        "No heading says which side is which: calls were taken to be on the left.",
                    )
                )
            side = "c" if side == "left" else "p"
        if side:
            return np.full(len(rows), _SIGNS[side])
        if "type" not in columns:
            raise InputError(
                "chain", "has neither a column of types nor OCC symbols to tell calls from puts"
            )
        self._used.append(columns["type"])
        for row in rows:
            if row.cell(columns["type"]).lower() not in _SIGNS:
                raise self._figures.fault(row, columns["type"], "is neither call nor put")
        return np.array([_SIGNS[row.cell(columns["type"]).lower()] for row in rows])

    def _quotes(self, side: str, columns: Columns) -> Array:
        traded = np.full(len(self._figures.rows), np.nan)
        has_sides = "bid" in columns and "ask" in columns
        if not has_sides and "price" not in columns:
            raise InputError("chain", "needs both a bid and an ask, or else a price")
        prices = [columns["bid"], columns["ask"]] if has_sides else [columns["price"]] * 2
        if not has_sides and "traded" in columns:
            traded = self._days(columns["traded"])
        if "symbol" in columns:
            signs, strikes, days, is_adjusted = self._symbols(columns["symbol"])
            bids, asks = self._numbers(*prices)
        elif "strike" in columns and "expiry" in columns:
            signs, days, is_adjusted = (
                self._signs(side, columns),
                self._days(columns["expiry"]),
                np.zeros(len(traded)),
            )
            bids, asks, strikes = self._numbers(*prices, columns["strike"])
        else:
            raise InputError("chain", "has neither columns of strikes and expiries nor OCC symbols")
        return np.array([signs, strikes, days, bids, asks, traded, is_adjusted])

    def day(self) -> date | None:
        """From a column, a title, or else the last trade."""
        if "date" in self._shared and read_date(
            self._figures.rows[0].cell(self._shared["date"]), serial=True
        ):
            days = np.unique(self._days(self._shared["date"]))
            first, last = (date.fromordinal(int(day)) for day in (np.nanmin(days), np.nanmax(days)))
            if first != last:
                raise InputError(
                    "chain", f"holds quotes of several days, from {first} to {last}: keep one day's"
                )
            return last
        titles = (date_within(" ".join(row.cells), self._hints.date_order) for row in self._above)
        if (stamp := next(filter(None, titles), None)) or "traded" not in self._shared:
            return stamp
        latest = np.nanmax(self._days(self._shared["traded"]), initial=0)
        return date.fromordinal(int(latest)) if latest else None

    def spot(self) -> float | None:
        """From a column, or from a title: "Last: 3856.28", or the cell after the stock's name."""
        if "spot" in self._shared and self._figures.is_numeric(self._shared["spot"]):
            return float(np.nanmedian(self._numbers(self._shared["spot"])))
        cells = [
            match[1]
            for row in self._above
            for cell in row.cells
            if (match := _LAST_PRICE.fullmatch(cell))
        ]
        cells += [
            row.cell(1) for row in self._above[:1] if re.fullmatch(r"\S+ \(.+\)", row.cells[0])
        ]
        title = Figures(self._figures.source, self._figures.delimiter, [Row(1, cells)])
        return float(title.values([0], self._hints)[0][0, 0]) if title.is_numeric(0) else None

    def exercise(self) -> str | None:
        """As the symbols' root implies, since listed options on single stocks are American."""
        if not self._roots:
            return None
        return (
            "european" if _EUROPEAN_ROOT.fullmatch(self._roots.most_common(1)[0][0]) else "american"
        )

    def reading(self, days: list[date]) -> Reading:
        headings = [
            self._header.cell(column) or f"column {column + 1}"
            for column in sorted(set(self._used))
        ]
        return self._figures.reading(headings, "money a share", days)
