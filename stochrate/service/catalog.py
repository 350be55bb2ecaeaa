"""What GET /models lists, read from the classes that validate requests and from the engines."""

from stochrate.pricing.contracts import CONTRACTS
from stochrate.pricing.contracts.base import LegsContract
from stochrate.pricing.engines.simulation.design import can_simulate
from stochrate.pricing.models import MODELS
from stochrate.pricing.models.base import Model, field_range
from stochrate.pricing.models.processes import example_with
from stochrate.pricing.schema import Schema
from stochrate.pricing.volatility.inputs import PROCESSES
from stochrate.service.answers import Answer
from stochrate.service.methods import methods_for


def _parameter(model: type[Schema], name: str) -> Answer:
    bounds = field_range(model, name)
    return {
        "name": name,
        "description": model.model_fields[name].description,
        "unit": bounds.unit if bounds else None,
        "minimum": bounds.low if bounds else None,
        "maximum": bounds.high if bounds else None,
    }


def _support(model: Model) -> list[Answer]:
    """Each kind of contract and style of exercise that some engine prices under the model."""
    dynamics, found = model.parts(), []
    for kind, contracts in CONTRACTS.items():
        for contract in contracts.variants():
            legs = contract.legs() if isinstance(contract, LegsContract) else None
            support = Answer(
                kind=kind,
                exercise=contract.exercise_style,
                methods=list(methods_for(model, dynamics, legs)) if legs else [],
                simulate=can_simulate(dynamics, contract),
            )
            if support["methods"] or support["simulate"]:
                found.append(support)
    return found


def _processes(model: type[Model]) -> list[Answer]:
    return [
        {
            "process": name,
            "description": process.__doc__,
            "parameters": [
                _parameter(process, field) for field in process.model_fields if field != "process"
            ],
            "support": _support(example),
        }
        for name, process in PROCESSES.items()
        if (example := example_with(model, name))
    ]


def _entry(name: str, model: type[Model]) -> Answer:
    support = _support(model.example())
    return {
        "name": name,
        "description": model.__doc__,
        "source": model.source,
        "parameters": [_parameter(model, field) for field in model.model_fields if field != "name"],
        "methods": list(model.methods),
        "contracts": list(dict.fromkeys(row["kind"] for row in support)),
        "exercise": list(dict.fromkeys(row["exercise"] for row in support)),
        "support": support,
        "processes": _processes(model),
    }


def catalog() -> Answer:
    return {"models": [_entry(name, model) for name, model in MODELS.items()], "warnings": []}
