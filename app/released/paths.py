"""Keeps the import paths of earlier releases working. Each gives a module that looks its names up anew."""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any

from app.released.members import restore_members
from app.released.names import MOVED, RENAMED, SPLIT
from stochrate.base.service_package import LIBRARY

_SERVICE = Path(__file__).parents[1]
_PREFIX = "app."


def _path_of(module: str) -> Path:
    package, *parts = module.split(".")
    return (_SERVICE if package == "app" else LIBRARY).joinpath(*parts)


def _homes(module: str) -> list[str]:
    """The modules that hold an old one's names now. None do for a path that was never ours."""
    old = module.removeprefix(_PREFIX)
    moved = old if old in MOVED else old.partition(".")[0]
    homes = [MOVED[moved] + old.removeprefix(moved)] if moved in MOVED else []
    existing = [
        home
        for home in homes
        if _path_of(home).with_suffix(".py").exists() or (_path_of(home) / "__init__.py").exists()
    ]
    return existing + SPLIT.get(old, [])


def _holder(module: str, name: str) -> ModuleType | None:
    return next((m for m in map(importlib.import_module, _homes(module)) if name in vars(m)), None)


def forwarded_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of an old module."""

    def look_up(name: str) -> Any:
        if renamed := RENAMED.get(f"{module.removeprefix(_PREFIX)}.{name}"):
            home, _, new_name = renamed.rpartition(".")
            return getattr(importlib.import_module(home), new_name)
        if holder := _holder(module, name):
            found = vars(holder)[name]
            is_submodule = isinstance(found, ModuleType) and _homes(f"{module}.{name}")
            return importlib.import_module(f"{module}.{name}") if is_submodule else found
        if name == "__all__":
            return [own for own in dir(sys.modules[module]) if not own.startswith("_")]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return look_up


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> Any:
        # The import system asks for these before the module is ready.
        if name.startswith("__") and name != "__all__":
            raise AttributeError(name)
        return forwarded_names(self.__name__)(name)

    def __setattr__(self, name: str, value: object) -> None:
        """So that a program which changes a limit, say, changes the one that is used."""
        is_own = name.startswith("__") or isinstance(value, ModuleType)
        if is_own:
            super().__setattr__(name, value)
        else:
            first = importlib.import_module(_homes(self.__name__)[0])
            setattr(_holder(self.__name__, name) or first, name, value)

    def __delattr__(self, name: str) -> None:
        """mock.patch deletes what it has set, and then sets the original again."""
        holder = None if name in vars(self) else _holder(self.__name__, name)
        del vars(holder or self)[name]

    def __dir__(self) -> list[str]:
        homes = map(importlib.import_module, _homes(self.__name__))
        return sorted({name for home in homes for name in vars(home)})


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not (name.startswith(_PREFIX) and (homes := _homes(name))):
            return None
        spec = ModuleSpec(name, self)
        if _path_of(homes[0]).is_dir():
            # Users' own modules may still lie in the old folder.
            spec.submodule_search_locations = [str(_path_of(name))]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in ("app.pricing", "app.service"):
            restore_members()


def forward_old_paths() -> None:
    # First, or an old folder that an upgrade has left behind would pass for an empty package.
    sys.meta_path.insert(0, _Forwarder())
