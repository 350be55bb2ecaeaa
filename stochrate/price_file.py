"""`stochrate price`: a file of positions as a table on the screen, or as another file."""

import io
import sys
from pathlib import Path
from typing import Any

import numpy as np

import stochrate
from stochrate.answers.common import flattened
from stochrate.base.errors import InputError
from stochrate.base.flattening import AnyColumn
from stochrate.base.json_text import parse_json
from stochrate.calls.bodies import content_of
from stochrate.tables import arrow

_SUFFIXES = (".csv", ".json", ".parquet", ".arrow")
_SHOWN = ("id", "market", "quantity", "price", "value", "bias", "error")
_ONLY_MARKET = "stock"


def _request_in(market: Path) -> dict[str, Any]:
    try:
        fields = parse_json(content_of(market, "--market"))
    except InputError as error:
        field, cause = error.causes[0]
        raise InputError("--market" if field == "body" else field, cause) from None
    if not isinstance(fields, dict):
        raise InputError(
            "--market", "must hold a JSON object, with markets or with a stock and a model"
        )
    for name in fields.keys() & {"positions", "progress"}:
        raise InputError("--market", f"must not hold {name}")
    if "markets" not in fields:
        alone = {name: fields.pop(name) for name in ("stock", "model") if name in fields}
        fields["markets"] = {fields.pop("name", _ONLY_MARKET): alone}
    return fields


def _columns(answer: stochrate.PortfolioAnswer) -> dict[str, AnyColumn]:
    rows = [position.flat() for position in answer.positions]
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    return {
        name: np.array(cells, object if any(isinstance(cell, str) for cell in cells) else float)
        for name, cells in columns.items()
    }


def _content(answer: stochrate.PortfolioAnswer, suffix: str) -> bytes:
    if suffix == ".json":
        return answer.model_dump_json(exclude_unset=True).encode()
    if suffix == ".csv":
        return b"".join(arrow.csv_pieces(_columns(answer)))
    summary = answer.model_dump_json(exclude={"positions"}).encode()
    stream = b"".join(arrow.arrow_pieces(_columns(answer), {"answer": summary}))
    if suffix == ".arrow":
        return stream
    import pyarrow as pa
    from pyarrow import parquet

    parquet.write_table(pa.ipc.open_stream(stream).read_all(), content := io.BytesIO())
    return content.getvalue()


def _printable(text: str) -> str:
    """An id must not move a terminal's cursor."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def _print_table(rows: list[dict[str, Any]]) -> None:
    names = list(dict.fromkeys(name for row in rows for name in row))

    def cell(value: object) -> str:
        return f"{value:,.4f}" if isinstance(value, float) else _printable(str(value or ""))

    lines = [[name.removeprefix("greeks.") for name in names]]
    lines += [[cell(row.get(name)) for name in names] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    is_text = [any(isinstance(row.get(name), str) for row in rows) for name in names]
    for line in lines:
        aligned = zip(line, widths, is_text, strict=True)
        print("  ".join(c.ljust(w) if left else c.rjust(w) for c, w, left in aligned).rstrip())
    print()


def _print(answer: stochrate.PortfolioAnswer, *, with_positions: bool, picked: bool) -> None:
    if with_positions:
        rows = [position.flat() for position in answer.positions]
        _print_table(
            [
                {n: v for n, v in row.items() if picked or n in _SHOWN or n.startswith("greeks.")}
                for row in rows
            ]
        )
    totals = {**answer.by_market, "total": answer.totals}
    _print_table([{"market": name} | flattened(total) for name, total in totals.items()])
    if answer.scenarios:
        _print_table([flattened(scenario) for scenario in answer.scenarios])


def price_file(
    positions: Path,
    market: Path,
    output: Path | None,
    client: stochrate.Client | None,
    **options: Any,
) -> None:
    """The output is checked first, so that a long computation is never lost to it."""
    if output and output.suffix.lower() not in _SUFFIXES:
        raise InputError("--output", f"must end in one of {', '.join(_SUFFIXES)}")
    if output and (output.is_dir() or not output.parent.is_dir()):
        raise InputError("--output", "must name a file in a folder that exists")
    if output and output.resolve() in (positions.resolve(), market.resolve()):
        raise InputError("--output", "would overwrite an input")
    fields = _request_in(market) | {
        name: value for name, value in options.items() if value is not None
    }
    answer = (client.portfolio if client else stochrate.portfolio)(positions=positions, **fields)
    for warning in answer.warnings:
        print(f"warning ({warning.code}): {_printable(warning.message)}", file=sys.stderr)
    is_picked = bool(fields.get("columns"))
    try:
        if output:
            output.write_bytes(_content(answer, output.suffix.lower()))
    except OSError as error:
        _print(answer, with_positions=True, picked=is_picked)
        raise InputError("--output", f"cannot be written: {error.strerror}") from None
    _print(answer, with_positions=not output, picked=is_picked)
