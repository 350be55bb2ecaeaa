"""What the functions and the client's methods share: from keywords to a body, and back to an answer."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeAlias, TypeVar, cast

from stochrate.answers.common import Answer, AnswerByRow
from stochrate.base.errors import InputError
from stochrate.calls.bodies import as_series, body_of, content_of, is_file, is_frame, records_of
from stochrate.calls.tables import as_file, index_of, split_rows

Body: TypeAlias = dict[str, Any]
Files: TypeAlias = dict[str, bytes]
Method = TypeVar("Method", bound=Callable[..., Any])

# An answer by row has one for each entry of the first of these that its request has.
_ROW_FIELDS = ("options", "positions", "requests", "times", "quotes")
_ROUTE_IN_WORDS = re.compile(
    r"(POST it to |(?<![\w/])(?:GET )?)/(price|greeks|bias|simulate|models|calibrate)\b([\w/-]*)"
)


class Route(NamedTuple):
    """As much of an operation as a caller needs, who may never load the pricing code."""

    path: str
    answer: type[Answer]
    table: str | None = None
    """The field that may be a table."""
    files: tuple[str, ...] = ()
    optional_files: tuple[str, ...] = ()
    series: bool = False
    """Whether series by date can stand in for the files."""
    records: tuple[str, ...] = ()
    job: type[Answer] | None = None
    is_submission: bool = False


def _is_series(given: Any) -> bool:
    is_wide = (
        is_frame(given) and len(given.columns) > 1 and set(given.columns) != {"dates", "values"}
    )
    return not (is_file(given) or is_wide)


def _are_headings_needed(fields: Body) -> bool:
    """A series goes without its heading, which the caller may name, and which may give its unit."""
    rates: Any = fields.get("rates")
    heading = str(list(rates.columns) if is_frame(rates) else getattr(rates, "name", ""))
    says_percent = "rate_unit" not in fields and bool(re.search("%|percent", heading.lower()))
    return says_percent or bool(fields.keys() & {"stock_column", "rate_column"})


def _take_files(route: Route, fields: Body) -> Files:
    are_series = route.series and all(_is_series(fields.get(name)) for name in route.files)
    if are_series and not _are_headings_needed(fields):
        fields.update(
            {name: as_series(fields[name], name) for name in route.files if name in fields}
        )
        return {}
    # A data frame whose columns are named after the fields is no file.
    optional = [name for name in route.optional_files if not _is_series(fields.get(name))]
    names = [
        *route.files,
        *(name for name in optional if "times" not in getattr(fields[name], "columns", ())),
    ]
    if route.records and not fields.keys() & names:
        return {}
    if not any(is_file(fields.get(name)) for name in names):
        fields.setdefault("decimal_mark", "point")
    return {name: content_of(as_file(fields.pop(name, None), name), name) for name in names}


def _request_of(route: Route, fields: Body) -> tuple[Body, Files]:
    files = _take_files(route, fields) if route.files else {}
    if route.table and route.table in fields:
        given, files = split_rows(route.table, fields.pop(route.table))
        fields |= given
    frames = [name for name in route.records if is_frame(fields.get(name))]
    return body_of(**fields | {name: records_of(fields[name], name) for name in frames}), files


def _in_the_librarys_words(cause: str) -> str:
    def function(route: re.Match[str]) -> str:
        name = re.sub("[/-]", "_", route[2] + route[3])
        return f"call {name}()" if route[1].startswith("POST") else f"{name}()"

    return _ROUTE_IN_WORDS.sub(function, cause)


class Caller(ABC):
    @abstractmethod
    def _answer(self, route: Route, body: Body, files: Files, **manner: Any) -> Answer:
        """`manner` has a job's `progress`, or a submission's `idempotency_key`."""

    def _call(self, route: Route, keywords: Body) -> Answer:
        fields = {name: value for name, value in keywords.items() if value is not None}
        own = "idempotency_key" if route.is_submission else "progress"
        manner = {own: fields.pop(own)} if route.job and own in fields else {}
        index = index_of(next((fields[name] for name in _ROW_FIELDS if name in fields), None))
        try:
            answer = self._answer(route, *_request_of(route, fields), **manner)
        except InputError as error:
            first, *others = (
                (field, _in_the_librarys_words(cause)) for field, cause in error.causes
            )
            raise type(error)(*first, *others) from error.__cause__
        return answer.with_index(index) if isinstance(answer, AnswerByRow) else answer


def calling(route: Route) -> Callable[[Method], Method]:
    """Gives a signature its body. A keyword that it lacks goes on too, to be refused with a hint."""

    def with_body(signature: Method) -> Method:
        @wraps(signature)
        def method(self: Caller, /, **keywords: Any) -> Answer:
            return self._call(route, keywords)

        return cast(Method, method)

    return with_body
