"""Arrow streams and Parquet files as columns, and columns as Arrow or CSV. pyarrow loads on first use."""

import itertools
import struct
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError
from stochrate.base.flattening import AnyColumn, Coded
from stochrate.tables.short_texts import few_short_texts
from stochrate.tables.source import too_wide

MEDIA_TYPE = "application/vnd.apache.arrow.stream"
STREAM_SIGNATURE = b"\xff\xff\xff\xff"
_FILE_SIGNATURE = b"ARROW1\0\0"
_PARQUET_SIGNATURE = b"PAR1"
_NUMBERS_A_PIECE = 120_000
# A shorter one is not worth loading a kernel for.
_LONG_COLUMN = 10_000
# A spreadsheet runs a cell that starts so as a formula.
_FORMULA_START = r"^(\s*[=+\-@]|[\t\r])"


class BulkTable(NamedTuple):
    columns: dict[str, Any]
    """Each an array of numbers, `Coded` texts, or a list of anything."""
    request: bytes | None = None
    lines: list[int] | None = None
    """Of each row, in a file that has lines."""


def is_columnar(content: bytes) -> bool:
    return content.startswith((STREAM_SIGNATURE, _FILE_SIGNATURE, _PARQUET_SIGNATURE))


def _refuse_if_too_large(size: int, field: str) -> None:
    if size > limits.UNPACKED_BYTES:
        raise LimitError(
            field, f"unpacks to more than the limit of {limits.UNPACKED_BYTES:,} bytes"
        )


def _unpacked_bytes(message: Any) -> int:
    """pyarrow tells that only by unpacking, so it is read from the message's flatbuffer: Message.fbs."""
    data = message.metadata.to_pybytes()

    def follow(table: int, slot: int) -> int:
        fields = table - struct.unpack_from("<i", data, table)[0]
        is_listed = 4 + 2 * slot < struct.unpack_from("<H", data, fields)[0]
        offset = struct.unpack_from("<H", data, fields + 4 + 2 * slot)[0] if is_listed else 0
        return int(offset and table + offset + struct.unpack_from("<I", data, table + offset)[0])

    batch = follow(struct.unpack_from("<I", data)[0], 2)
    if message.type == "dictionary":
        batch = follow(batch, 1)
    if message.type == "schema" or not follow(batch, 3):
        return int(message.body.size) if message.body else 0
    buffers = follow(batch, 2)
    count = struct.unpack_from("<I", data, buffers)[0]
    places = struct.iter_unpack("<qq", data[buffers + 4 : buffers + 4 + 16 * count])
    # Each compressed buffer starts with its unpacked size.
    return sum(
        max(struct.unpack_from("<q", message.body, at)[0], size) for at, size in places if size
    )


def _table_of(content: bytes, field: str) -> Any:
    import pyarrow as pa  # noqa: PLC0415

    if content.startswith(_PARQUET_SIGNATURE):
        from pyarrow import parquet  # noqa: PLC0415

        about = parquet.read_metadata(pa.BufferReader(content))
        groups = map(about.row_group, range(about.num_row_groups))
        parts = [group.column(n) for group in groups for n in range(about.num_columns)]
        _refuse_if_too_large(
            sum(p.total_uncompressed_size + 8 * p.num_values for p in parts), field
        )
        # As dictionaries, so that a text which many rows repeat is held once.
        repeated = [about.schema.column(n).path for n in range(about.num_columns)]
        reader = parquet.ParquetFile(pa.BufferReader(content), read_dictionary=repeated)
        return reader.read(use_threads=False)
    stream = pa.py_buffer(content)[len(_FILE_SIGNATURE) * content.startswith(_FILE_SIGNATURE) :]
    _refuse_if_too_large(sum(map(_unpacked_bytes, pa.ipc.MessageReader.open_stream(stream))), field)
    return pa.ipc.open_stream(stream, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()


def _as_json(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_as_json, value))
    if isinstance(value, date):
        # A data frame holds plain dates as midnights with no zone.
        is_midnight = isinstance(value, datetime) and value.timetz() == time()
        return value.isoformat()[: 10 if is_midnight else None]
    if isinstance(value, timedelta) and not value % timedelta(hours=1):
        return f"{value.days}D{value.seconds // 3600}H"
    if isinstance(value, Decimal):
        return float(value)
    return value if isinstance(value, str | int | float | None) else str(value)


def _offsets(texts: Any) -> NDArray[np.int32]:
    offsets = memoryview(texts.buffers()[1]).toreadonly()
    return np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset)


def _check_contents(column: Any) -> None:
    """Offsets and indices must stay within their buffers. Only distinct texts are decoded later."""
    import pyarrow as pa  # noqa: PLC0415

    if column.type == pa.string() and len(column):
        offsets = _offsets(column)
        if (offsets[1:] >= offsets[:-1]).all():
            return
    column.validate(full=True)


def _column_of(column: Any, field: str) -> Any:
    import pyarrow as pa  # noqa: PLC0415

    types = pa.types
    for chunk in column.chunks:
        _check_contents(chunk)
    column = (
        column.chunk(0) if column.num_chunks == 1 else column.unify_dictionaries().combine_chunks()
    )
    if types.is_floating(column.type) or types.is_integer(column.type):
        return column.to_pylist() if column.null_count else column.to_numpy()
    if types.is_nested(column.type):
        if not hasattr(column, "values") or len(column.values) > limits.JSON_VALUES:
            raise InputError(field, "must hold numbers, texts, dates or short lists of them")
        return _as_json(column.to_pylist())
    if types.is_timestamp(column.type):
        column = column.cast(pa.timestamp("us", column.type.tz), safe=False)
    is_plain_text = column.type == pa.string() and not column.null_count
    if is_plain_text and len(column) >= _LONG_COLUMN:
        found = few_short_texts(_offsets(column), bytes(column.buffers()[2] or b""))
        if found:
            return Coded(*found)
    if not types.is_dictionary(column.type):
        column = column.dictionary_encode()
    texts = _as_json(column.dictionary.to_pylist())
    if not column.null_count:
        return Coded(column.indices.to_numpy(), texts)
    return Coded(column.indices.cast(pa.int64()).fill_null(len(texts)).to_numpy(), [*texts, None])


def read_columnar(content: bytes, field: str, most_rows: int) -> BulkTable:
    import pyarrow as pa  # noqa: PLC0415

    try:
        table = _table_of(content, field)
        if table.num_rows > most_rows:
            raise LimitError(field, f"has more rows than the limit of {most_rows:,}")
        if table.num_columns > limits.TABLE_COLUMNS:
            raise too_wide(field)
        table.validate()
        columns = {}
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name in columns:
                raise InputError(field, f"has two columns named {name[:60]!r}")
            if not name.startswith("__index_level_"):
                columns[name] = _column_of(column, f"{field}.{name[:60]}")
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, OverflowError, struct.error) as error:
        cause = str(error).partition("\n")[0][:200]
        raise InputError(
            field, f"starts as Arrow or Parquet, but cannot be read: {cause}"
        ) from None
    return BulkTable(columns, (table.schema.metadata or {}).get(b"request"))


def _array(column: AnyColumn) -> Any:
    """With nulls where a number is not finite."""
    import pyarrow as pa  # noqa: PLC0415

    if column.dtype == object:
        return pa.array(column.tolist(), pa.string())
    is_finite = np.isfinite(column)
    validity = None if is_finite.all() else pa.py_buffer(np.packbits(is_finite, bitorder="little"))
    data = pa.py_buffer(np.ascontiguousarray(column, float))
    return pa.Array.from_buffers(pa.float64(), len(column), [validity, data])


def _batch(columns: Mapping[str, AnyColumn], rows: slice = slice(None)) -> Any:
    import pyarrow as pa  # noqa: PLC0415

    return pa.RecordBatch.from_arrays([_array(c[rows]) for c in columns.values()], list(columns))


class _Pieces(list[memoryview]):
    """A file for pyarrow to write to, which keeps the columns' own memory."""

    closed = False

    def write(self, piece: Any) -> None:
        self.append(memoryview(piece).cast("B"))


def arrow_pieces(
    columns: Mapping[str, AnyColumn], metadata: Mapping[str, bytes]
) -> list[memoryview]:
    import pyarrow as pa  # noqa: PLC0415

    batch, pieces = _batch(columns), _Pieces()
    with pa.ipc.new_stream(pieces, batch.schema.with_metadata(metadata)) as writer:
        writer.write_batch(batch)
    return pieces


def csv_pieces(columns: Mapping[str, AnyColumn]) -> Iterator[bytes]:
    """Texts are quoted, and one that would run as a formula gets an apostrophe in front.

    The slow imports happen at once, and each piece is made when it is asked for.
    """
    import pyarrow as pa  # noqa: PLC0415
    from pyarrow import compute, csv  # noqa: PLC0415

    def piece(start: int) -> bytes:
        batch = _batch(columns, slice(start, start + step))
        inert = [
            compute.replace_substring_regex(column, _FORMULA_START, r"'\1")
            if column.type == pa.string()
            else column
            for column in batch.columns
        ]
        sink, options = pa.BufferOutputStream(), csv.WriteOptions(include_header=not start)
        csv.write_csv(pa.RecordBatch.from_arrays(inert, list(columns)), sink, options)
        return bytes(sink.getvalue())

    rows, step = max(map(len, columns.values())), _NUMBERS_A_PIECE // len(columns)
    return itertools.chain([piece(0)], map(piece, range(step, rows, step)))
