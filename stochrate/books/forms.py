"""A book's answer as it is stored, and as JSON has it."""

import base64
import zlib
from typing import Any, cast

import numpy as np
import orjson

from stochrate.base.checkpoints import checkpoint
from stochrate.base.encoding import to_json
from stochrate.books.answer import TEXT_COLUMNS, BookAnswer


def packed(answer: BookAnswer) -> str:
    """JSON with the positions as columns, deflated, in Base64."""
    return base64.b64encode(zlib.compress(to_json(answer), level=1)).decode()


def unpacked(text: str) -> BookAnswer:
    answer = orjson.loads(zlib.decompress(base64.b64decode(text)))
    answer["positions"] = {
        name: np.array(column, object if name in TEXT_COLUMNS else float)
        for name, column in answer["positions"].items()
    }
    return cast(BookAnswer, answer)


def summary_of(answer: BookAnswer) -> dict[str, Any]:
    """All but the positions."""
    return {name: part for name, part in answer.items() if name not in ("positions", "problems")}


def with_records(answer: BookAnswer) -> dict[str, Any]:
    """With an object for each position. One that was skipped has only its id and its error."""
    columns = {name: column for name, column in answer["positions"].items() if name != "error"}
    records: list[dict[str, Any]] = [{} for _ in next(iter(answer["positions"].values()))]
    for name, column in columns.items():
        checkpoint()
        group, _, field = name.rpartition(".")
        for record, value in zip(records, column.tolist(), strict=True):
            (record.setdefault(group, {}) if group else record)[field] = value
    for row, problem in answer["problems"].items():
        named = {"id": columns["id"][int(row)]} if "id" in columns else {}
        records[int(row)] = named | {"error": problem}
    return {"positions": records} | summary_of(answer)
