"""Query parameters that a route does not take. They are ignored, and the answer says so."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any, TypeVar, cast
from urllib.parse import parse_qsl

from stochrate.base.errors import Notice, quoted

Answer = TypeVar("Answer")

_MOST_NAMED = 5
_IGNORED: ContextVar[tuple[str, ...]] = ContextVar("ignored_query", default=())


def ignore_query(query: bytes, *taken: str) -> None:
    """For the request in hand."""
    pairs = parse_qsl(query.decode("latin-1"), keep_blank_values=True) if query else ()
    _IGNORED.set(tuple(dict.fromkeys(name for name, _ in pairs if name not in taken)))


def with_query_notice(answer: Answer) -> Answer:
    if not (names := _IGNORED.get()) or not isinstance(answer, Mapping):
        return answer
    listed = ", ".join(map(quoted, names[:_MOST_NAMED]))
    notice = Notice("query_ignored", f"The query's {listed} had no effect: fields go in the body.")
    fields: dict[str, Any] = dict(answer)
    return cast(Answer, fields | {"warnings": [notice, *fields.get("warnings", ())]})
