"""The request of /simulate."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from stochrate.base import limits
from stochrate.base.errors import InputError
from stochrate.pricing.contracts import Option
from stochrate.pricing.numerics.normals import REPLICATES
from stochrate.pricing.ranges import Count
from stochrate.pricing.schema import Schema, any_case
from stochrate.service.requests import KeepsBody, MarketRequest, Tolerance

Scheme = Literal["auto", "euler"]


class Effort(Schema):
    """How much to simulate. Every field is optional."""

    paths: Annotated[int, Count(REPLICATES, limits.PATHS, "paths")] | None = None
    """How many paths. A power of two is the most accurate. The default is 131,072."""
    steps: Annotated[int, Count(1, limits.STEPS, "steps")] | None = None
    """Time steps to expiry. Rounded up where dates or the step-error estimate need more."""
    seed: Annotated[int, Count(0, 2**63 - 1, "seed")] | None = None
    """The same seed and request give the same digits. Absent: one is drawn and reported."""


class SimulationSettings(Effort):
    """How to simulate. Every field is optional."""

    tolerance: Tolerance | None = None
    """In place of `paths`: the half-width, in money, that the 95 % interval should reach."""
    greeks: StrictBool = False
    """Whether to add delta, gamma, vega and rho, with their standard errors."""
    sample_paths: Annotated[int, Count(0, limits.SAMPLE_PATHS, "paths")] = 0
    """How many paths of the stock and the short rate to return, for plots."""
    scheme: Annotated[Scheme, any_case(Scheme)] = "auto"
    """euler is the plain pseudo-random textbook scheme, with no variance reduction."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.paths is not None and self.tolerance is not None:
            raise InputError("tolerance", "picks the number of paths: give it or paths, not both")
        return self


class SimulateRequest(MarketRequest, KeepsBody):
    """One option to price by Monte Carlo."""

    option: Option
    simulation: SimulationSettings = Field(
        default_factory=SimulationSettings, description="How to simulate."
    )
