"""The base of every part of a request, and the checks that many of them share."""

import itertools
import operator
from collections.abc import Callable, Collection, Iterable
from typing import Any, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
)

from stochrate.base import limits
from stochrate.base.errors import InputError, quoted
from stochrate.pricing.ranges import (
    SHORTEST_TIME,
    Tenor,
)


class Schema(BaseModel):
    """A frozen part of a request. A field's docstring is its description in the API docs."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True)

    @classmethod
    def example(cls) -> Self:
        extra: Any = cls.model_config.get("json_schema_extra")
        if not extra:
            raise TypeError(f"{cls.__name__} needs model_config = example(...)")
        return cls.model_validate(extra["examples"][0])

    @property
    def has_text_columns(self) -> bool:
        """Whether it was built alone from columns, whose tenors its arrays do not remember."""
        return False

    def as_given(self) -> dict[str, Any]:
        """The fields from which it can be built again."""
        return {name: getattr(self, name) for name in self.model_fields_set}


def example(**fields: Any) -> ConfigDict:
    """Typical values of a model or a contract: shown in the docs, and where the page's form starts."""
    return ConfigDict(json_schema_extra={"examples": [fields]})


def counted_again(value: Any) -> Any:
    """With the tenors of ready-made objects read by the current convention. What has none is kept."""
    if isinstance(value, Tenor):
        return value.text
    if isinstance(value, Schema):
        given = value.as_given()
        fields = counted_again(given)
        return value if fields is given and not value.has_text_columns else type(value)(**fields)
    if isinstance(value, dict):
        items = {key: counted_again(item) for key, item in value.items()}
        return value if all(items[key] is value[key] for key in value) else items
    if isinstance(value, list | tuple) and len(value) <= limits.FIXINGS:
        entries = [counted_again(item) for item in value]
        return value if all(map(operator.is_, entries, value)) else entries
    return value


_SHORT_SPELLINGS = {"c": "call", "p": "put", "act/365": "ACT/365F"}


def spellings_of(names: Collection[str]) -> dict[str, str]:
    """Each name by the ways to write it, in lower case."""
    short = {spelling: name for spelling, name in _SHORT_SPELLINGS.items() if name in names}
    return short | {name.lower(): name for name in names}


def any_case(literal: Any) -> BeforeValidator:
    """Lets an enumeration be written in any letter case, or as desks shorten it."""
    spellings = spellings_of(get_args(literal))
    return BeforeValidator(
        lambda value: (
            spellings.get(value.strip().lower(), value) if isinstance(value, str) else value
        )
    )


def number_or_object(value: object) -> str:
    # A float first: asking pydantic's metaclass is slow.
    return (
        "object" if type(value) is not float and isinstance(value, dict | BaseModel) else "number"
    )


NUMBER_OR_OBJECT = Discriminator(number_or_object)


def tagged(key: str, names: Iterable[str], default: str | None = None) -> BeforeValidator:
    """Normalises the key that says which member of a union an object is."""
    known = tuple(names)

    def normalise(value: object) -> object:
        if not isinstance(value, dict):
            if isinstance(value, BaseModel):
                return value
            raise ValueError(f"must be an object, not {quoted(value)}")
        given = value.get(key, default)
        name = given.strip().lower() if isinstance(given, str) else None
        if name not in known:
            cause = "is required:" if given is None else f"cannot be {quoted(given)}: it is"
            raise InputError(key, f"{cause} one of {', '.join(known)}")
        return value if value.get(key) == name else value | {key: name}

    return BeforeValidator(normalise)


def sorted_order(times: Iterable[float], field: str = "times") -> list[int]:
    """The positions that sort `times`. Equal times are refused: neither can be preferred."""
    ordered = sorted((time, position) for position, time in enumerate(times))
    for (earlier, _), (later, _) in itertools.pairwise(ordered):
        if later - earlier < SHORTEST_TIME:
            raise InputError(field, f"holds the time {later:g} twice")
    return [position for _, position in ordered]


def require_same_length(field: str, values: list[Any], other: str, length: int) -> None:
    if len(values) != length:
        raise InputError(field, f"has {len(values)} entries, but {other} has {length}")


def parse_each(values: list[Any], parse: Callable[[Any], Any]) -> list[Any]:
    """Parse a list, naming the position of the first entry that fails."""
    parsed = []
    try:
        for value in values:
            parsed.append(parse(value))
    except ValueError as error:
        raise InputError(str(len(parsed)), str(error)) from None
    return parsed
