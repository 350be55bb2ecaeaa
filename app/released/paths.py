"""Keeps the module and class names of release 1.0 importable, wherever they have moved since."""

import importlib
import sys
from collections.abc import Callable, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_PRICING = "app.pricing."

# Within app.pricing: each old module, and the modules in which its names are looked up now.
MOVED = {
    "contracts": [
        f"contracts.{name}"
        for name in ("base", "vanilla", "digital", "piecewise_linear", "asian", "barrier")
    ],
    "curve_quotes": ["market.curve_quotes"],
    "curves": ["market.curves"],
    "dates": ["market.dates"],
    "decay": ["numerics.decay"],
    "diffusion": ["rates.ckls.process"],
    "forward_gaussian": ["rates.gaussian.wilhelm"],
    "gaussian": ["rates.gaussian.lognormal", "rates.gaussian.factors"],
    "numeric": ["numerics.arrays", "numerics.compiling"],
    "steps": ["market.steps"],
    "stock": ["market.stock"],
}
RENAMED = {
    "contracts.KINDS": "contracts.CONTRACTS",
    "curves.MeanPath": "fused.FusedMeanPath",
    "dates.Calendar": "market.dates.DateConvention",
    "diffusion.DiffusionRates": "fused.FusedCkls",
    "diffusion.NEGLIGIBLE_SPREAD": "dynamics.parts.NEGLIGIBLE_DEVIATION",
    "dynamics.Dynamics": "fused.Fused",
    "fields.calendar_of": "fields.current_convention",
    "forward_gaussian.ForwardGaussianRates": "fused.FusedForwardGaussian",
    "gaussian.Factor": "fused.FusedFactor",
    "gaussian.GaussianRates": "fused.FusedGaussian",
}


def forwarded_names(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has lost names, or has moved altogether."""
    old = module.removeprefix(_PRICING)

    def look_up(name: str) -> Any:
        places = [f"{new}.{name}" for new in MOVED.get(old, ()) if not name.startswith("_")]
        for place in [RENAMED[f"{old}.{name}"]] if f"{old}.{name}" in RENAMED else places:
            home, _, new_name = place.rpartition(".")
            names = vars(importlib.import_module(_PRICING + home))
            if new_name in names:
                return names[new_name]
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return look_up


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_moved = name.startswith(_PRICING) and name.removeprefix(_PRICING) in MOVED
        return ModuleSpec(name, self) if is_moved else None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarded_names(module.__name__)


def forward_moved_modules() -> None:
    # Last, so that it is asked only for modules that no longer exist.
    sys.meta_path.append(_Forwarder())
