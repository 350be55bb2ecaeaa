"""A model's three parts together, and the capabilities that a pair of them can have."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeVar

from stochrate.base.errors import NotApplicableError
from stochrate.pricing.dynamics.parts import Correlations, Rates, Volatility

RatesT_co = TypeVar("RatesT_co", bound=Rates, covariant=True)
VolatilityT_co = TypeVar("VolatilityT_co", bound=Volatility, covariant=True)
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_UNCORRELATED = Correlations()


@dataclass(frozen=True, slots=True)
class Joint(Generic[RatesT_co, VolatilityT_co]):
    """The risk-neutral dynamics dS/S = (r - q) dt + σ dW, for one family of r and one of σ."""

    rates: RatesT_co
    volatility: VolatilityT_co
    correlations: Correlations = _UNCORRELATED

    def breaks(self) -> tuple[float, ...]:
        """Times at which a volatility changes."""
        return self.volatility.breaks + self.rates.breaks

    def with_correlation(self, correlation: float) -> Self | None:
        """The same with another stock-rate correlation, or None if there is not exactly one."""
        if len(self.correlations.stock_rate) != 1:
            return None
        return replace(self, correlations=self.correlations._replace(stock_rate=(correlation,)))

    def with_correlation_shift(self, factor: int, amount: float) -> Self:
        """Of the stock's correlation with that factor of the rate."""
        given = enumerate(self.correlations.stock_rate)
        moved = tuple(rho + amount if n == factor else rho for n, rho in given)
        return replace(self, correlations=self.correlations._replace(stock_rate=moved))

    def correlation_room(self, factor: int) -> tuple[float, float]:
        """How far that one can go down and up, before the correlations form no valid matrix."""
        (low, high), with_rate = self.volatility.stock_rate_range, self.correlations.stock_rate
        if len(with_rate) == 2:
            other, between = with_rate[1 - factor], self.rates.factor_correlations()[0, 1]
            reach = math.sqrt(max((1 - between**2) * (high**2 - other**2), 0.0))
            low, high = between * other - reach, between * other + reach
        return max(with_rate[factor] - low, 0.0), max(high - with_rate[factor], 0.0)

    def with_volatility_shift(self, amount: float) -> Self:
        return replace(self, volatility=self.volatility.shifted(amount))

    def aged(self, elapsed: float) -> Self:
        """After time has passed: volatility steps come nearer, and the curve by tenor stays."""
        return replace(
            self, rates=self.rates.aged(elapsed), volatility=self.volatility.aged(elapsed)
        )

    def of_row(self, row: int) -> Self:
        rates, volatility = self.rates.of_row(row), self.volatility.of_row(row)
        is_same = rates is self.rates and volatility is self.volatility
        return self if is_same else replace(self, rates=rates, volatility=volatility)


Dynamics = Joint[Rates, Volatility]
"""Any pair, which is all that an engine knows."""

_Provider = Callable[Concatenate[Any, Arguments], Result]


class Capability(Generic[Arguments, Result]):
    """Something that an engine needs of the dynamics, provided for each pair of families separately.

    A provider serves subclasses of its rates, but only the very class of volatility that it names, or
    every class if it names `Volatility`. So a new process never inherits a formula that is wrong for it.
    """

    def __init__(self, declaration: Callable[Concatenate[Dynamics, Arguments], Result]) -> None:
        self.name, self.__doc__ = declaration.__name__, declaration.__doc__
        self._providers: dict[tuple[type, type], tuple[Any, Any]] = {}
        self._found: dict[tuple[type, type], tuple[Any, Any]] = {}

    def provider(
        self,
        rates: type[Rates],
        volatility: type[Volatility],
        *,
        when: Callable[[Any], bool] | None = None,
    ) -> Callable[[_Provider[Arguments, Result]], _Provider[Arguments, Result]]:
        """A decorator. `when` narrows the pair to the dynamics for which it holds."""

        def register(function: _Provider[Arguments, Result]) -> _Provider[Arguments, Result]:
            self._providers[rates, volatility] = function, when
            self._found.clear()
            return function

        return register

    def _look_up(self, rates: type, volatility: type) -> tuple[Any, Any]:
        keys = [
            (family, process) for family in rates.__mro__ for process in (volatility, Volatility)
        ]
        found = next(filter(None, map(self._providers.get, keys)), (None, _never))
        self._found[rates, volatility] = found
        return found

    def is_offered(self, dynamics: Dynamics) -> bool:
        pair = type(dynamics.rates), type(dynamics.volatility)
        _, when = self._found.get(pair) or self._look_up(*pair)
        return when is None or bool(when(dynamics))

    def __call__(
        self, dynamics: Dynamics, /, *arguments: Arguments.args, **keywords: Arguments.kwargs
    ) -> Result:
        pair = type(dynamics.rates), type(dynamics.volatility)
        provider, when = self._found.get(pair) or self._look_up(*pair)
        if when is not None and not when(dynamics):
            words = self.name.replace("_", " ")
            raise NotApplicableError("model", f"has no {words}, which this request needs")
        result: Result = provider(dynamics, *arguments, **keywords)
        return result


def _never(_: Dynamics) -> bool:
    return False
