"""A day's curve from a file of rates: a row a day and a column a maturity, or a row a maturity."""

import re
from datetime import date
from typing import Annotated, NamedTuple

import numpy as np

from stochrate.base.errors import InputError, Notice, quoted
from stochrate.calibration.curve_columns import (
    CurveColumn,
    Kind,
    Quotes,
    chosen_columns,
    kind_of,
    yields_of_bills,
)
from stochrate.pricing.market.curve_quotes import CurveQuotes
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.schema import any_case
from stochrate.service.answers import Answer
from stochrate.service.requests import Day
from stochrate.service.validation import validated
from stochrate.tables.cells import date_within, read_date, read_number
from stochrate.tables.dated import Table, by_date
from stochrate.tables.figures import Figures, FileHints, Reading
from stochrate.tables.source import Source
from stochrate.tables.tenors import read_tenor, tenors_in

_NUMBER = re.compile(r"\d{1,3}([.,]\d+)?")
_MATURITY_WORD = re.compile(r"\b(term|tenor|maturity|maturities|years?|months?)\b")


class CurveHints(FileHints):
    date: Day | None = None
    """The day to take, as an ISO date. The default is the newest. A file with no dates needs it."""
    quotes: Annotated[Quotes, any_case(Quotes)] | None = None
    """What the rates are, for a file whose headings do not say."""


class _Day(NamedTuple):
    day: date
    years: Array
    values: Array
    kind: Kind
    reading: Reading
    notices: list[Notice]


def _chosen_day(days: list[date], wanted: date | None) -> date:
    if not days:
        raise InputError("curve", "has no day with a yield")
    if wanted is None or wanted in days:
        return wanted or max(days)
    nearest = min(days, key=lambda day: (abs(day - wanted), day))
    raise InputError(
        "date",
        f"has no yields in the file, which runs from {min(days)} to {max(days)}; "
        f"the nearest day is {nearest}",
    )


def _bare_number(cell: str, unit_heading: str) -> float | None:
    """A maturity with no unit of its own is in years, unless its heading says months."""
    if not _NUMBER.fullmatch(cell):
        return None
    return float(cell.replace(",", ".")) / (12 if "month" in unit_heading.lower() else 1)


def _maturity_columns(table: Table) -> tuple[list[CurveColumn], list[Notice]]:
    layout, columns, notices = table.layout, [], []
    corner = " ".join(table.labels(layout.date_column))
    title = " ".join(" ".join(row.cells) for row in layout.above if sum(map(bool, row.cells)) == 1)
    numeric = table.numeric_columns()
    for position, name in enumerate(layout.names):
        labels = [label for label in table.labels(position) if label not in title or label == name]
        tenors = next(filter(None, map(tenors_in, labels)), [_bare_number(name, corner)])
        if position != layout.date_column and tenors[0]:
            kind = kind_of(labels, title)
            # Two maturities in one heading, as in T10Y2Y, are a spread.
            kind = "other" if len(set(tenors)) > 1 and kind != "forwards" else kind
            columns.append(CurveColumn(position, table.heading(position), tenors[0], kind))
        elif position in numeric:
            message = f"CurveColumn {quoted(name)} names no maturity, and was left out."
            notices.append(Notice("column_left_out", message))
    if not columns:
        raise InputError("curve", "has no column headed by a maturity, such as 3 Mo or 10 Yr")
    if _NUMBER.fullmatch(layout.names[columns[0].position]) and not re.search(
        "year|month", corner.lower()
    ):
        notices.append(Notice("assumed", "The maturities have no unit, and were taken as years."))
    return columns, notices


def _across_the_page(source: Source, hints: CurveHints) -> _Day:
    table = Table.read(source, hints)
    candidates, notices = _maturity_columns(table)
    columns, kind, more = chosen_columns(candidates, hints.quotes)
    positions = [column.position for column in columns]
    values, unit = (
        (table.figures.values(positions, hints)[0], "price of 1")
        if kind == "discount_factors"
        else table.rates(positions)
    )
    days = by_date(table.dates, values, "curve")
    day = _chosen_day(list(days), hints.date)
    columns = [
        column for column, value in zip(columns, days[day], strict=True) if not np.isnan(value)
    ]
    years, values = np.array([column.years for column in columns]), days[day][~np.isnan(days[day])]
    if (are_bills := np.array([column.kind == "bank_discounts" for column in columns])).any():
        values = np.where(are_bills, yields_of_bills(values, years), values)
        unit += ", with bank discounts converted to yields"
    reading = table.figures.reading([column.heading for column in columns], unit, [day])
    return _Day(day, years, values, kind, reading, table.notices() + notices + more)


class _TermTable:
    """A row for each maturity, as on a swap screen. It may have a column of dates too."""

    def __init__(self, source: Source) -> None:
        delimiter = source.usual_delimiter()
        rows = source.rows(delimiter)
        self._above, self._column, self._header = rows, 0, [""]
        self._years: dict[int, float] = {}
        header_row = None
        for column in range(3):
            start = next(
                (
                    n
                    for n, row in enumerate(rows[:50])
                    if _MATURITY_WORD.fullmatch(row.cell(column).lower())
                ),
                None,
            )
            heading = "" if start is None else rows[start].cell(column)
            years = {
                n: found
                for n, row in enumerate(rows)
                if (
                    found := read_tenor(row.cell(column))
                    or (heading and _bare_number(row.cell(column), heading))
                )
            }
            # Three rows of headings, each with a maturity in this column, would be a table across the page.
            fewest = max(len(self._years), len(rows) // 2 - 1, 0 if heading else 1) + 1
            if len(years) >= fewest and not any(
                map(read_tenor, rows[min(years)].cells[column + 1 :])
            ):
                self._column, self._years, header_row = column, years, start
        if self._years:
            self._above = rows[: min(self._years) if header_row is None else header_row + 1]
            self._header = self._above[-1].cells if self._above else [""]
            for n in range(len(self._above), max(self._years)):
                if n not in self._years and any(map(read_number, rows[n].cells)):
                    raise Figures(source, delimiter, rows).fault(
                        rows[n], self._column, "is not a maturity"
                    )
        self.figures = Figures(source, delimiter, [rows[n] for n in self._years])

    def _heading(self, column: int) -> str:
        return self._header[column] if column < len(self._header) else ""

    def _rate_columns(self, candidates: list[int], asked: Quotes | None) -> list[int]:
        by_name = {self._heading(column).lower(): column for column in candidates}
        sides = [by_name[side] for side in ("bid", "ask", "offer") if side in by_name]
        of_kind = [column for column in candidates if kind_of([self._heading(column)], "") == asked]
        for found in (
            of_kind,
            [by_name[n] for n in ("mid", "rate", "yield") if n in by_name],
            candidates,
        ):
            if len(found) == 1:
                return found
        if len(sides) == 2:
            return sides
        names = ", ".join(quoted(self._heading(column)) for column in candidates[:15])
        raise InputError(
            "curve", f"needs one column of rates, or a bid and an ask, but has {names or 'none'}"
        )

    def day(self, hints: CurveHints) -> _Day:
        figures, first = self.figures, self.figures.rows[0]
        others = [column for column in range(len(first.cells)) if column != self._column]
        # A column of maturity dates differs from row to row, and says nothing of today.
        dated = [
            c
            for c in others
            if read_date(first.cell(c)) and "matur" not in self._heading(c).lower()
        ]
        columns = self._rate_columns(
            [c for c in others if c not in dated and figures.is_numeric(c)], hints.quotes
        )
        title = " ".join(" ".join(row.cells) for row in self._above[:-1])
        headings = [self._heading(column) or f"column {column + 1}" for column in columns]
        # Such a row has no Treasury heading, whatever its maturity looks like.
        named = CurveColumn(columns[0], headings[0], 1.0, kind_of([*headings, "rate"], title))
        _, kind, notices = chosen_columns([named], hints.quotes)
        rates, unit = (
            (figures.values(columns, hints)[0], "price of 1")
            if kind == "discount_factors"
            else figures.rates(columns, " ".join(headings), hints)
        )
        years, values = np.array(list(self._years.values())), np.round(rates.mean(axis=1), 15)
        if dated:
            days = figures.dates(dated[0], hints, past=True)
            day = _chosen_day(sorted(set(days)), hints.date)
            values[np.array(days) != np.array(day)] = np.nan
        elif (stamp := hints.date or date_within(title, hints.date_order)) is None:
            raise InputError(
                "date", "is needed: the file lists maturities, and does not say of which day"
            )
        else:
            day = stamp
        if named.kind == "bank_discounts":
            values = yields_of_bills(values, years)
        kept = np.array([n for n in np.argsort(years) if not np.isnan(values[n])], int)
        return _Day(
            day, years[kept], values[kept], kind, figures.reading(headings, unit, [day]), notices
        )


def calibrate_curve(content: bytes, hints: CurveHints) -> Answer:
    source = Source.of(content, "curve", hints.sheet)
    terms = _TermTable(source)
    found = terms.day(hints) if terms.figures.rows else _across_the_page(source, hints)
    curve = {"times": found.years.tolist(), found.kind: found.values.tolist()}
    try:
        validated(CurveQuotes, curve)
    except InputError as error:
        raise InputError("curve", f"gives no valid curve on {found.day}: {error}") from None
    return {
        "valuation_date": found.day.isoformat(),
        "curve": curve,
        "read": [found.reading],
        "warnings": found.notices,
    }
