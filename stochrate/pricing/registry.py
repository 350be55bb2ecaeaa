"""Finds the models, contracts and volatility processes, so that adding a module registers one."""

import importlib
import pkgutil
from collections.abc import Sequence
from typing import TypeVar, get_args

from pydantic import BaseModel

Member = TypeVar("Member", bound=BaseModel)


def discover(
    package: str, base: type[Member], tag: str, first: Sequence[type[Member]] = ()
) -> dict[str, type[Member]]:
    """The subclasses of `base` that a package's modules define, by the literal value of their `tag`.

    Those in `first` lead, and the others follow in the order of their modules' names.
    """
    found: dict[str, type[Member]] = {}
    for listed in pkgutil.iter_modules(importlib.import_module(package).__path__):
        module = importlib.import_module(f"{package}.{listed.name}")
        for member in list(vars(module).values()):
            is_own = isinstance(member, type) and member.__module__ == module.__name__
            if not (is_own and issubclass(member, base) and tag in member.model_fields):
                continue
            for name in get_args(member.model_fields[tag].annotation):
                if found.setdefault(name, member) is not member:
                    raise TypeError(f"{member} and {found[name]} both have the {tag} {name}")
    order = [*first, *found.values()]
    return dict(sorted(found.items(), key=lambda item: order.index(item[1])))
