"""Members that classes of the library had in an earlier release. Importing an old path restores them."""

import importlib
from typing import Any


def _of_the_first_dynamics(dynamics: Any, name: str) -> Any:
    """The first release's programs ask the dynamics for what is now in one of their parts."""
    return importlib.import_module("app.released.fused").released_attribute(dynamics, name)


def restore_members() -> None:
    """By name, since this may run while those modules are still loading users' own."""
    joint = importlib.import_module("stochrate.pricing.dynamics.joint")
    joint.Joint.__getattr__ = _of_the_first_dynamics
    paths = importlib.import_module("stochrate.pricing.contracts.paths")
    paths.MarketPaths.certain_rate_stock = lambda self: self.deterministic_rate_stock()
