"""A file of dated figures, read into dates and columns of numbers."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, Notice
from stochrate.pricing.numerics.arrays import Array
from stochrate.tables.figures import Figures, FileHints, RateUnit
from stochrate.tables.layout import TableLayout, find_table
from stochrate.tables.source import Source


@dataclass(frozen=True)
class Table:
    hints: FileHints
    layout: TableLayout
    figures: Figures
    dates: list[date]

    @classmethod
    def read(cls, source: Source, hints: FileHints) -> "Table":
        layout = find_table(source)
        figures = Figures(source, layout.delimiter, layout.rows)
        return cls(hints, layout, figures, figures.dates(layout.date_column, hints, past=True))

    @property
    def field(self) -> str:
        return self.figures.source.field

    def labels(self, column: int) -> list[str]:
        """All that stands above a column, the header first."""
        above = (row.cell(column) for row in self.layout.above)
        return [label for label in dict.fromkeys([self.layout.names[column], *above]) if label]

    def heading(self, column: int) -> str:
        return " / ".join(self.labels(column)[:3]) or f"column {column + 1}"

    def notices(self) -> list[Notice]:
        return [
            Notice("row_left_out", f"{self.field}: line {row.line} has no date, and was left out.")
            for row in self.layout.left_out[:3]
        ]

    def numeric_columns(self) -> list[int]:
        others = (
            column for column in range(len(self.layout.names)) if column != self.layout.date_column
        )
        return list(filter(self.figures.is_numeric, others))

    def rates(self, columns: list[int]) -> tuple[Array, RateUnit]:
        headings = " ".join(label for column in columns for label in self.labels(column))
        return self.figures.rates(columns, headings, self.hints)


def by_date(dates: list[date], values: Array, field: str) -> dict[date, Array]:
    """Without the days that have no figure. A day given twice must agree with itself."""
    found: dict[date, Array] = {}
    for row in np.flatnonzero(~np.isnan(values).all(axis=1)).tolist():
        checkpoint()
        first = found.setdefault(dates[row], values[row])
        if first.tobytes() != values[row].tobytes():
            raise InputError(field, f"holds {dates[row]} twice, with different figures")
    return found
