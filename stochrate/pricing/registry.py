"""Finds the models, contracts and volatility processes, so that adding a module registers one."""

import importlib
import pkgutil
from collections.abc import Iterator, Sequence
from types import ModuleType
from typing import TypeVar, get_args

from pydantic import BaseModel

from stochrate.base.service_package import from_the_service, service_folder

Member = TypeVar("Member", bound=BaseModel)


def _modules_of(package: str) -> Iterator[ModuleType]:
    """With those that users keep in the service's folder of the same name, where this one used to be."""
    own = [
        listed.name for listed in pkgutil.iter_modules(importlib.import_module(package).__path__)
    ]
    yield from (importlib.import_module(f"{package}.{name}") for name in own)
    folders = package.split(".")[1:]
    for listed in pkgutil.iter_modules([str(service_folder().joinpath(*folders))]):
        if listed.name not in own:
            yield from_the_service(".".join([*folders, listed.name]))


def discover(
    package: str, base: type[Member], tag: str, first: Sequence[type[Member]] = ()
) -> dict[str, type[Member]]:
    """The subclasses of `base` that a package's modules define, by the literal value of their `tag`.

    Those in `first` lead, and the others follow in the order of their modules' names.
    """
    found: dict[str, type[Member]] = {}
    for module in _modules_of(package):
        for member in list(vars(module).values()):
            is_own = isinstance(member, type) and member.__module__ == module.__name__
            if not (is_own and issubclass(member, base) and tag in member.model_fields):
                continue
            for name in get_args(member.model_fields[tag].annotation):
                if found.setdefault(name, member) is not member:
                    raise TypeError(f"{member} and {found[name]} both have the {tag} {name}")
    order = [*first, *found.values()]
    return dict(sorted(found.items(), key=lambda item: order.index(item[1])))
