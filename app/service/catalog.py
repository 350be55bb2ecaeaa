"""What GET /models lists, read from the classes that validate requests."""

from typing import Any

from app.pricing.contracts import KINDS
from app.pricing.models import MODELS
from app.pricing.models.base import Model, field_range
from app.service.pricing import Answer


def _parameter(model: type[Model], name: str) -> Answer:
    bounds = field_range(model, name)
    return {
        "name": name,
        "description": model.model_fields[name].description,
        "unit": bounds and bounds.unit,
        "minimum": bounds and bounds.low,
        "maximum": bounds and bounds.high,
    }


def _entry(name: str, model: type[Model]) -> dict[str, Any]:
    early = ["american", "bermudan"] if "pde" in model.methods else []
    return {
        "name": name,
        "description": model.__doc__,
        "source": model.source,
        "parameters": [_parameter(model, field) for field in model.model_fields if field != "name"],
        "methods": list(model.methods),
        "contracts": list(KINDS),
        "exercise": ["european", *early],
    }


def catalog() -> Answer:
    return {"models": [_entry(name, model) for name, model in MODELS.items()], "warnings": []}
