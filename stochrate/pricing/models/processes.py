"""Which models take which process as their `equity_volatility`. That follows from the engines."""

from collections.abc import Callable, Mapping
from functools import cache

from pydantic import BaseModel

from stochrate.base.errors import InputError, NotApplicableError
from stochrate.pricing.dynamics.capabilities import path_scheme
from stochrate.pricing.models.base import Model
from stochrate.pricing.volatility.inputs import PROCESSES

_FIELD = Model.volatility_field


@cache
def example_with(model: type[Model], process: str) -> Model | None:
    """The model's example with that of the process, or None if no engine prices the pair."""
    if _FIELD not in model.model_fields:
        return None
    example = model.example().model_copy(update={_FIELD: PROCESSES[process].example()})
    try:
        dynamics = example.parts()
    except NotApplicableError:
        return None
    is_priced = any(example.methods_under(dynamics)) or path_scheme.is_offered(dynamics)
    return example if is_priced else None


def refusing_other_processes(models: Mapping[str, type[Model]]) -> Callable[[object], object]:
    """A validator of a model, as it is given. It names the models that would take its process."""

    def check(given: object) -> object:
        fields = given if isinstance(given, dict) else vars(given)
        for field, value in fields.items():
            if type(value) is float or not isinstance(value, dict | BaseModel):
                continue
            name, process = fields["name"], str(dict(value).get("process")).strip().lower()
            if process in PROCESSES and name in models and not example_with(models[name], process):
                takers = [other for other, model in models.items() if example_with(model, process)]
                raise InputError(
                    str(field)[:60],
                    f"cannot be the process {process} under {name}; it can be the {_FIELD} of "
                    f"{', '.join(takers) or 'no model'}",
                )
        return given

    return check
