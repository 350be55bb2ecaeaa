"""A CSV or xlsx file with a record a row, as columns of what a JSON request would hold.

A cell that is not of its column's kind stays as it is written, so that validation refuses its row alone.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

import orjson

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, Notice, quoted
from stochrate.pricing.market.dates import is_date
from stochrate.tables.arrow import BulkTable
from stochrate.tables.cells import WrittenNumber, is_gap, read_date, read_number, tidy
from stochrate.tables.figures import Figures, TableHints
from stochrate.tables.source import DELIMITERS, Row, Source

Kind = Literal["name", "word", "number", "time", "list", "number_or_list"]

_HEADER_ROWS = 50
TOTAL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt):?", re.IGNORECASE)
_CLOCK = re.compile(r"[t ,](\d\d?):(\d\d)(:\d\d)?(?:\.\d+)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d*)?$")
_MIDNIGHT = re.compile(r"[T ]00:00(:00(\.0+)?)?$")
# What keeps a spreadsheet from converting a text, or from running it as a formula.
_PROTECTED = re.compile(r"""="(.*)"|'(\s*[=+\-@].*)""", re.DOTALL)


def _name(cell: str) -> str | None:
    protected = _PROTECTED.fullmatch(cell := cell.strip())
    return (protected[protected.lastindex or 0] if protected else cell) or None


def _list(cell: str) -> object:
    """JSON, or entries between semicolons, bars or spaces. A bare comma may be a decimal mark."""
    try:
        if isinstance(found := orjson.loads(cell), list):
            return found
    except orjson.JSONDecodeError:
        pass
    entries = re.split(r" *[;|] *" if re.search("[;|]", cell) else ",? ", cell.strip("[] "))
    return [None if is_gap(entry) else entry for entry in entries]


def _clock(cell: str) -> str:
    """A written date's time of day, as ISO has it."""
    if not (match := _CLOCK.search(cell.lower())):
        return ""
    hour, minute, second, half, zone = match.groups("")
    hours = int(hour) % 12 + (12 if half == "pm" else 0) if half else int(hour)
    return f"T{hours:02}:{minute}{second}{'Z' if zone.isalpha() else zone}"


class _Cells:
    """Each distinct cell is read once."""

    def __init__(self, figures: Figures, kinds: Mapping[int, Kind], hints: TableHints) -> None:
        self._figures, self._kinds, self._hints = figures, kinds, hints
        self._first_rows = {
            column: {row.cell(column): row for row in reversed(figures.rows)} for column in kinds
        }
        self._numbers: dict[int, dict[str, WrittenNumber]] = {column: {} for column in kinds}
        for column, kind in kinds.items():
            for cell in self._first_rows[column] if "number" in kind or kind == "time" else ():
                checkpoint()
                number = read_number(text := tidy(cell))
                if number and not (kind == "time" and read_date(text, serial=True)):
                    self._numbers[column][cell] = number
        written = [number for numbers in self._numbers.values() for number in numbers.values()]
        self._mark = figures.decimal_mark(written, hints.decimal_mark)

    def _number(self, column: int, cell: str) -> float:
        number = self._numbers[column][cell]
        try:
            return number.resolve(self._mark) / (100 if number.percent else 1)
        except ValueError:
            cause = f"is not a number with a decimal {self._mark}, as the others are"
            raise self._figures.fault(self._first_rows[column][cell], column, cause) from None

    def _dates(self, column: int) -> dict[str, str]:
        """Those that are not ISO already."""
        tidied = {cell: tidy(cell) for cell in self._first_rows[column]}
        cells = [c for c, t in tidied.items() if not is_date(t) and read_date(t, serial=True)]
        rows = [Row(self._first_rows[column][cell].line, [tidied[cell]]) for cell in cells]
        days = Figures(self._figures.source, "", rows).dates(0, self._hints)
        return {cell: f"{day}{_clock(tidied[cell])}" for cell, day in zip(cells, days, strict=True)}

    def column(self, column: int) -> list[Any]:
        kind, read = self._kinds[column], dict[str, Any]()
        dates = self._dates(column) if kind == "time" else {}
        for cell in self._first_rows[column]:
            checkpoint()
            text = dates.get(cell) or tidy(cell)
            if kind == "name":
                read[cell] = _name(cell)
            elif is_gap(text):
                read[cell] = None
            elif cell in self._numbers[column]:
                read[cell] = self._number(column, cell)
            else:
                read[cell] = _list(text) if kind.endswith("list") else _MIDNIGHT.sub("", text)
        return [read[row.cell(column)] for row in self._figures.rows]


def _delimiter(source: Source, kind_of: Callable[[str], Kind | None]) -> str:
    """The one that reveals the most headings. Most rows may hold another, as a list or an id can."""
    lines = [line for line in source.text[:200_000].splitlines() if line.strip()][:_HEADER_ROWS]

    def headings(delimiter: str) -> int:
        rows = (line.split(delimiter, limits.TABLE_COLUMNS) for line in lines)
        counts = (sum(bool(kind_of(tidy(cell.strip(' "')))) for cell in row) for row in rows)
        return max(counts, default=0)

    marks = [mark for mark in source.delimiters if mark in DELIMITERS]
    return max([source.usual_delimiter(), *marks], key=headings)


def read_records(
    content: bytes,
    field: str,
    hints: TableHints,
    kind_of: Callable[[str], Kind | None],
) -> tuple[BulkTable, list[Notice]]:
    """By heading. A column of no known kind is left empty."""
    source = Source.of(content, field, hints.sheet, most_lines=limits.FILE_LINES)
    delimiter = _delimiter(source, kind_of)
    rows = source.rows(delimiter, limits.FILE_LINES + 1, as_written=True)
    known = [sum(bool(kind_of(tidy(cell))) for cell in row.cells) for row in rows[:_HEADER_ROWS]]
    if not any(known):
        raise InputError(field, "has no row of headings, such as type,strike,expiry")
    first = known.index(max(known))
    header, records, notices = rows[first], [], []
    if source.is_garbled:
        message = (
            f"{field} was read as Windows-1252, which seems to garble its names: save it as UTF-8."
        )
        notices.append(Notice("assumed", message))
    headings = [tidy(cell) for cell in header.cells]
    for row in rows[first + 1 :]:
        filled = [cell for cell in row.cells if cell]
        if TOTAL.fullmatch(tidy(filled[0])) or (len(filled) == 1 and max(known) > 2):
            message = (
                f"{field}: line {row.line}, {quoted(filled[0])}, is no record, and was left out."
            )
            notices.append(Notice("row_left_out", message))
        elif row.cells != header.cells:
            records.append(row)
    figures = Figures(source, delimiter, records)
    for row in records:
        if row.filled_width > header.filled_width:
            cause = "stands under no heading; a number with a comma in it needs quotes"
            raise figures.fault(row, row.filled_width - 1, cause)
    kinds = {column: kind for column, cell in enumerate(headings) if (kind := kind_of(cell))}
    cells, columns = _Cells(figures, kinds, hints), {}
    for column, heading in enumerate(headings):
        if heading in columns and column in kinds:
            raise InputError(field, f"line {header.line}: two columns are headed {quoted(heading)}")
        if heading:
            columns[heading] = cells.column(column) if column in kinds else []
    return BulkTable(columns, lines=[row.line for row in records]), notices[:3]
