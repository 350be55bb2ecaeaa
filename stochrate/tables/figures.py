"""Columns of cells as numbers and dates, by the conventions that their file shows."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Annotated, Literal, NotRequired, TypedDict

import numpy as np
from pydantic import Field

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, quoted
from stochrate.pricing.numerics.arrays import Array
from stochrate.pricing.schema import Schema, any_case
from stochrate.tables.cells import (
    DateOrder,
    DecimalMark,
    WrittenDate,
    WrittenNumber,
    is_gap,
    read_date,
    read_number,
)
from stochrate.tables.source import Row, Source

RateUnit = Literal["percent", "decimal"]
SheetName = Annotated[str, Field(max_length=100)]

# A newest year of two digits is last century's from here on.
_OLDEST_SHORT_YEAR = 50


class NumberHints(Schema):
    decimal_mark: Annotated[DecimalMark, any_case(DecimalMark)] | None = None
    """How to read 1,234. Needed only if no number in the file settles it."""
    sheet: SheetName | None = None
    """The sheet of an xlsx workbook. Needed only if several hold anything."""


class TableHints(NumberHints):
    date_order: Annotated[DateOrder, any_case(DateOrder)] | None = None
    """How to read 01/02/2024. Needed only if no date in the file settles it."""


class FileHints(TableHints):
    """What settles a file that can be read in two ways."""

    rate_unit: Annotated[RateUnit, any_case(RateUnit)] | None = None
    """Whether a rate of 5 % is written 5 or 0.05. Needed unless a rate is above 1 or carries a %."""


class Reading(TypedDict):
    """What was taken from one file."""

    field: str
    sheet: str | None
    columns: list[str]
    unit: str
    first_date: NotRequired[str]
    last_date: NotRequired[str]


@dataclass(frozen=True)
class Figures:
    source: Source
    delimiter: str
    rows: Sequence[Row]

    def reading(self, columns: list[str], unit: str, dates: Sequence[date] = ()) -> Reading:
        found = Reading(
            field=self.source.field, sheet=self.source.sheet, columns=columns, unit=unit
        )
        if dates:
            found["first_date"], found["last_date"] = min(dates).isoformat(), max(dates).isoformat()
        return found

    def is_numeric(self, column: int) -> bool:
        """Whether its first filled cells are mostly numbers."""
        filled = (row.cell(column) for row in self.rows if not is_gap(row.cell(column)))
        sample = [read_number(cell) is not None for cell, _ in zip(filled, range(20), strict=False)]
        return 2 * sum(sample) > len(sample)

    def fault(self, row: Row, column: int, cause: str) -> InputError:
        return InputError(self.source.field, f"line {row.line}: {quoted(row.cell(column))} {cause}")

    def _written(self, column: int) -> dict[str, tuple[WrittenNumber | None, Row]]:
        """Each distinct cell, with the first row that has it."""
        written: dict[str, tuple[WrittenNumber | None, Row]] = {}
        for row in self.rows:
            if (cell := row.cell(column)) not in written:
                checkpoint()
                written[cell] = read_number(cell), row
                if written[cell][0] is None and not is_gap(cell):
                    raise self.fault(row, column, "is not a number")
        return written

    def decimal_mark(self, numbers: list[WrittenNumber], hinted: DecimalMark | None) -> DecimalMark:
        if proven := next((mark for number in numbers if (mark := number.mark())), hinted):
            return proven
        unclear = next((number for number in numbers if number.is_ambiguous()), None)
        if unclear is None or (self.delimiter == "," and "," not in unclear.digits):
            return "point"
        raise InputError(
            "decimal_mark",
            f"is needed: {quoted(unclear.digits)} in {self.source.field} can be read two ways; "
            "set it to point or comma",
        )

    def values(self, columns: Sequence[int], hints: NumberHints) -> tuple[Array, bool]:
        """[row, column] with NaN for gaps, and whether the figures carry a percent sign."""
        written = [self._written(column) for column in columns]
        numbers = [
            number for cells in written for number, _ in cells.values() if number is not None
        ]
        mark = self.decimal_mark(numbers, hints.decimal_mark)
        values = np.empty((len(self.rows), len(columns)))
        for position, (column, cells) in enumerate(zip(columns, written, strict=True)):
            checkpoint()
            read = {}
            for cell, (number, row) in cells.items():
                try:
                    read[cell] = np.nan if number is None else number.resolve(mark)
                    if abs(read[cell]) == np.inf:
                        raise ValueError
                except ValueError:
                    cause = f"is not a number with a decimal {mark}, as the others are"
                    raise self.fault(row, column, cause) from None
            values[:, position] = [read[row.cell(column)] for row in self.rows]
        return values, any(number.percent for number in numbers)

    def rates(
        self, columns: Sequence[int], headings: str, hints: FileHints
    ) -> tuple[Array, RateUnit]:
        """As decimals, and the unit in which they were written."""
        (values, signed), field, unit = (
            self.values(columns, hints),
            self.source.field,
            hints.rate_unit,
        )
        if signed or "%" in headings or "percent" in headings.lower() or np.any(abs(values) > 1):
            if unit == "decimal":
                raise InputError("rate_unit", f"is decimal, but {field} holds rates in percent")
            unit = "percent"
        if unit is None:
            raise InputError(
                "rate_unit",
                f"is needed: no rate in {field} is above 1, so they may be in percent or "
                "decimals; set it to percent or decimal",
            )
        # Rounded so that 5.61 becomes the number that 0.0561 is.
        return np.round(values / 100, 15) if unit == "percent" else values, unit

    def dates(self, column: int, hints: TableHints, *, past: bool = False) -> list[date]:
        """In a history, which is `past`, years of two digits follow the order of the rows."""
        distinct: dict[str, tuple[WrittenDate, Row]] = {}
        for row in self.rows:
            if (cell := row.cell(column)) not in distinct:
                checkpoint()
                if (day := read_date(cell, serial=True)) is None:
                    raise self.fault(row, column, "is not a date")
                distinct[cell] = day, row
        written = [day for day, _ in distinct.values()]
        order = next((order for day in written if (order := day.order())), hints.date_order)
        unclear = next((cell for cell, (day, _) in distinct.items() if day.is_ambiguous()), None)
        if order is None and unclear is not None:
            raise InputError(
                "date_order",
                f"is needed: {quoted(unclear)} in {self.source.field} can be read two ways; "
                "set it to day_first or month_first",
            )
        read = {}
        for (cell, (_, row)), day in zip(
            distinct.items(), _in_order(written) if past else written, strict=True
        ):
            checkpoint()
            try:
                read[cell] = day.resolve(order)
            except ValueError:
                like = f", read {order.replace('_', ' ')} like the others" if order else ""
                raise self.fault(row, column, f"is not a day of the calendar{like}") from None
        return [read[row.cell(column)] for row in self.rows]


def _in_order(days: list[WrittenDate]) -> list[WrittenDate]:
    """With the centuries that make the shortest history: oldest first, newest first, or in no order."""
    if not all(day.has_short_year for day in days):
        return days
    years = [day.year for day in days]
    steps = np.array([0, *(later - earlier for earlier, later in pairwise(years))])
    readings = (np.cumsum(steps), np.cumsum(steps % 100), -np.cumsum(-steps % 100))
    shortest = years[0] + min(readings, key=np.ptp)
    newest = int(shortest.max())
    shift = newest % 100 + (1900 if newest % 100 >= _OLDEST_SHORT_YEAR else 2000) - newest
    return [
        day._replace(year=year + shift) for day, year in zip(days, shortest.tolist(), strict=True)
    ]
