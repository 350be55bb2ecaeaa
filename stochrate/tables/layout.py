"""Finds a table of dated rows in a file: its delimiter, its header and its rows."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, quoted
from stochrate.tables.cells import month_as_day, read_date, read_number
from stochrate.tables.source import SAMPLE_ROWS, Row, Source, too_wide

_NO_TABLE = "has no rows of data: no column of dates beside a column of numbers"
_DATE_HEADER = re.compile(r"date|datum|day|time|period|fecha|jour")
_MOST_HEADINGS = 30
# A quote screen heads its history with today's trade, which has a time in place of a date.
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?( [a-z]{2,4})?", re.IGNORECASE)


class TableLayout(NamedTuple):
    names: list[str]
    """The header, or empty names if there is none."""
    date_column: int
    rows: list[Row]
    """Each as wide as `names`."""
    delimiter: str
    left_out: list[Row]
    """Undated rows of figures beside the table, such as totals."""
    above: list[Row]
    """Titles and every row of headings."""
    is_monthly: bool
    """Whether the dates name months, which are read as their first days."""


def _with_months_as_days(rows: list[Row]) -> list[Row]:
    """In the first column."""
    return [Row(line, [month_as_day(cells[0]) or cells[0], *cells[1:]]) for line, cells in rows]


def _date_column(rows: list[Row]) -> tuple[int, int]:
    """The column with the most dates, and how many it has."""
    named = {
        i
        for row in rows[:20]
        for i, cell in enumerate(row.cells)
        if _DATE_HEADER.search(cell.lower())
    }
    counts = Counter(
        column
        for row in rows
        for column, cell in enumerate(row.cells)
        # Bare digits count as a date only under a heading that says so, or in the first column.
        if len(row.cells) > 1 and (column in named or column == 0 or not cell.isdigit())
        if read_date(cell, serial=column in named)
    )
    return min(counts.items(), key=lambda item: (-item[1], item[0]), default=(0, 0))


def _delimiter(source: Source) -> tuple[str, int, bool]:
    """With the column of dates, and whether those are months."""
    best = (0, "", 0, False)
    for delimiter in source.delimiters:
        if delimiter == " " and best[0]:
            break
        rows = source.rows(delimiter, SAMPLE_ROWS)
        for is_monthly, sample in ((False, rows), (True, _with_months_as_days(rows))):
            column, dates = _date_column(sample)
            # One stray month does not make a monthly series of a daily one.
            if dates > best[0] * (2 if is_monthly else 1):
                best = (dates, delimiter, column, is_monthly)
    if not best[0]:
        raise InputError(source.field, _NO_TABLE)
    return best[1:]


def _has_figures(row: Row, date_column: int) -> bool:
    return any(read_number(cell) for column, cell in enumerate(row.cells) if column != date_column)


def _header(above: list[Row], width: int) -> list[str]:
    """The nearest row that names as many columns as any does. Ticker rows repeat one name."""
    named = [len({cell for cell in row.cells if cell}) for row in above]
    enough = min(max(named, default=0), width - 1 if width > 2 else width)
    candidates = [
        row.cells for row, count in zip(above, named, strict=True) if count >= max(enough, 1)
    ]
    return candidates[-1] if candidates else []


def find_table(source: Source) -> TableLayout:
    field, (delimiter, date_column, is_monthly) = source.field, _delimiter(source)
    rows = _with_months_as_days(source.rows(delimiter)) if is_monthly else source.rows(delimiter)
    dated = [index for index, row in enumerate(rows) if _is_dated(row, date_column)]
    if not dated:
        raise InputError(field, _NO_TABLE)
    # A title may itself hold a date, but has no figures beside it and no dated row below.
    starts = (
        i
        for i, following in pairwise(dated)
        if following == i + 1 or _has_figures(rows[i], date_column)
    )
    first, last = next(starts, dated[-1]), dated[-1]
    width = Counter(rows[i].filled_width for i in dated if i >= first).most_common(1)[0][0]
    todays = [row for row in rows[:first] if _TIME_OF_DAY.fullmatch(row.cell(date_column))]
    above = [row for row in rows[:first] if row not in todays]
    for row in above:
        if _is_damaged(row, date_column, width):
            raise _not_a_date(row, date_column, field)
    header = _header(above, width) or [""] * width
    header += [""] * (date_column + 1 - len(header))
    names, table = _under_headings(rows[first : last + 1], header, date_column, field)
    left_out = todays + [row for row in rows[last + 1 :] if _has_figures(row, date_column)]
    return TableLayout(
        names, date_column, table, delimiter, left_out, above[-_MOST_HEADINGS:], is_monthly
    )


def _under_headings(
    rows: list[Row], header: list[str], date_column: int, field: str
) -> tuple[list[str], list[Row]]:
    """The dated rows in one set of columns. Downloads pasted together may each have their own header."""
    names, places = list(header), list(range(len(header)))
    placed: list[tuple[int, dict[int, str]]] = []
    for row in rows:
        if _is_dated(row, date_column):
            if row.filled_width > len(places):
                raise InputError(
                    field,
                    f"line {row.line} has {row.filled_width} values for {len(places)} columns; "
                    "a number with a comma in it needs quotes",
                )
            placed.append((row.line, dict(zip(places, row.cells, strict=False))))
        elif row.cells == header:
            places = list(range(len(header)))
        elif _has_figures(row, date_column):
            raise _not_a_date(row, date_column, field)
        elif (
            row.filled_width > 1
            and row.cell(date_column).lower() == header[date_column].lower() != ""
        ):
            row.cells[date_column] = header[date_column]
            names += [name for name in dict.fromkeys(row.cells) if name not in names]
            places = [names.index(name) for name in row.cells]
            if len(names) > limits.TABLE_COLUMNS:
                raise too_wide(field)
    return names, [
        Row(line, [cells.get(i, "") for i in range(len(names))]) for line, cells in placed
    ]


def _is_dated(row: Row, date_column: int) -> bool:
    checkpoint()
    return read_date(row.cell(date_column), serial=True) is not None


def _not_a_date(row: Row, date_column: int, field: str) -> InputError:
    return InputError(field, f"line {row.line}: {quoted(row.cell(date_column))} is not a date")


def _is_damaged(row: Row, date_column: int, width: int) -> bool:
    """A row of figures above the table, whose date is mistyped."""
    start = row.cell(date_column)[:1]
    return (
        start.isdigit()
        and not _is_dated(row, date_column)
        and len(row.cells) >= width
        and _has_figures(row, date_column)
    )
