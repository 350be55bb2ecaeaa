"""One sheet of an xlsx workbook, as the CSV text that a spreadsheet would save."""

import csv
import io
import re
import zipfile
import zlib
from datetime import date, datetime, time

from stochrate.base import limits
from stochrate.base.checkpoints import checkpoint
from stochrate.base.errors import InputError, LimitError, quoted

ZIP_SIGNATURE = b"PK\x03\x04"
_CELL = re.compile(rb"""\br=["']([A-Za-z]{1,3})(\d{1,7})["']""")
_UNREADABLE = "is neither an xlsx workbook nor text: save the sheet as xlsx or CSV"


def _refuse_if_too_large(content: bytes, field: str, most_lines: int) -> None:
    """The reader lays a sheet out in full, so one far cell would cost as much as all before it."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.WORKBOOK_BYTES:
            raise LimitError(
                field, f"unpacks to more than the limit of {limits.WORKBOOK_BYTES:,} bytes"
            )
        for part in archive.infolist():
            checkpoint()
            # This also proves the size that each part declares.
            cells = _CELL.findall(archive.read(part))
            for letters in {letters.upper() for letters, _ in cells}:
                if (
                    sum((code - 64) * 26**n for n, code in enumerate(letters[::-1]))
                    > limits.TABLE_COLUMNS
                ):
                    raise LimitError(
                        field, f"has more columns than the limit of {limits.TABLE_COLUMNS}"
                    )
            if max((int(row) for _, row in cells), default=0) > most_lines:
                raise LimitError(field, f"has more lines than the limit of {most_lines:,}")


def _written(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds")
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def sheet_as_text(
    content: bytes, field: str, sheet: str | None, sheet_field: str, most_lines: int
) -> tuple[str, str]:
    """The text, and the sheet's name. Without `sheet`, only one may hold anything."""
    from python_calamine import CalamineError, CalamineWorkbook  # noqa: PLC0415

    try:
        _refuse_if_too_large(content, field, most_lines)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        if sheet is None:
            chosen = [name for name in names if workbook.get_sheet_by_name(name).height] or names[
                :1
            ]
        else:
            chosen = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
        if len(chosen) != 1:
            choices = ", ".join(map(quoted, names[:20]))
            raise InputError(sheet_field, f"must name one of the sheets of {field}: {choices}")
        rows = workbook.get_sheet_by_name(chosen[0]).to_python(skip_empty_area=False)
    except (zipfile.BadZipFile, zlib.error, CalamineError, EOFError, RuntimeError):
        raise InputError(field, _UNREADABLE) from None
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_written, row) for row in rows)
    return text.getvalue(), chosen[0]
