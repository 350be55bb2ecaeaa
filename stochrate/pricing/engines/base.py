"""What an engine is asked, what it answers, and how it says what it can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.joint import Capability, Dynamics
from stochrate.pricing.engines.greeks import EVERYTHING, Greeks, Wanted
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.numerics.legs import Legs

# Measured on one core, for a closed form. A piece is a volatility step or a dividend.
_SECONDS_A_REQUEST = 5e-5
_SECONDS_A_ROW = 7e-7
_SECONDS_A_PIECE = 1e-5
_SECONDS_A_ROW_AND_PIECE = 4e-8
# All Greeks by formula, and each key rate, in prices.
_PRICES_FOR_GREEKS = 8
_PRICES_A_KEY_RATE = 0.25


class Problem(NamedTuple):
    dynamics: Dynamics
    stock: Stock
    legs: Legs
    tolerance: float | None = None
    """The error to aim for, in money, where the engine can trade time for accuracy."""

    @property
    def expiry(self) -> float:
        """Where all rows have the same one."""
        return float(self.legs.expiry)


class Valuation(NamedTuple):
    """Numbers for a single option, and columns for a chain. NaN means not defined."""

    price: Values
    error: Values
    log_discount: Values
    prepaid: Values
    """Today's price of one share delivered at expiry."""
    variance: Values | None = None
    """The Black variance that gives `price`, where the engine knows it."""
    notices: tuple[Notice, ...] = ()
    european_price: Values | None = None
    """For early exercise: the price without that right."""


class ParameterBump(NamedTuple):
    """A model parameter: how to move it, how far it may go, and a size typical of it."""

    move: Callable[[float], Dynamics]
    room_below: float
    room_above: float
    scale: float


Bumps = Mapping[str, ParameterBump]


@dataclass(frozen=True, slots=True)
class Risk:
    greeks: Greeks
    sensitivities: dict[str, Values]
    """To `expiry` and to each parameter that was bumped."""
    key_rates: list[Values] = field(default_factory=list)
    to_short_rate: Values | None = None
    """The derivative along `Rates.rate_duration`, for a model with no `initial_rate`."""
    errors: Greeks = field(default_factory=dict)
    """Of the Greeks that come from a numerical method."""

    @classmethod
    def at_constant_rate(cls, greeks: Greeks, errors: Greeks, wanted: Wanted) -> "Risk":
        """From the Greeks of `Wanted.at_constant_rate`."""
        return cls(
            greeks={name: greeks[name] for name in wanted.greeks},
            sensitivities={"expiry": -greeks["theta"]} if wanted.sensitivities else {},
            to_short_rate=greeks["rho"] if wanted.hedge else None,
            errors={name: errors[name] for name in wanted.greeks},
        )

    def with_exact_greeks(self) -> "Risk":
        """For a row of a numerical method that a formula answers."""
        return replace(self, errors=dict.fromkeys(self.greeks, 0.0))


class Sizes(NamedTuple):
    """What a problem's cost follows from."""

    rows: int
    steps: int
    pieces: int
    key_rates: int
    revaluations: float

    @classmethod
    def of(cls, problem: Problem, *, greeks: bool) -> "Sizes":
        steps = len(problem.dynamics.breaks())
        pillars = problem.dynamics.rates.pillars if greeks else None
        key_rates = len(pillars.times) if pillars else 0
        rows = getattr(problem.legs.strike, "size", 1) or 1
        revaluations = _PRICES_FOR_GREEKS + _PRICES_A_KEY_RATE * key_rates if greeks else 1
        return cls(rows, steps, steps + len(problem.stock.dates()), key_rates, revaluations)

    @property
    def closed_form_seconds(self) -> float:
        each_piece = _SECONDS_A_PIECE + self.rows * _SECONDS_A_ROW_AND_PIECE
        once = _SECONDS_A_REQUEST + self.rows * _SECONDS_A_ROW + self.pieces * each_piece
        return self.revaluations * once


def distinct_expiries(legs: Legs) -> int:
    return len(np.unique(legs.expiry)) if np.ndim(legs.expiry) else 1


class Engine(ABC):
    """A pricing method. It knows the dynamics only through the capability that it needs."""

    needs: ClassVar[Capability[..., Any]]

    def supports(self, dynamics: Dynamics) -> bool:
        return self.needs.is_offered(dynamics)

    def takes(self, legs: Legs) -> bool:
        return not legs.is_path_dependent

    def solves(self, problem: Problem) -> bool:
        """Whether the stock allows it, given legs that it takes."""
        return not problem.stock.drops_by(problem.legs.expiry)

    def for_one_problem(self) -> "Engine":
        """An engine that may keep what it has found, since its problems will differ only in the spot."""
        return self

    def seconds(self, problem: Problem, *, greeks: bool = False) -> float:
        """A typical time on one core, from the request's sizes alone."""
        return Sizes.of(problem, greeks=greeks).closed_form_seconds

    @abstractmethod
    def value(self, problem: Problem) -> Valuation: ...

    @abstractmethod
    def delta(self, problem: Problem) -> Values: ...

    @abstractmethod
    def risk(self, problem: Problem, bumps: Bumps, wanted: Wanted = EVERYTHING) -> Risk: ...
