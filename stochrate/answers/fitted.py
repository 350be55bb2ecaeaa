"""What a fit finds. Each is the dictionary that a request takes, with its fields as attributes too."""

import importlib
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, Self

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema


@cache
def _let_yaml_write_them() -> None:
    """PyYAML refuses a dictionary's subclass unless it is told."""
    with suppress(ImportError):
        yaml = importlib.import_module("yaml")
        for writer in (yaml.representer.SafeRepresenter, yaml.representer.Representer):
            writer.add_multi_representer(Fitted, writer.represent_dict)


class Fitted(dict[str, Any]):
    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f"there is no field {name!r}; the fields are {', '.join(self)}")
        return self[name]

    if not TYPE_CHECKING:
        __setattr__ = dict.__setitem__

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self]

    @classmethod
    def _nested(cls, fields: dict[str, Any]) -> Self:
        _let_yaml_write_them()
        inner = {name: Fitted._nested(part) for name, part in fields.items() if type(part) is dict}
        return cls(fields | inner)

    @classmethod
    def __get_pydantic_core_schema__(cls, _: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_after_validator_function(cls._nested, handler(dict[str, Any]))


class FittedModel(Fitted):
    """It has the fields of the model that `name` names. Those that are always numbers are typed."""

    name: str
    correlation: float
    mean_reversion: float
    initial_rate: float
    long_run_rate: float


class FittedStock(Fitted):
    spot: float
