"""What a model declares: its parameters as fields, its source, and its dynamics."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Protocol, Self

from pydantic import Field, model_validator

from stochrate.base.errors import Notice
from stochrate.pricing.dynamics.joint import Dynamics, Joint
from stochrate.pricing.engines.methods import AS_PUBLISHED, ENGINES
from stochrate.pricing.fields import Correlation
from stochrate.pricing.numerics.arrays import Values
from stochrate.pricing.parameters import Parameter, Path, field_range, parameters_of, shifted
from stochrate.pricing.schema import Schema, example
from stochrate.pricing.volatility.inputs import VolatilityInput
from stochrate.pricing.volatility.process import VolatilityProcess

__all__ = [
    "NAME",
    "EquityVolatility",
    "Model",
    "Parameter",
    "Path",
    "StockRateCorrelation",
    "example",
    "field_range",
]

EquityVolatility = Annotated[
    VolatilityInput,
    Field(
        description="The stock's volatility, a decimal a year: a number, steps by time, or a process."
    ),
]
StockRateCorrelation = Annotated[
    Correlation,
    Field(description="Correlation of the stock's return with the change in the rate, -1 to 1."),
]
NAME = Field(description="Which model this is.")


class Unsplit(Protocol):
    """Dynamics that hold their parts in one object."""

    def split(self) -> Dynamics: ...


class _SupportedMethods:
    def __get__(self, model: "Model | None", owner: type["Model"]) -> tuple[str, ...]:
        model = model or owner.example()
        return tuple(model.methods_under(model.parts()))


class Model(Schema, ABC):
    name: str

    source: ClassVar[str]
    methods: ClassVar[_SupportedMethods | tuple[str, ...]] = _SupportedMethods()
    """The pricing methods whose engines support it, the most exact first. A tuple here narrows them."""
    volatility_field: ClassVar[str] = "equity_volatility"
    """The field that /implied-volatility solves for."""
    _declared_methods: ClassVar[tuple[str, ...] | None] = None

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        cls._declared_methods = vars(cls).get("methods", cls._declared_methods)

    @model_validator(mode="after")
    def _fits_its_volatility(self) -> Self:
        given = self.__dict__.get("equity_volatility")
        if type(given) is not float and isinstance(given, VolatilityProcess):
            given.check(self.parts())
        return self

    @abstractmethod
    def dynamics(self) -> Dynamics | Unsplit: ...

    def notices(self) -> list[Notice]:
        return []

    def published_dynamics(self) -> Dynamics | Unsplit:
        """The dynamics as the source's own formula has them, where that differs."""
        return self.dynamics()

    def total_volatility(self, value: Values) -> Values:
        """The stock's volatility input when `volatility_field` has this value."""
        return value

    def parts(self, method: str = "auto") -> Dynamics:
        """The dynamics that a method prices, in the form that engines take."""
        dynamics = self.published_dynamics() if method == AS_PUBLISHED else self.dynamics()
        return dynamics if isinstance(dynamics, Joint) else dynamics.split()

    def methods_under(self, dynamics: Dynamics) -> Iterator[str]:
        declared = self._declared_methods
        for method in declared or ENGINES:
            is_meant = method != AS_PUBLISHED or declared or self._has_published_formula()
            if is_meant and ENGINES[method].supports(dynamics):
                yield method

    @classmethod
    def _has_published_formula(cls) -> bool:
        return cls.published_dynamics is not Model.published_dynamics

    def parameters(self) -> list[Parameter]:
        return list(parameters_of(self))

    def shifted(self, path: Path, amount: float) -> Self:
        """A copy with one parameter moved. It is not validated, so the move may be complex."""
        return shifted(self, path, amount)
