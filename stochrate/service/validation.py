"""Validates a request, and turns what is wrong with it into field paths and plain causes."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError

from stochrate.base import limits
from stochrate.base.errors import InputError, LimitError, quoted
from stochrate.pricing.market.dates import NEEDS_A_VALUATION_DATE
from stochrate.service.hints import hint_for

Request = TypeVar("Request", bound=BaseModel)

_MOST_CAUSES = 20
_TAG_FIELDS = ("name", "kind", "process")
_WRONG_TYPE = {
    "model_type": "an object",
    "model_attributes_type": "an object",
    "dict_type": "an object",
    "list_type": "a list",
    "tuple_type": "a list",
    "string_type": "text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
}


def validated(schema: type[Request], body: object) -> Request:
    if not isinstance(body, dict):
        raise InputError("body", f"must be a JSON object, not {quoted(body)}")
    try:
        request: Request = schema.__pydantic_validator__.validate_python(body)
    except ValidationError as error:
        details = error.errors(include_url=False)[:_MOST_CAUSES]
        # A misspelt field explains the missing one, so it goes first.
        details.sort(key=lambda detail: detail["type"] != "extra_forbidden")
        first, *others = _without_repeats([_cause(schema, detail) for detail in details])
        raise (LimitError if _over_limit(details[0]) else InputError)(*first, *others) from None
    return request


def _without_repeats(causes: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """One valuation date mends every date that lacks it."""
    undated = [cause for cause in causes if cause[1].endswith(NEEDS_A_VALUATION_DATE)]
    return [cause for cause in causes if cause not in undated[1:]]


def _over_limit(detail: Mapping[str, Any]) -> bool:
    return detail["type"] == "too_long" or isinstance(
        detail.get("ctx", {}).get("error"), LimitError
    )


def _schemas_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _schemas_in(part)


def _has_tag(schema: type[BaseModel], tag: str) -> bool:
    fields = schema.model_fields
    return any(name in fields and tag in get_args(fields[name].annotation) for name in _TAG_FIELDS)


def _locate(root: type[BaseModel], location: tuple[int | str, ...]) -> tuple[list[str], list[str]]:
    """The path without the labels of union members, and the fields of the schema that it ends in."""
    path: list[str] = []
    schemas, is_a_key = [root], False
    for part in location:
        owner = next((schema for schema in schemas if part in schema.model_fields), None)
        if isinstance(part, int) or is_a_key:
            path.append(str(part)[: limits.NAME_LENGTH])
            is_a_key = False
        elif len(schemas) > 1 and (chosen := [s for s in schemas if _has_tag(s, part)]):
            schemas = chosen
        elif owner is not None:
            path.append(part)
            schemas = list(_schemas_in(owner.model_fields[part].annotation))
            is_a_key = get_origin(owner.model_fields[part].annotation) is dict
    return path, [name for schema in schemas for name in schema.model_fields]


def _cause(root: type[BaseModel], detail: Mapping[str, Any]) -> tuple[str, str]:
    kind, context, location = detail["type"], detail.get("ctx", {}), detail["loc"]
    if kind == "extra_forbidden":
        path, known = _locate(root, location[:-1])
        name = str(location[-1])[:60]
        return ".".join([*path, name]), f"is not a field here; {hint_for(name, known)}"
    path, _ = _locate(root, location)
    message = str(context.get("error", detail["msg"]))
    if isinstance(context.get("error"), InputError):
        inner, message = context["error"].causes[0]
        path += [inner] if inner else []
    elif kind == "missing":
        message = "is required"
    elif kind in _WRONG_TYPE:
        message = f"must be {_WRONG_TYPE[kind]}, not {quoted(detail['input'])}"
    elif kind == "literal_error":
        message = f"must be {context['expected']}, not {quoted(detail['input'])}"
    elif kind == "too_long":
        message = f"has more entries than the limit of {context['max_length']:,}"
    elif kind == "string_too_long":
        message = f"has more characters than the limit of {context['max_length']:,}"
    elif kind == "too_short":
        message = f"needs at least {context['min_length']} entries, not {context['actual_length']}"
    return ".".join(path) or "body", message
