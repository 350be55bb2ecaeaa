"""A schema's fields as Python's callers may give them: their types, and their docs."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from stochrate.books.request import Market, Position, RateShifts, Stress
from stochrate.pricing.contracts.base import Contract
from stochrate.pricing.market.curve_quotes import CurveQuotes
from stochrate.pricing.market.steps import Steps
from stochrate.pricing.market.stock import Dividend, Stock
from stochrate.pricing.models.base import Model
from stochrate.pricing.models.g2 import RateFactor
from stochrate.pricing.ranges import Count, TimeRange
from stochrate.pricing.volatility.inputs import PROCESSES
from stochrate.service.columns import Column, Options
from stochrate.service.requests import Comparison, ImpliedAt
from stochrate.service.simulation_requests import Effort, SimulationSettings
from stochrate.service.surface import Axis
from stochrate.service.term_structure import Scenario

IMPORTS = """
from collections.abc import Iterable, Mapping
from dataclasses import field
from typing import Any, Literal, SupportsIndex

from stochrate.input_types import Contract, Day, Fields, File, Model, Number, Table, Time, part
"""
_SAME_NAME = (
    Dividend,
    Stock,
    Steps,
    *PROCESSES.values(),
    RateFactor,
    Options,
    ImpliedAt,
    Comparison,
)
_OF_ROUTES = (Effort, SimulationSettings, Axis, Scenario, Market, Position, Stress)
# The typed inputs beside the models and the contracts, each before those that use it.
PARTS: dict[type[BaseModel], str] = {CurveQuotes: "Curve"} | {
    schema: schema.__name__ for schema in (*_SAME_NAME, *_OF_ROUTES)
}
_NAMES = PARTS | {Model: "Model", Contract: "Contract", RateShifts: "Steps"}
_PLAIN = {date: "Day", bool: "bool", str: "str", Any: "Any"}
# Where a validator takes more than the annotation says.
_BY_FIELD = {
    "id": "str | int",
    "min_expiry": "Time",
    "values": "Iterable[Time]",
    "model": "Model | Fields",
}
# A longer list of words is more likely given as a variable.
_MOST_WORDS = 6


class Keyword(NamedTuple):
    type: str
    is_required: bool
    doc: str

    def declaration(self, name: str) -> str:
        return f"{name}: {self.type}" if self.is_required else f"{name}: {self.type} | None = None"


def _of_a_schema(schema: type[BaseModel]) -> Iterator[str]:
    yield from [_NAMES[base] for base in schema.__mro__ if base in _NAMES][:1]
    yield "Table" if schema is CurveQuotes or schema.__mro__[1] is Options else "Fields"


def _of_a_list(entry: Any) -> str:
    written = type_of(entry)
    if "Fields" in written:
        return "Table"
    if written.startswith("Literal"):
        return "Iterable[str]"
    return f"Iterable[{written}{' | None' if NoneType in get_args(entry) else ''}]"


def _members(annotation: Any, marks: Sequence[Any]) -> Iterator[str]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _members(arguments[0], [*marks, *arguments[1:]])
    elif column := next((mark for mark in marks if isinstance(mark, Column)), None):
        one = "str" if column.bounds is None else type_of(float, [column.bounds])
        yield from (one, f"Iterable[{one}]")
    elif origin in (Union, UnionType):
        yield from (member for part in arguments for member in _members(part, marks))
    elif origin in (list, tuple):
        yield _of_a_list(arguments[0])
    elif origin is dict:
        yield f"Mapping[str, {type_of(arguments[1])}]"
    elif origin is Literal:
        yield f"Literal{list(arguments)}" if len(arguments) <= _MOST_WORDS else "str"
    elif any(isinstance(mark, TimeRange) for mark in marks) and annotation is not NoneType:
        yield "Time"
    elif annotation in (int, float):
        yield "SupportsIndex" if any(isinstance(mark, Count) for mark in marks) else "Number"
    elif annotation in _PLAIN:
        yield _PLAIN[annotation]
    elif annotation is not NoneType:
        yield from _of_a_schema(annotation)


def type_of(annotation: Any, marks: Sequence[Any] = ()) -> str:
    members = dict.fromkeys(_members(annotation, marks))
    return " | ".join(sorted(members, key=lambda member: member in ("Fields", "Table")))


def keyword_of(name: str, field: FieldInfo) -> Keyword:
    doc, written = (
        " ".join((field.description or "").split()),
        type_of(field.annotation, field.metadata),
    )
    if field.default not in (None, (), []) and not (field.is_required() or field.default_factory):
        doc += "" if "default" in doc else f" The default is {field.default!r}."
    is_loose = written in ("str", "str | Number", "Mapping[str, Any]") or name == "values"
    is_a_name = name == "model" and written == "str"
    return Keyword(
        _BY_FIELD.get(name, written) if is_loose and not is_a_name else written,
        field.is_required(),
        doc,
    )


def keywords_of(schema: type[BaseModel] | None) -> dict[str, Keyword]:
    return (
        {name: keyword_of(name, field) for name, field in schema.model_fields.items()}
        if schema
        else {}
    )


def docstring(text: str, keywords: Mapping[str, Keyword], heading: str, indent: int) -> str:
    wrapped = [
        textwrap.fill(" ".join(paragraph.split()), 100 - indent) for paragraph in text.split("\n\n")
    ]
    listed = [
        textwrap.fill(
            f"{name}: {keyword.doc}",
            100 - indent,
            initial_indent=4 * " ",
            subsequent_indent=8 * " ",
        )
        for name, keyword in keywords.items()
    ]
    paragraphs = [*wrapped, "\n".join([f"{heading}:", *listed])] if listed else wrapped
    return textwrap.indent('"""' + "\n\n".join(paragraphs) + '\n"""\n', indent * " ")
