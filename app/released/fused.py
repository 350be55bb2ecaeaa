"""The first release's dynamics, which held the stock's volatility and the rate in one object.

Models written for that release return these, and `split` turns them into today's parts. A method
that such a model overrides in a subclass is honoured, as it was then. New code does not use them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, make_dataclass, replace
from functools import cache, partial
from typing import Any, ClassVar, NamedTuple

from stochrate.pricing.dynamics import capabilities
from stochrate.pricing.dynamics.joint import Capability, Dynamics, Joint
from stochrate.pricing.dynamics.parts import Correlations, Rates
from stochrate.pricing.market import curves
from stochrate.pricing.numerics.step_function import StepFunction
from stochrate.pricing.rates.ckls.process import CklsRates
from stochrate.pricing.rates.gaussian import lognormal, wilhelm
from stochrate.pricing.rates.gaussian.factors import Factor, GaussianRates
from stochrate.pricing.volatility.deterministic import DeterministicVolatility

# The released methods that concern the stock too, and the capability that each has become.
_JOINT_METHODS: dict[str, Capability[..., Any]] = {
    "forward_variance": capabilities.black_variance,
    "stock_rate_covariance": capabilities.first_order_covariance,
    "log_futures_premium": capabilities.log_futures_premium,
    "historical_volatility": capabilities.historical_volatility,
    "instantaneous": capabilities.instantaneous_moments,
}


class FusedFactor(NamedTuple):
    mean_reversion: float
    volatility: float
    correlation: float


@dataclass(frozen=True)
class FusedMeanPath:
    initial_rate: float
    pull: float
    mean_reversion: float

    drift_at_zero = property(lambda self: self.pull)
    log_discount = curves.MeanPath.log_discount
    forward_rate = curves.MeanPath.forward_rate


class _CountsItsParts(type):
    def __instancecheck__(cls, instance: object) -> bool:
        """A built-in model's dynamics still count as being of their released family."""
        return super().__instancecheck__(_fuse(instance) if _can_fuse(instance) else instance)


@dataclass(frozen=True)
class Fused(metaclass=_CountsItsParts):
    volatility: StepFunction
    trend: Any

    family: ClassVar[type[Rates]] = Rates

    def _rate_fields(self) -> tuple[dict[str, Any], tuple[float, ...]]:
        """The family's fields beside `trend`, and the stock's correlations."""
        raise NotImplementedError

    @staticmethod
    def _own_fields(rates: Any, correlations: tuple[float, ...]) -> dict[str, Any]:
        """The reverse of `_rate_fields`."""
        raise NotImplementedError

    def split(self) -> Dynamics:
        values, correlations = self._rate_fields()
        rates = _rates_class(type(self))(trend=self.trend, **values, origin=self)
        volatility = DeterministicVolatility(self.volatility.values, self.volatility.breaks)
        return Joint(rates, volatility, Correlations(correlations))

    def breaks(self) -> tuple[float, ...]:
        return self.split().breaks()

    def with_volatility_shift(self, amount: float) -> "Fused":
        return replace(self, volatility=self.volatility.shifted(amount))

    def with_correlation(self, correlation: float) -> "Fused | None":
        moved = self.split().with_correlation(correlation)
        return None if moved is None else _fuse(moved)

    def aged(self, elapsed: float) -> "Fused":
        return _fuse(self.split().aged(elapsed))


@dataclass(frozen=True)
class FusedGaussian(Fused):
    factors: tuple[FusedFactor, ...] = ()
    factor_correlation: float = 0.0
    fits_curve: bool = True

    family: ClassVar[type[Rates]] = GaussianRates

    def _rate_fields(self) -> tuple[dict[str, Any], tuple[float, ...]]:
        values = {field.name: getattr(self, field.name) for field in fields(self.family)[1:]}
        factors = tuple(Factor(*factor[:2]) for factor in self.factors)
        return values | {"factors": factors}, tuple(factor[2] for factor in self.factors)

    @staticmethod
    def _own_fields(rates: Any, correlations: tuple[float, ...]) -> dict[str, Any]:
        values = {f.name: getattr(rates, f.name) for f in fields(rates)[1:] if f.name != "origin"}
        pairs = zip(rates.factors, correlations, strict=True)
        return values | {"factors": tuple(FusedFactor(f[0], f[1], rho) for f, rho in pairs)}


@dataclass(frozen=True)
class FusedForwardGaussian(FusedGaussian):
    maturity_volatility: StepFunction = field(default=StepFunction((0.0,)))

    family = wilhelm.ForwardGaussianRates


@dataclass(frozen=True)
class FusedCkls(Fused):
    rate_volatility: float
    elasticity: float
    correlation: float

    family = CklsRates

    def _rate_fields(self) -> tuple[dict[str, Any], tuple[float, ...]]:
        values = {"rate_volatility": self.rate_volatility, "elasticity": self.elasticity}
        return values, (self.correlation,)

    @staticmethod
    def _own_fields(rates: Any, correlations: tuple[float, ...]) -> dict[str, Any]:
        values = {"rate_volatility": rates.rate_volatility, "elasticity": rates.elasticity}
        return values | {"correlation": correlations[0]}

    def integral_spread(self, horizon: float) -> float:
        return self.split().rates.integral_deviation(horizon)


_RELEASED: tuple[type[Fused], ...] = (FusedForwardGaussian, FusedGaussian, FusedCkls)
_GAUSSIAN_MODULES: dict[type[Fused], tuple[object, ...]] = {
    FusedGaussian: (lognormal,),
    FusedForwardGaussian: (wilhelm, lognormal),
}


def _can_fuse(dynamics: object) -> bool:
    families = tuple(kind.family for kind in _RELEASED)
    return type(dynamics) is Joint and isinstance(dynamics.rates, families)


def _fuse(dynamics: Any) -> Fused:
    rates, origin = dynamics.rates, getattr(dynamics.rates, "origin", None)
    kind = next(kind for kind in _RELEASED if isinstance(rates, kind.family))
    trend = rates.trend
    if type(trend) is curves.MeanPath:
        trend = FusedMeanPath(trend.initial_rate, trend.drift_at_zero, trend.mean_reversion)
    values = kind._own_fields(rates, dynamics.correlations.stock_rate)
    build = kind if origin is None else partial(replace, origin)
    return build(volatility=dynamics.volatility, trend=trend, **values)


def released_attribute(dynamics: Dynamics, name: str) -> Any:
    if name.startswith("_") or name == "rates" or not _can_fuse(dynamics):
        raise AttributeError(name)
    return getattr(_fuse(dynamics), name)


def _rate_members(family: type) -> list[str]:
    own = {field.name for field in fields(family)} | {"aged", "breaks"}
    return [name for name in dir(family) if not name.startswith("_") and name not in own]


def _from_the_rates(family: type, name: str) -> Any:
    """The family's own member, as one of a fused class."""
    member = getattr(family, name)
    function: Any = member.fget if isinstance(member, property) else member

    def call(fused: Fused, *arguments: Any, **keywords: Any) -> Any:
        dynamics = fused.split()
        found = function(dynamics.rates, *arguments, **keywords)
        return _fuse(replace(dynamics, rates=found)) if isinstance(found, Rates) else found

    return property(call) if isinstance(member, property) else call


def _from_the_parts(kind: type[Fused], name: str) -> Callable[..., Any]:
    """The family's own provider of a capability, as a method of a fused class."""

    def call(fused: Any, *arguments: Any) -> Any:
        if (kind, name) == (FusedGaussian, "forward_variance"):
            # Through the object's methods, any of which a subclass may have replaced.
            own = fused.volatility.square_integral(*arguments)
            return (
                own + 2 * fused.stock_rate_covariance(*arguments) + fused.bond_variance(*arguments)
            )
        for module in _GAUSSIAN_MODULES.get(kind, ()):
            if hasattr(module, name):
                return getattr(module, name)(fused.split(), *arguments)
        values, _ = fused._rate_fields()
        plain = replace(fused.split(), rates=kind.family(fused.trend, **values))
        return _JOINT_METHODS[name](plain, *arguments)

    return call


for _kind in list[type[Fused]]((Fused, *_RELEASED)):
    for _name in _rate_members(_kind.family):
        setattr(_kind, _name, _from_the_rates(_kind.family, _name))
    for _name in _JOINT_METHODS:
        setattr(_kind, _name, _from_the_parts(_kind, _name))


def _ask_the_origin(name: str, is_property: bool) -> Any:
    def call(rates: Any, *arguments: Any, **keywords: Any) -> Any:
        member = getattr(_fuse(replace(rates.origin.split(), rates=rates)), name)
        return member if is_property else member(*arguments, **keywords)

    return property(call) if is_property else call


def _call_fused(name: str, dynamics: Dynamics, *arguments: Any) -> Any:
    return getattr(_fuse(dynamics), name)(*arguments)


@cache
def _rates_class(kind: type[Fused]) -> Any:
    """The family's class, with what a subclass of a fused class overrides routed to that subclass."""
    released = next(base for base in _RELEASED if issubclass(kind, base))
    overrides = {
        name: _ask_the_origin(name, isinstance(getattr(kind, name), property))
        for name in _rate_members(released.family)
        if getattr(kind, name) is not getattr(released, name)
    }
    origin = ("origin", object, field(default=None, compare=False, repr=False))
    rates = make_dataclass(
        kind.__name__, [origin], bases=(released.family,), namespace=overrides, frozen=True
    )
    for name in _JOINT_METHODS if issubclass(kind, FusedGaussian) else ():
        _JOINT_METHODS[name].provider(rates, DeterministicVolatility)(partial(_call_fused, name))
    return rates
