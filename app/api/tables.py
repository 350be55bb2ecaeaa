"""Tables over HTTP: Arrow streams and files in, and Arrow or CSV out."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field
from starlette.datastructures import Headers
from starlette.types import Scope

from app.api.delivery import JSON, Delivery, Piecewise, delivery_of
from app.api.formats import CSV, preferred, warnings_header
from app.api.queries import with_query_notice
from app.api.uploads import MULTIPART, form_schema, is_multipart, read_form
from stochrate.base import limits
from stochrate.base.encoding import to_json
from stochrate.base.errors import InputError
from stochrate.base.flattening import AnyColumn, columns_of, with_columns
from stochrate.base.json_text import parse_json
from stochrate.bulk.bodies import Bulk, TableRows
from stochrate.service.chains import picked_names
from stochrate.tables import arrow
from stochrate.tables.figures import TableHints

ARROW = arrow.MEDIA_TYPE
_BINARY = {"schema": {"type": "string", "format": "binary"}}
OTHER_FORMATS: dict[int | str, dict[str, Any]] = {
    200: {"content": {CSV: {"schema": {"type": "string"}}, ARROW: _BINARY}}
}


class TableForm(TableHints):
    request: Annotated[bytes, Field(description="The body's other fields, as JSON.")]

    may_be_files: ClassVar[tuple[str, ...]] = ("request",)


def table_bodies(field: str) -> dict[str, Any]:
    """For the docs: what a route takes beside JSON."""
    form = form_schema({field: "A CSV, xlsx, Parquet or Arrow file with a row each."}, TableForm)
    described = (
        f"An Arrow stream, which may also be sent as {ARROW}. Its columns are the rows' fields, "
        "and its schema's metadata `request` holds the other fields as JSON."
    )
    stream = {"schema": _BINARY["schema"] | {"description": described}}
    # Under the general type, which generators of clients know.
    content = {MULTIPART: {"schema": form}, "application/octet-stream": stream}
    return {"required": True, "content": content}


def _other_fields(text: bytes | None) -> Any:
    if text is None:
        raise InputError("request", "is required: the schema's metadata must hold the other fields")
    try:
        return parse_json(text)
    except InputError as error:
        field, message = error.causes[0]
        raise type(error)("request" if field == "body" else field, message) from None


def _from_table(rows: TableRows, content: bytes, form: TableForm | None) -> Bulk:
    table, notices = rows.read(content, form or TableHints())
    return rows.bulk(table, _other_fields(form.request if form else table.request), notices)


async def bulk_reader(scope: Scope, content: bytes, rows: TableRows) -> Callable[[], Bulk]:
    """The slow part of reading a body, to be run off the event loop."""
    if is_multipart(headers := Headers(scope=scope)):
        (file,), form = await read_form(
            headers, content, (rows.field,), TableForm, limits.BULK_BODY_BYTES
        )
        return partial(_from_table, rows, file, form)
    if arrow.is_columnar(content):
        return partial(_from_table, rows, content, None)
    return lambda: Bulk(parse_json(content))


def table_format(accept: str | None) -> str:
    """JSON for a caller that names no format of ours, as before there were others."""
    return preferred(accept, (JSON, CSV, ARROW)) or JSON


def table_delivery(
    columns: Mapping[str, AnyColumn], rest: Mapping[str, Any], media_type: str
) -> Delivery:
    """`rest` is all of the answer that is not a column."""
    headers = {"Vary": "Accept", **warnings_header(rest)}
    if media_type == CSV:
        size = sum(column.nbytes for column in columns.values())
        return Piecewise(arrow.csv_pieces(columns), size, CSV, headers)
    noted = with_query_notice(rest)
    metadata = {"warnings": to_json(noted["warnings"]), "answer": to_json(noted)}
    pieces = arrow.arrow_pieces(columns, metadata)
    size = sum(map(len, pieces))
    return Piecewise(pieces, size, ARROW, headers | {"Content-Length": str(size)})


def chain_delivery(answer: Mapping[str, Any], media_type: str, order: list[str] | None) -> Delivery:
    if media_type == JSON:
        return delivery_of(answer)
    columns = columns_of(answer)
    columns = {name: columns[name] for name in picked_names(columns, order)} if order else columns
    if "errors" in answer:
        codes = np.full(len(next(iter(columns.values()))), None)
        for error in answer["errors"]:
            codes[error["row"]] = error["code"]
        columns["error"] = codes
    # Each column's place in the JSON answer holds its name.
    return table_delivery(columns, with_columns(answer, lambda name, _: name), media_type)
