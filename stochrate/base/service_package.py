"""Finds the HTTP service, for the commands that run it. It is called `app`, as many a user's own code is."""

import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

from stochrate.base.errors import StochrateError

LIBRARY = Path(__file__).parents[1]
BESIDE_THE_LIBRARY = LIBRARY.parent / "app"


def _loaded() -> ModuleType | None:
    module = sys.modules.get("app")
    return module if getattr(module, "SERVICE_OF", None) == "stochrate" else None


def service_folder() -> Path:
    loaded = _loaded()
    return Path(loaded.__path__[0]) if loaded else BESIDE_THE_LIBRARY


def from_the_service(module: str) -> ModuleType:
    """One of its modules, such as runtime.commands, by its location and not by its name."""
    if not _loaded():
        if "app" in sys.modules:
            raise StochrateError(
                f"cannot load {module} from {BESIDE_THE_LIBRARY}: this program has an app of its own"
            )
        spec = importlib.util.spec_from_file_location("app", BESIDE_THE_LIBRARY / "__init__.py")
        assert spec is not None
        assert spec.loader is not None
        sys.modules["app"] = package = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(package)
    return importlib.import_module(f"app.{module}")
