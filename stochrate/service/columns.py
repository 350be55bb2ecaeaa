"""Fields of a chain: one value for every row, or a column. Clean columns are checked in bulk."""

from array import array
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    PrivateAttr,
    ValidationError,
    WrapValidator,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, quoted
from stochrate.base.flattening import Coded, listed
from stochrate.pricing.contracts.base import SIGNS, OptionType
from stochrate.pricing.contracts.vanilla import ExerciseTimes, check_exercise
from stochrate.pricing.fields import MONEY, TIME, Money, Time
from stochrate.pricing.numerics.arrays import Array, Indices, Values, largest
from stochrate.pricing.numerics.legs import Exercise, Legs
from stochrate.pricing.ranges import REQUEST_CONVENTION, Range, TimeRange, current_convention
from stochrate.pricing.schema import Schema, parse_each, sorted_order, spellings_of
from stochrate.service.hints import hint_for

Shaped = TypeVar("Shaped")


_STYLES: tuple[Exercise, ...] = get_args(Exercise)


class _ParsedTexts(dict[str, float]):
    """Parses each distinct text once: a chain has few types and dates."""

    def __init__(self, parse: Callable[[Any], float]) -> None:
        self._parse = parse

    def __missing__(self, text: str) -> float:
        if type(text) is not str:
            raise TypeError
        self[text] = self._parse(text)
        return self[text]


def _within_bounds(column: Array, parse: Callable[[Any], float]) -> Array:
    # A field's rules are bounds, some of them on how near zero it may be, so these speak for all.
    lowest, highest = column.min(), column.max()
    nearest_zero = lowest if lowest > 0 else column.min(initial=highest, where=column > 0)
    for extreme in (lowest, nearest_zero, highest):
        parse(float(extreme))
    return column


def _plain_numbers(given: list[Any], parse: Callable[[Any], float]) -> Array:
    column = _within_bounds(np.frombuffer(array("d", given)), parse)
    maybe_booleans = np.flatnonzero((column == 0) | (column == 1)).tolist()
    if bool in set(map(type, map(given.__getitem__, maybe_booleans))):
        raise ValueError
    return column


@dataclass(frozen=True)
class Column:
    """Annotates a value or a column of numbers in `bounds` or, with none, of words that stand for numbers."""

    bounds: Range | None = None
    words: tuple[tuple[str, float], ...] = tuple(SIGNS.items())

    def _word(self, value: object) -> float:
        words = dict(self.words)
        name = spellings_of(words).get(value.strip().lower()) if isinstance(value, str) else None
        if name is None:
            *others, last = map(repr, words)
            raise ValueError(f"must be {', '.join(others)} or {last}, not {quoted(value)}")
        return words[name]

    def _in_bulk(self, given: Any, parse: Callable[[Any], float]) -> Array:
        if isinstance(given, Coded):
            return np.array(list(map(parse, given.texts))).take(given.codes)
        if isinstance(given, np.ndarray):
            # A copy, since the kernels are compiled for arrays that may be written.
            return _within_bounds(given.astype(float), parse)
        if type(given[0]) is str:
            return np.fromiter(map(_ParsedTexts(parse).__getitem__, given), float, len(given))
        return _plain_numbers(given, parse)

    def parse(self, given: Any) -> Values:
        parse: Callable[[Any], float] = self._word if self.bounds is None else self.bounds.parse
        if isinstance(self.bounds, TimeRange):
            parse = partial(self.bounds.parse_time, convention=current_convention())
        if not isinstance(given, list | np.ndarray | Coded):
            return parse(given)
        rows = len(given.codes if isinstance(given, Coded) else given)
        if not rows:
            raise ValueError("is an empty column")
        if rows > limits.CHAIN_ROWS:
            raise LimitError("", f"has more rows than the limit of {limits.CHAIN_ROWS:,}")
        with suppress(TypeError, ValueError, OverflowError):
            return self._in_bulk(given, parse)
        # The slow way takes mixed columns, and names a bad row.
        return np.array(parse_each(listed(given), parse))

    def __get_pydantic_core_schema__(self, _: object, __: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, _: CoreSchema, __: GetJsonSchemaHandler) -> Any:
        words = {"type": "string", "enum": list(dict(self.words))}
        one = self.bounds.json_schema() if self.bounds else words
        column = {"type": "array", "items": one, "minItems": 1, "maxItems": limits.CHAIN_ROWS}
        return {"anyOf": [one, column]}


def _one_style_by_name(styles: Values) -> Exercise | Array:
    return styles if isinstance(styles, np.ndarray) else _STYLES[int(styles)]


_STYLE_COLUMN = Column(words=tuple((style, float(n)) for n, style in enumerate(_STYLES)))


def common_length(columns: dict[str, Values]) -> int:
    lengths = {name: np.size(column) for name, column in columns.items() if np.ndim(column)}
    first, rows = next(iter(lengths.items()), ("", 1))
    for name, length in lengths.items():
        if length != rows:
            raise InputError(name, f"has {length:,} rows, but {first} has {rows:,}")
    return rows


class Options(Schema):
    """Calls and puts on one stock. Columns must be equally long."""

    type: Annotated[Values, Column()]
    """call or put: one for all rows, or a column."""
    strike: Annotated[Values, Column(MONEY)]
    """In money: one for all rows, or a column."""
    expiry: Annotated[Values, Column(TIME)]
    """In years or as dates: one for all rows, or a column."""
    exercise: Annotated[Any, _STYLE_COLUMN, AfterValidator(_one_style_by_name)] = "european"
    """european, american or bermudan: one for all rows, or a column."""
    exercise_times: ExerciseTimes | None = None
    """For bermudan exercise: years or dates. Each row takes those up to its own expiry."""
    exercise_from: Time | None = None
    """For american exercise: when it starts, in years or as a date. A row that expires sooner is European."""

    _given: dict[str, Any] | None = PrivateAttr(None)

    @model_validator(mode="wrap")
    @classmethod
    def _remember_if_alone(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        options = validate(given)
        if REQUEST_CONVENTION.get() is None and isinstance(given, dict):
            options._given = given
        return options

    @property
    def has_text_columns(self) -> bool:
        return self._given is not None

    def as_given(self) -> dict[str, Any]:
        return self._given or {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        common_length(self.columns())
        styles = self._styles()
        # Each of these two terms is for the rows of its own style.
        check_exercise(styles[-1], self.exercise_times)
        if "american" not in styles:
            check_exercise(styles[-1], self.exercise_times, self.exercise_from)
        if self.exercise_from and self.exercise_from > largest(self.expiry):
            raise InputError("exercise_from", f"is {self.exercise_from:g}, after every expiry")
        if self.exercise_times:
            last = self.exercise_times[sorted_order(self.exercise_times, "exercise_times")[-1]]
            if last > largest(self.expiry):
                raise InputError("exercise_times", f"holds {last:g}, after every expiry")
        return self

    def columns(self) -> dict[str, Values]:
        styles = {} if isinstance(self.exercise, str) else {"exercise": self.exercise}
        return {"type": self.type, "strike": self.strike, "expiry": self.expiry} | styles

    def _styles(self) -> list[Any]:
        if isinstance(self.exercise, str):
            return [self.exercise]
        return [style for n, style in enumerate(_STYLES) if (self.exercise == n).any()]

    def rows_by_exercise(self) -> list[Indices]:
        """The European rows come first."""
        return [np.flatnonzero(self.exercise == _STYLES.index(style)) for style in self._styles()]

    def of_rows(self, rows: Indices) -> Self:
        """For rows of one exercise style."""
        style = _STYLES[int(self.exercise[rows[0]])]
        fields = {name: taken(column, rows) for name, column in self.columns().items()}
        terms = {
            "exercise": style,
            "exercise_times": self.exercise_times if style == "bermudan" else None,
            "exercise_from": self.exercise_from if style == "american" else None,
        }
        return self.model_copy(update=fields | terms)

    def legs(self, rows: int | None = None) -> Legs:
        style, *others = self._styles()
        if others:
            raise InputError("quotes.exercise", "must be the same in every row of a fit")
        strikes = self.strike
        if not np.ndim(strikes):
            strikes = np.full(rows or common_length(self.columns()), strikes)
        times = tuple(sorted(self.exercise_times or ()))
        return Legs.of_vanillas(
            self.type, strikes, self.expiry, style, times, self.exercise_from or 0.0
        )


def taken(column: Values, rows: Indices) -> Array:
    return column[rows] if isinstance(column, np.ndarray) else np.full(len(rows), column)


class OptionRow(Schema):
    """One call or put of a chain."""

    type: OptionType
    """call or put."""
    strike: Money
    """The strike, in money."""
    expiry: Time
    """Years to expiry, or its date."""
    exercise: Literal["european", "american"] = "european"
    """When it may be exercised."""


def _from_records(given: Any, validate: Callable[[Any], Options]) -> Options:
    if not isinstance(given, list):
        return validate(given)
    if not given:
        raise ValueError("has no rows")
    names = OptionRow.model_fields.keys()
    for row, record in enumerate(given):
        if not isinstance(record, dict):
            raise InputError(str(row), f"must be an object, not {quoted(record)}")
        if not record.keys() <= names:
            name = min(record.keys() - names)[:60]
            raise InputError(f"{row}.{name}", f"is not a field here; {hint_for(name, names)}")
    columns = {
        name: [record.get(name, "european" if name == "exercise" else None) for record in given]
        for name in names
    }
    try:
        return validate(columns)
    except ValidationError as error:
        detail = error.errors()[0]
        cause = detail.get("ctx", {}).get("error")
        if not (detail["loc"] and isinstance(cause, InputError) and cause.field):
            raise
        row, name = int(cause.field), str(detail["loc"][0])
        message = cause.causes[0][1] if name in given[row] else "is required"
        raise InputError(f"{row}.{name}", message) from None


ColumnNames = Annotated[
    list[Annotated[str, Field(max_length=100)]], Field(min_length=1, max_length=limits.PILLARS)
]


class ManyOptions(Schema):
    options: Annotated[
        Options,
        WrapValidator(_from_records, json_schema_input_type=Options | list[OptionRow]),
        Field(description="The rows: an object of columns, or a list of records."),
    ]
    columns: ColumnNames | None = None
    """Answers with just these, such as ["price", "black_scholes.bias"]. The default is all."""

    def of_rows(self, rows: Indices) -> Self:
        return self.model_copy(update={"options": self.options.of_rows(rows)})


def as_columns(answer: Shaped, rows: int) -> Shaped:
    """The answer with every number spread over the rows. A key rate's time stays a number."""
    spread: Shaped = _spread(answer, rows)
    return spread


def _spread(answer: Any, rows: int) -> Any:
    if isinstance(answer, dict):
        return {k: v if k == "time" else _spread(v, rows) for k, v in answer.items()}
    if isinstance(answer, list):
        return [_spread(item, rows) for item in answer]
    if isinstance(answer, float | np.ndarray):
        return np.broadcast_to(answer, rows)
    return answer
