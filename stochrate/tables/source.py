"""An uploaded file as text and as rows of cells, whatever its encoding, and workbooks too."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, LimitError
from stochrate.base.text import unicode_text
from stochrate.tables.cells import tidy
from stochrate.tables.workbook import ZIP_SIGNATURE, sheet_as_text

DELIMITERS = ("\t", ";", "|", ",")
SAMPLE_ROWS = 300
# A run of accents, a byte with no letter, or UTF-8's two bytes for one accent.
_NO_WESTERN_WORD = re.compile(r"[^\x00-\x7f]{3}|\ufffd|Ã[^\x00-\x7f]")
_OLD_WORKBOOK_SIGNATURE = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled_width(self) -> int:
        return max(column + 1 for column, cell in enumerate(self.cells) if cell)


def _trimmed(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b\x1a")


def too_wide(field: str) -> LimitError:
    return LimitError(field, f"has more columns than the limit of {limits.TABLE_COLUMNS}")


def _decoded(content: bytes) -> tuple[str, bool]:
    """The text, and whether its letters look like those of another code page."""
    try:
        return unicode_text(content), False
    except UnicodeDecodeError:
        # Dates and digits are the same in every legacy code page, so a wrong one changes no figure.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
        return text, bool(_NO_WESTERN_WORD.search(text))


class Source(NamedTuple):
    field: str
    text: str
    sheet: str | None = None
    is_garbled: bool = False

    @classmethod
    def of(
        cls,
        content: bytes,
        field: str,
        sheet: str | None = None,
        sheet_field: str = "sheet",
        most_lines: int = limits.HISTORY_ROWS,
    ) -> "Source":
        if content.startswith(_OLD_WORKBOOK_SIGNATURE):
            raise InputError(
                field, "is an old or an encrypted workbook: save the sheet as xlsx or CSV"
            )
        if content.startswith(ZIP_SIGNATURE):
            return cls(field, *sheet_as_text(content, field, sheet, sheet_field, most_lines))
        text, is_garbled = _decoded(content)
        if max(text.count("\n"), text.count("\r")) > most_lines:
            raise LimitError(field, f"has more lines than the limit of {most_lines:,}")
        return cls(field, text, is_garbled=is_garbled)

    @property
    def delimiters(self) -> list[str]:
        """Those that it may have."""
        return [","] if self.sheet else [mark for mark in (*DELIMITERS, " ") if mark in self.text]

    def rows(
        self, delimiter: str, most: int = 2 * limits.HISTORY_ROWS, *, as_written: bool = False
    ) -> list[Row]:
        """Those that hold anything."""
        reader = csv.reader(
            io.StringIO(self.text, newline=None), delimiter=delimiter, skipinitialspace=True
        )
        rows = []
        try:
            for cells in islice(reader, most):
                checkpoint()
                if len(cells) > limits.TABLE_COLUMNS:
                    raise too_wide(self.field)
                tidied = list(map(_trimmed if as_written else tidy, cells))
                if any(tidied):
                    rows.append(Row(reader.line_num, tidied))
        except csv.Error:
            raise InputError(
                self.field, f"is not a table: line {reader.line_num} cannot be read as CSV"
            ) from None
        return rows

    def usual_delimiter(self) -> str:
        """The first that splits most lines alike. Commas come last, for they may be in numbers."""
        lines = [line for line in self.text[:200_000].splitlines()[:SAMPLE_ROWS] if line.strip()]
        for delimiter in self.delimiters:
            counts = Counter(delimiter in line for line in lines)
            if counts[True] > counts[False]:
                return delimiter
        return ","
