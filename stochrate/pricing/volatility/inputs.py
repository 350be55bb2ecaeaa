"""A model's `equity_volatility`: a number, steps, or one of the processes in this package."""

from typing import TYPE_CHECKING, Annotated, Union

from pydantic import Discriminator, Field, Tag

from stochrate.pricing import fields
from stochrate.pricing.dynamics.parts import Volatility
from stochrate.pricing.market.steps import Steps, VolatilitySteps, step_function
from stochrate.pricing.registry import discover
from stochrate.pricing.schema import number_or_object, tagged
from stochrate.pricing.volatility.deterministic import DeterministicVolatility
from stochrate.pricing.volatility.process import VolatilityProcess

PROCESSES = discover("stochrate.pricing.volatility", VolatilityProcess, "process")
_PROCESS_FIELDS = {name for process in PROCESSES.values() for name in process.model_fields}


def _form(given: object) -> str:
    if type(given) is float:
        return "number"
    has_process = isinstance(given, dict) and not _PROCESS_FIELDS.isdisjoint(given)
    if PROCESSES and (has_process or isinstance(given, VolatilityProcess)):
        return "stochastic"
    return number_or_object(given)


if TYPE_CHECKING:
    VolatilityInput = float | VolatilitySteps | VolatilityProcess
else:
    _FORMS = [
        Annotated[fields.Volatility, Tag("number")],
        Annotated[VolatilitySteps, Tag("object")],
    ]
    if PROCESSES:
        _PROCESS = Annotated[Union[*PROCESSES.values()], Field(discriminator="process")]
        _FORMS.append(Annotated[_PROCESS, tagged("process", PROCESSES), Tag("stochastic")])
    VolatilityInput = Annotated[Union[*_FORMS], Discriminator(_form)]


def deterministic_volatility(given: float | Steps) -> DeterministicVolatility:
    steps = step_function(given)
    return DeterministicVolatility(steps.values, steps.breaks)


def stock_volatility(given: VolatilityInput) -> Volatility:
    if type(given) is float:
        return DeterministicVolatility((given,))
    if isinstance(given, VolatilityProcess):
        return given.volatility()
    return deterministic_volatility(given)
