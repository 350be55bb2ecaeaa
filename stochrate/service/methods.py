"""Which engine prices a request. A pair that none supports is refused, naming what would work."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from stochrate.base.errors import NotApplicableError
from stochrate.pricing.contracts.base import Contract, LegsContract
from stochrate.pricing.dynamics.capabilities import path_scheme
from stochrate.pricing.dynamics.joint import Dynamics
from stochrate.pricing.engines.base import Problem
from stochrate.pricing.engines.methods import APPROXIMATE, ENGINES, engine_for
from stochrate.pricing.engines.simulation.design import can_simulate
from stochrate.pricing.market.stock import Stock
from stochrate.pricing.models import MODELS
from stochrate.pricing.models.base import Model
from stochrate.pricing.numerics.legs import Legs

__all__ = [
    "APPROXIMATE",
    "ENGINES",
    "choose_method",
    "methods_for",
    "refuse_unless_simulated",
    "seconds_to_price",
]

_PLAIN_STOCK = Stock(spot=100)


def methods_for(
    model: Model, dynamics: Dynamics, legs: Legs, stock: Stock = _PLAIN_STOCK
) -> Iterator[str]:
    """The most exact first."""
    problem = Problem(dynamics, stock, legs)
    return (method for method in model.methods_under(dynamics) if engine_for(method, problem))


def _able_models(dynamics: Dynamics, is_able: Callable[[Model, Dynamics], object]) -> str:
    """The models under which something would work, with the same process for the stock's volatility."""
    names = []
    for name, model in MODELS.items():
        example = model.example()
        parts = example.parts()
        if type(parts.volatility) is not type(dynamics.volatility):
            if model.volatility_field != Model.volatility_field:
                continue
            parts = replace(parts, volatility=dynamics.volatility)
        if is_able(example, parts):
            names.append(name)
    return ", ".join(names) or "no model with this volatility"


def choose_method(
    model: Model,
    legs: Legs,
    asked: str,
    option_field: str = "option",
    dynamics: Dynamics | None = None,
    stock: Stock = _PLAIN_STOCK,
) -> str:
    dynamics = dynamics or model.parts()
    problem = Problem(dynamics, stock, legs)
    for method in model.methods_under(dynamics):
        if asked in ("auto", method) and engine_for(method, problem):
            return method
    if methods := list(methods_for(model, dynamics, legs, stock)):
        able = _able_models(dynamics, lambda other, parts: asked in other.methods_under(parts))
        others = "" if asked in model.methods_under(dynamics) else f" ({asked} is for {able})"
        what = "the spot dividend model" if stock.drops_by(legs.expiry) else "this contract"
        raise NotApplicableError(
            "method",
            f"{asked} does not apply to {what} under {model.name}; "
            f"use {' or '.join(methods)}{others}",
        )
    able = _able_models(dynamics, lambda other, parts: any(methods_for(other, parts, legs, stock)))
    if legs.exercise != "european":
        raise NotApplicableError(
            f"{option_field}.exercise",
            f"{legs.exercise} exercise is not available under {model.name}; it is under {able}",
        )
    hint = "POST it to /simulate, or use" if path_scheme.is_offered(dynamics) else "use"
    if legs.barrier:
        raise NotApplicableError(
            f"{option_field}.kind",
            f"barrier has no formula or grid under {model.name}; {hint} {able}",
        )
    if legs.start is not None:
        raise NotApplicableError(
            f"{option_field}.kind",
            "forward_start has a formula only under Gaussian rates, with a deterministic volatility and no "
            "cash dividends: POST it to /simulate",
        )
    if stock.drops_by(legs.expiry):
        raise NotApplicableError(
            "stock.dividend_model", f"spot has no formula or grid under {model.name}; {hint} {able}"
        )
    raise NotApplicableError(
        "model", f"{model.name} has no formula with this {model.volatility_field}; {hint} {able}"
    )


def refuse_unless_simulated(model: Model, dynamics: Dynamics, contract: Contract) -> None:
    if can_simulate(dynamics, contract):
        return
    if contract.exercise_style != "european":
        raise NotApplicableError(
            "option.exercise",
            f"{contract.exercise_style} exercise is not simulated: POST it to /price",
        )
    is_priced = isinstance(contract, LegsContract) and any(
        methods_for(model, dynamics, contract.legs())
    )
    able = _able_models(dynamics, lambda _, parts: can_simulate(parts, contract))
    raise NotApplicableError(
        "model",
        f"{model.name} is not simulated with this {model.volatility_field}; that works under {able}"
        + (", and /price takes this request" if is_priced else ""),
    )


def seconds_to_price(problem: Problem, method: str, *, greeks: bool = False) -> float:
    """A typical time on one core, from the request's sizes alone."""
    return (engine_for(method, problem) or ENGINES[method]).seconds(problem, greeks=greeks)
