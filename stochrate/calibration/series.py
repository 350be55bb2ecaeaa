"""A stock's and a rate's history, from JSON or from files, aligned by date."""

import re
from datetime import date
from itertools import permutations
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError, Notice, quoted
from stochrate.calibration.plausibility import at_period_ends, is_on_sundays, starts_periods
from stochrate.pricing.fields import Amount
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.ranges import Range
from stochrate.pricing.schema import Schema, any_case, require_same_length
from stochrate.service.requests import Day
from stochrate.tables.dated import Table, by_date
from stochrate.tables.figures import FileHints, RateUnit, Reading, SheetName
from stochrate.tables.source import Source

FittedModel = Literal["merton", "ho_lee", "jarrow", "vasicek", "hull_white", "cir", "ckls"]

_PRICE_HEADINGS = (
    "adjclose",
    "adjustedclose",
    "close",
    "closelast",
    "last",
    "pxlast",
    "price",
    "value",
)
_RATE_HEADINGS = ("rate", "yield", *_PRICE_HEADINGS)
# As a decimal, a short rate above this is more likely a percentage.
_HIGHEST_USUAL_RATE = 0.2
_ROWS = Field(max_length=limits.HISTORY_ROWS)

ColumnName = Annotated[str, Field(max_length=200)]


class HistoryChoices(Schema):
    model: Annotated[FittedModel, any_case(FittedModel)]
    """The model to fit."""
    periods_per_year: Annotated[float, Range(1, 366, "observations a year")] | None = None
    """Observations a year. The default is inferred from the dates: 252 for business days."""


class HistoryHints(HistoryChoices, FileHints):
    stock_column: ColumnName | None = None
    """The heading of the prices. The default is the adjusted close, the close, or the only one."""
    rate_column: ColumnName | None = None
    """The heading of the short rate. Needed where the file has several rates."""
    rate_sheet: SheetName | None = None
    """The sheet of the short rate, where that is not `sheet`."""


class Series(Schema):
    """Observations, in any order."""

    dates: Annotated[list[Day], _ROWS]
    """ISO dates."""
    values: Annotated[list[Amount | None], _ROWS]
    """The price in money, or the rate in `rate_unit`, on each date. null is a gap."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_same_length("values", self.values, "dates", len(self.dates))
        return self


class HistoryRequest(HistoryChoices):
    """A stock's prices and a short rate, by date."""

    stock: Annotated[Series, Field(description="The stock's prices, adjusted for splits.")]
    rates: Annotated[Series, Field(description="The short rate.")]
    rate_unit: Annotated[RateUnit, any_case(RateUnit)] = "decimal"
    """Whether a rate of 5 % is written 5 or 0.05."""


class History(NamedTuple):
    """The days that both series have, oldest first."""

    dates: list[date]
    prices: Array
    rates: Array
    notices: list[Notice]
    read: list[Reading]
    """Of the stock, and of the rates."""


def _by_their_ends(
    stock: dict[date, Array], rates: dict[date, Array], *, are_bars: bool
) -> tuple[dict[date, Array], list[Notice]]:
    """A weekly or monthly bar is often dated by its start, while its close belongs to its end."""
    days, rate_days = sorted(stock), sorted(rates)
    if not (starts_periods(days) and rate_days) or starts_periods(rate_days):
        return stock, []
    if not (are_bars or is_on_sundays(days) or 2 * len(stock.keys() & rates.keys()) < len(stock)):
        message = (
            "The prices are on the first days of their periods. If they are the closes of bars that are "
            "dated by their start, date them by their end, or the correlation is wrong."
        )
        return stock, [Notice("bars_dated_by_start", message)]
    message = (
        "The prices are bars dated by their start, so each was paired with its period's last rate."
    )
    return at_period_ends(stock, rate_days), [Notice("bars_dated_by_start", message)]


def _aligned(
    stock: dict[date, Array],
    rates: dict[date, Array],
    notices: list[Notice],
    read: list[Reading],
    *,
    are_bars: bool,
) -> History:
    stock, more = _by_their_ends(stock, rates, are_bars=are_bars)
    dates = sorted(stock.keys() & rates.keys())
    if not dates and stock and rates:
        raise InputError(
            "rates",
            f"share no day with stock: they run from {min(rates)} to {max(rates)}, "
            f"and stock from {min(stock)} to {max(stock)}",
        )
    prices, short_rates = (np.array([series[day][0] for day in dates]) for series in (stock, rates))
    history = History(dates, prices, short_rates, notices + more, read)
    for reading in read if dates else ():
        reading["first_date"], reading["last_date"] = dates[0].isoformat(), dates[-1].isoformat()
    for row in np.flatnonzero((history.prices <= 0) | (history.prices > 1e30))[:1]:
        raise InputError(
            "stock", f"must be a positive price, but is {history.prices[row]:g} on {dates[row]}"
        )
    for row in np.flatnonzero(abs(history.rates) > 1)[:1]:
        raise InputError("rates", f"are {history.rates[row]:.0%} on {dates[row]}: check rate_unit")
    return history


def history_from_json(request: HistoryRequest) -> History:
    def read(series: Series, field: str, unit: float) -> dict[date, Array]:
        return by_date(
            series.dates, np.array(series.values, dtype=float).reshape(-1, 1) / unit, field
        )

    unit = 100.0 if request.rate_unit == "percent" else 1.0
    readings = [
        Reading(field=field, sheet=None, columns=["values"], unit=name)
        for field, name in (("stock", "money"), ("rates", request.rate_unit))
    ]
    stock, rates = read(request.stock, "stock", 1.0), read(request.rates, "rates", unit)
    history = _aligned(stock, rates, [], readings, are_bars=False)
    highest = abs(history.rates).max(initial=0.0)
    if "rate_unit" not in request.model_fields_set and highest > _HIGHEST_USUAL_RATE:
        message = f"The rates were taken as decimals, so they reach {highest:.0%}."
        history.notices.append(Notice("assumed", f"{message} Set rate_unit to settle it."))
    return history


def _plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def _column(table: Table, asked: str | None, hint_field: str, usual: tuple[str, ...]) -> int:
    """A column answers to each label above it, such as its ticker or its code, and to any two."""
    numeric = table.numeric_columns()
    if not numeric:
        raise InputError(table.field, "has no column of numbers")
    labels = {column: [_plain(label) for label in table.labels(column)] for column in numeric}
    matching = numeric
    if asked is not None:
        matching = [
            column
            for column, own in labels.items()
            if _plain(asked)
            in {*own, _plain(table.heading(column)), *map("".join, permutations(own, 2))}
        ]
    for heading in (None, *usual):
        found = [column for column in matching if heading is None or heading in labels[column]]
        if len(found) == 1:
            return found[0]
        if found and heading:
            break
    named = [column for column in numeric if table.layout.names[column]]
    if (
        asked is None
        and len(named) == 1
        and all(column < table.layout.date_column for column in numeric if column not in named)
    ):
        return named[0]  # The others are a data frame's unnamed index.
    choices = ", ".join(quoted(table.heading(column)) for column in numeric[:15])
    raise InputError(hint_field, f"must name one of the columns of {table.field}: {choices}")


def history_from_files(stock: bytes, rates: bytes, hints: HistoryHints) -> History:
    stock_table = Table.read(Source.of(stock, "stock", hints.sheet), hints)
    rate_table = Table.read(
        Source.of(rates, "rates", hints.rate_sheet or hints.sheet, "rate_sheet"), hints
    )
    stock_column = _column(stock_table, hints.stock_column, "stock_column", _PRICE_HEADINGS)
    rate_column = _column(rate_table, hints.rate_column, "rate_column", _RATE_HEADINGS)
    prices, _ = stock_table.figures.values([stock_column], hints)
    short_rates, unit = rate_table.rates([rate_column])
    by_day, rates_by_day = (
        by_date(stock_table.dates, prices, "stock"),
        by_date(rate_table.dates, short_rates, "rates"),
    )
    if rate_table.layout.is_monthly and not starts_periods(sorted(by_day)):
        rates_by_day = at_period_ends(rates_by_day, sorted(by_day))
    read = [
        stock_table.figures.reading([stock_table.heading(stock_column)], "money"),
        rate_table.figures.reading([rate_table.heading(rate_column)], unit),
    ]
    has_opens = any(
        "open" in map(_plain, stock_table.labels(c)) for c in stock_table.numeric_columns()
    )
    notices = stock_table.notices() + rate_table.notices()
    return _aligned(
        by_day, rates_by_day, notices, read, are_bars=has_opens or stock_table.layout.is_monthly
    )
