"""How a request describes a volatility that is more than a number or steps."""

from abc import ABC, abstractmethod

from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.dynamics.parts import Volatility
from stochrate.pricing.schema import Schema


class VolatilityProcess(Schema, ABC):
    """Any subclass in this package with a literal `process` can be a model's `equity_volatility`."""

    process: str

    @abstractmethod
    def volatility(self) -> Volatility: ...

    def check(self, dynamics: Dynamics) -> None:
        """Refuse a model that contradicts it. The error names a field of that model."""
