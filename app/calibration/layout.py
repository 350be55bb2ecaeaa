"""Finds the table in a text file: its encoding, its delimiter, its header and its dated rows."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from app import limits
from app.calibration.cells import read_date, read_number, tidy
from app.errors import InputError, LimitError, quoted
from app.text import unicode_text

_DELIMITERS = ("\t", ";", "|", ",")
_NO_TABLE = "has no rows of data: no column of dates beside a column of numbers"
_SAMPLE_ROWS = 300
_DATE_HEADER = re.compile(r"date|datum|day|time|period|fecha|jour")
_SPREADSHEET_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Layout(NamedTuple):
    names: list[str]
    """The header, or empty names if there is none."""
    date_column: int
    rows: list[Row]
    """Each as wide as `names`."""
    delimiter: str
    left_out: list[Row]
    """Undated rows of figures below the table, such as totals."""


def _decode(content: bytes, field: str) -> str:
    if content.startswith(_SPREADSHEET_SIGNATURES):
        raise InputError(field, "is a workbook or an archive: save the sheet as CSV")
    try:
        return unicode_text(content)
    except UnicodeDecodeError:
        # Dates and digits are the same in every legacy code page, so a wrong one changes no figure.
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _rows(text: str, delimiter: str, field: str, most: int) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in islice(reader, most):
            if len(cells) > limits.TABLE_COLUMNS:
                raise LimitError(
                    field, f"has more columns than the limit of {limits.TABLE_COLUMNS}"
                )
            tidied = [tidy(cell) for cell in cells]
            if any(tidied):
                rows.append(Row(reader.line_num, tidied))
    except csv.Error:
        raise InputError(
            field, f"is not a table: line {reader.line_num} cannot be read as CSV"
        ) from None
    return rows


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


def _delimiter(text: str, field: str) -> tuple[str, int]:
    best = (0, "", 0)
    for delimiter in (*_DELIMITERS, " "):
        if delimiter in text and not (delimiter == " " and best[0]):
            column, dates = _date_column(_rows(text, delimiter, field, _SAMPLE_ROWS))
            if dates > best[0]:
                best = (dates, delimiter, column)
    if not best[0]:
        raise InputError(field, _NO_TABLE)
    return best[1], best[2]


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


def find_table(content: bytes, field: str) -> Layout:
    text = _decode(content, field)
    if max(text.count("\n"), text.count("\r")) > limits.HISTORY_ROWS:
        raise LimitError(field, f"has more lines than the limit of {limits.HISTORY_ROWS:,}")
    delimiter, date_column = _delimiter(text, field)
    rows = _rows(text, delimiter, field, 2 * limits.HISTORY_ROWS)
    is_dated = [
        len(row.cells) > date_column and read_date(row.cells[date_column], serial=True) is not None
        for row in rows
    ]
    if True not in is_dated:
        raise InputError(field, _NO_TABLE)
    first, last = is_dated.index(True), len(rows) - 1 - is_dated[::-1].index(True)
    # A title may itself hold a date, but has no figures beside it and no dated row below.
    while first < last and not (
        is_dated[first] and (is_dated[first + 1] or _has_figures(rows[first], date_column))
    ):
        first += 1
    dated = [row for row, has_date in zip(rows[first:], is_dated[first:], strict=True) if has_date]
    width = Counter(_filled_width(row) for row in dated).most_common(1)[0][0]
    above = [row for row in rows[:first] if not _is_damaged(row, date_column, width)]
    names = _header(above, width)
    for row, has_date in zip(rows[: last + 1], is_dated, strict=False):
        inside = row.line > rows[first].line
        if (
            not has_date
            and row.cells != names
            and (_has_figures(row, date_column) if inside else _is_damaged(row, date_column, width))
        ):
            cell = row.cells[date_column] if len(row.cells) > date_column else ""
            raise InputError(field, f"line {row.line}: {quoted(cell)} is not a date")
    width = max(len(names), width) if not names else len(names)
    for row in dated:
        if _filled_width(row) > width:
            raise InputError(
                field,
                f"line {row.line} has {_filled_width(row)} values for {width} columns; "
                "a number with a comma in it needs quotes",
            )
    padded = [Row(row.line, (row.cells + [""] * width)[:width]) for row in dated]
    left_out = [row for row in rows[last + 1 :] if _has_figures(row, date_column)]
    return Layout(names or [""] * width, date_column, padded, delimiter, left_out)


def _filled_width(row: Row) -> int:
    return max(column + 1 for column, cell in enumerate(row.cells) if cell)


def _is_damaged(row: Row, date_column: int, width: int) -> bool:
    """A row of figures above the table, whose date is mistyped."""
    start = row.cells[date_column][:1] if len(row.cells) > date_column else ""
    return start.isdigit() and len(row.cells) >= width and _has_figures(row, date_column)
