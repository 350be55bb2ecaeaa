"""Rows as a file or a data frame on their way in, and a chain's Arrow answer on its way back."""

from collections.abc import Mapping
from typing import Any

import orjson

from stochrate import inputs
from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.calls.bodies import content_of, is_file, is_frame


def _column_of(series: Any) -> Any:
    import pyarrow as pa

    try:
        return pa.array(series, from_pandas=True)
    except pa.ArrowException:
        # Years beside tenors, say. Every field takes its values as text too.
        return pa.array(series.astype(str).mask(series.isna()), pa.string(), from_pandas=True)


def _as_arrow(frame: Any, field: str) -> bytes:
    import pyarrow as pa

    try:
        if hasattr(frame, "iloc"):
            # An index that has a name is a column that was set aside, such as the ids.
            set_aside = [name for name in frame.index.names if name and name not in frame.columns]
            frame = frame.reset_index(set_aside) if set_aside else frame
            table = pa.table(
                [_column_of(series) for _, series in frame.items()], list(map(str, frame))
            )
        else:
            table = pa.table(frame)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(field, f"cannot be read as a table: {error}") from error
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def index_of(rows: Any) -> Any:
    """The pandas index of a frame, of a series, or of the first series among columns. Else None."""
    if hasattr(rows, "iloc"):
        return rows.index
    if isinstance(rows, inputs.Options):
        rows = vars(rows)
    columns = rows.values() if isinstance(rows, Mapping) else ()
    return next((column.index for column in columns if hasattr(column, "iloc")), None)


def split_rows(field: str, rows: Any) -> tuple[dict[str, Any], dict[str, bytes]]:
    """As a field of the body, or else as a file."""
    if is_frame(rows):
        rows = _as_arrow(rows, field)
    if is_file(rows):
        return {}, {field: content_of(rows, field, limits.BULK_BODY_BYTES)}
    return {field: rows}, {}


def _labels_its_rows(frame: Any, field: str) -> bool:
    """Whole numbers with no name only count the rows, unless nothing else could label them."""
    index = frame.index
    if any(index.names) or index.dtype.kind not in "iu":
        return True
    if list(index) == list(range(len(index))):
        return False
    if field == "volatilities" and all(str(name)[:1].isdigit() for name in frame.columns):
        cause = "has an index of whole numbers that may only count its rows; if they are years"
        raise InputError(field, f"{cause}, say so with rename_axis(index='expiry')")
    return len(frame.columns) == 1


def _as_csv(frame: Any, field: str) -> bytes:
    """A matrix whose axes both have names has them in its corner, the rows' first."""
    names = [*frame.index.names, *frame.columns.names]
    is_named_matrix = field == "volatilities" and len(names) == 2 and all(names)
    corner = " / ".join(map(str, names)) if is_named_matrix else None
    return bytes(frame.to_csv(index=_labels_its_rows(frame, field), index_label=corner), "utf-8")


def as_file(given: Any, field: str) -> Any:
    """A data frame or a series as CSV. Anything else is left as it is."""
    if hasattr(given, "iloc"):
        return _as_csv(given if is_frame(given) else given.to_frame(), field)
    if not is_frame(given):
        return given
    import pyarrow as pa
    from pyarrow import csv

    csv.write_csv(
        pa.ipc.open_stream(_as_arrow(given, field)).read_all(), sink := pa.BufferOutputStream()
    )
    return bytes(sink.getvalue())


def answer_from_arrow(content: bytes) -> Any:
    """The schema's metadata has the JSON answer, with each column's name in its place."""
    import pyarrow as pa

    table = pa.ipc.open_stream(content).read_all()
    names = set(table.column_names)

    def filled(part: Any) -> Any:
        if isinstance(part, dict):
            kept = ("warnings", "errors", "units")
            return {key: item if key in kept else filled(item) for key, item in part.items()}
        if isinstance(part, list):
            return list(map(filled, part))
        return table[part].to_numpy() if part in names else part

    return filled(orjson.loads(table.schema.metadata[b"answer"]))
