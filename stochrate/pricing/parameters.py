"""One walk over the nested fields of a request, for sensitivities, surfaces and fits."""

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar, get_args

from pydantic import BaseModel

from stochrate.pricing.market.steps import Steps
from stochrate.pricing.ranges import Range

Path = tuple[str | int, ...]
Part = TypeVar("Part", bound=BaseModel)

# The size of a value of zero, by unit, so that it still has a sensible bump.
_TYPICAL_SIZE = {"decimal a year": 0.01, "variance a year": 0.01, "a year": 0.1}


class Place(NamedTuple):
    path: Path
    value: object
    owner: BaseModel | None
    """The object of which the value is a field, unless it is an entry of a list."""


class Parameter(NamedTuple):
    """A numeric field of a model. Steps count as one, which moves all their values together."""

    path: Path
    lowest: float
    highest: float
    bounds: Range

    @property
    def name(self) -> str:
        return dotted(self.path)

    @property
    def scale(self) -> float:
        """A size against which a change counts as small or large."""
        return max(abs(self.highest), _TYPICAL_SIZE.get(self.bounds.unit, 1.0))


def dotted(path: Path) -> str:
    return ".".join(map(str, path))


def walk(part: object, prefix: Path = ()) -> Iterator[Place]:
    """Everything inside `part`, each container before its contents."""
    if isinstance(part, BaseModel | list | tuple):
        owner = part if isinstance(part, BaseModel) else None
        for key, value in part if isinstance(part, BaseModel) else enumerate(part):
            yield Place((*prefix, key), value, owner)
            yield from walk(value, (*prefix, key))


def field_range(owner: type[BaseModel], name: str) -> Range | None:
    field = owner.model_fields[name]
    pending: list[Any] = [*field.metadata, field.annotation]
    while pending:
        item = pending.pop(0)
        if isinstance(item, Range):
            return item
        pending.extend(get_args(item))
    return None


def parameters_of(part: BaseModel) -> Iterator[Parameter]:
    for path, value, owner in walk(part):
        if owner is not None and isinstance(value, float | Steps):
            bounds = field_range(type(owner), str(path[-1]))
            values = value.values if isinstance(value, Steps) else [value]
            if bounds is not None:
                yield Parameter(path, min(values), max(values), bounds)


def shifted(part: Part, path: Path, amount: float) -> Part:
    """A copy with one number or one set of steps moved. It is not validated."""
    moved: Part = _shifted(part, path, amount)
    return moved


def _shifted(part: Any, path: Path, amount: float) -> Any:
    if not path:
        if isinstance(part, Steps):
            return part.model_copy(update={"values": [value + amount for value in part.values]})
        return part + amount
    key, rest = path[0], path[1:]
    if isinstance(key, int):
        return [_shifted(item, rest, amount) if i == key else item for i, item in enumerate(part)]
    return part.model_copy(update={key: _shifted(getattr(part, key), rest, amount)})
