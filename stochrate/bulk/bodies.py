"""A table and the other fields as one body, with refusals that name the table's lines."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, Notice
from stochrate.base.flattening import listed
from stochrate.bulk import headings
from stochrate.tables.arrow import BulkTable, is_columnar, read_columnar
from stochrate.tables.figures import TableHints
from stochrate.tables.records import TOTAL, read_records

_SHARES = ("stock", "share", "shares", "equity")
_ROW = re.compile(r"(?:positions|options\.[a-z]+|price)\.(\d+)")


class Bulk(NamedTuple):
    body: Any
    notices: tuple[Notice, ...] = ()
    lines: list[int] | None = None

    @contextmanager
    def naming_lines(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if self.lines is None:
                raise
            first, *others = (
                (path, f"line {self.lines[int(row[1])]}: {text}")
                if (row := _ROW.match(path))
                else (path, text)
                for path, text in error.causes
            )
            raise type(error)(*first, *others) from None


def _listed(column: Any) -> list[Any]:
    """None for a gap, which a data frame has as NaN."""
    return [None if entry != entry else entry for entry in listed(column)]


def position_records(columns: dict[str, Any], lines: list[int] | None = None) -> list[Any]:
    """From flat columns. A row with no terms of an option, or of the type stock, is shares."""
    records = []
    for index, row in enumerate(zip(*map(_listed, columns.values()), strict=True)):
        terms = {
            name: cell for name, cell in zip(columns, row, strict=True) if cell not in (None, "")
        }
        record: dict[str, Any] = {
            name: terms.pop(name) for name in ("id", "market", "quantity") if name in terms
        }
        if lines and "id" not in record:
            record["id"] = f"line {lines[index]}"
        if any(str(cell).lower() not in _SHARES for cell in terms.values()):
            record["option"] = terms
        elif not lines and TOTAL.fullmatch(str(record.get("id")).strip()):
            cause = "looks like a row of totals, which would count as shares: leave it out, or rename it"
            raise InputError(f"positions.{index}.id", cause)
        records.append(record)
    return records


def _chain_fields(columns: dict[str, Any], _: object) -> dict[str, Any]:
    if isinstance(styles := columns.get("exercise"), list):
        columns["exercise"] = [style or "european" for style in styles]
    price = {"price": columns.pop("price")} if "price" in columns else {}
    return {"options": columns} | price


class TableRows(NamedTuple):
    """What a route takes as a table."""

    field: str
    kinds: headings.Kinds
    most: int
    fields_of: Callable[[dict[str, Any], list[int] | None], dict[str, Any]]

    def read(self, content: bytes, hints: TableHints) -> tuple[BulkTable, list[Notice]]:
        if is_columnar(content):
            return read_columnar(content, self.field, self.most), []
        table, notices = read_records(
            content,
            self.field,
            hints,
            lambda heading: self.kinds.get(headings.field_of(heading, self.kinds) or ""),
        )
        if len(table.lines or ()) > self.most:
            raise LimitError(self.field, f"has more rows than the limit of {self.most:,}")
        return table, notices

    def bulk(self, table: BulkTable, rest: Any, notices: list[Notice]) -> Bulk:
        """`rest` is the request's other fields."""
        if not isinstance(rest, dict):
            raise InputError("request", "must be a JSON object with the body's other fields")
        names, more = headings.fields_by_heading(table.columns, self.kinds, self.field)
        columns = {name: table.columns[heading] for heading, name in names.items()}
        fields = self.fields_of(columns, table.lines)
        for name, value in fields.items():
            # What holds for all of a chain's rows, such as exercise_times, may stand in the request.
            shared = rest.get(name)
            if isinstance(shared, dict) and isinstance(value, dict) and not shared.keys() & value:
                fields[name] = shared | value
            elif shared is not None:
                raise InputError(name, "is given both in the table and in request")
        return Bulk(rest | fields, (*notices, *more), table.lines)


OPTIONS = TableRows("options", headings.OPTION_KINDS, limits.CHAIN_ROWS, _chain_fields)
QUOTED_OPTIONS = OPTIONS._replace(kinds={**headings.OPTION_KINDS, "price": "number"})
POSITIONS = TableRows(
    "positions",
    headings.POSITION_KINDS,
    limits.POSITIONS,
    lambda columns, lines: {"positions": position_records(columns, lines)},
)
