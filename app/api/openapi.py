"""The OpenAPI document: what routes declare, with the errors and the key that all of them share."""

import json
from pathlib import Path
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic.json_schema import models_json_schema

from app.api import errors
from app.api.client_schemas import SCHEMAS, for_generators
from app.api.delivery import JSON
from app.api.examples import Examples
from app.api.keys import OPEN_PATHS
from stochrate.answers.common import Problem
from stochrate.base import limits
from stochrate.base.problems import STATUSES, problem
from stochrate.operations import BY_PATH
from stochrate.operations.operation import Files, Job, Operation

DESCRIPTION = """\
Prices stock options when interest rates are stochastic, and says how wrong Black-Scholes is for \
the same contract.

Times are years, or ISO dates and tenors with a `valuation_date`. Rates and volatilities are \
decimals a year. `correlation` is between the stock's return and the change in the **rate**. \
Every field is honoured or refused, every answer has `warnings`, and `null` means not defined.
"""
# The service's own answers to the examples, by operation, status and media type. `make openapi` records them.
EXAMPLE_ANSWERS = Path(__file__).with_name("example_answers.json")

BODY_LIMIT = "x-max-body-bytes"
_ERRORS = "x-errors"
_BODY_ERRORS = (408, 413, 422)
_MEANINGS = {
    401: "No valid key, where keys are set.",
    403: "The request comes from a web page of another origin.",
    404: "No such job for this key.",
    406: "None of the formats is acceptable.",
    408: "The body arrived too slowly.",
    409: "The Idempotency-Key was used with another body.",
    413: "The body is over the route's limit.",
    415: "The body is not a multipart form.",
    422: "Bad input. `errors` names each field and the cause.",
    429: "The job queue is full. See Retry-After.",
    503: "Overloaded, not ready, stopping, or the job database is unavailable. See Retry-After.",
}


def documented(
    examples: Examples | None = None,
    *,
    body_limit: int = limits.BODY_BYTES,
    errors: tuple[int, ...] = (),
    **extra: Any,
) -> dict[str, Any]:
    """A route's `openapi_extra`. `errors` are the statuses beyond those that every route has."""
    if examples is not None:
        extra.setdefault("requestBody", {"required": True, "content": {}})
        extra["requestBody"]["content"].setdefault(JSON, {})["examples"] = examples
    if "requestBody" in extra:
        extra[BODY_LIMIT] = body_limit
    return extra | {_ERRORS: list(errors)}


def described(operation: Operation, over_http: str = "", **changes: Any) -> dict[str, Any]:
    """The arguments of its route that the operation declares. `over_http` adds to its description."""
    return {
        "path": operation.path,
        "name": operation.name,
        "description": f"{operation.summary}\n\n{operation.details} {over_http}".strip(),
        "response_model": operation.answer,
    } | changes


def json_body(schema: type) -> dict[str, Any]:
    """For the routes that read their own body."""
    return {JSON: {"schema": {"$ref": SCHEMAS + schema.__name__}}}


def _error_response(status: int) -> dict[str, Any]:
    codes = [code for code, own in STATUSES.items() if own == status]
    content = {
        "schema": {"$ref": SCHEMAS + Problem.__name__},
        # Until a recorded answer takes its place.
        "examples": {codes[0]: {"value": problem(status, codes[0], _MEANINGS[status])}},
    }
    listed = ", ".join(f"`{code}`" for code in codes)
    description = f"{_MEANINGS[status]} Codes: {listed}."
    return {"description": description, "content": {errors.MEDIA_TYPE: content}}


def _name_and_summarise(operation: dict[str, Any]) -> None:
    """A generated client calls it by the endpoint's own name. Its docstring starts with the summary."""
    operation["operationId"] = operation["summary"].lower().replace(" ", "_")
    summary, _, operation["description"] = operation["description"].partition("\n\n")
    operation["summary"] = summary.removesuffix(".")


def _add_answers(operation: dict[str, Any], answers: dict[str, dict[str, Examples]]) -> None:
    for status, by_media_type in answers.items():
        for media_type, examples in by_media_type.items():
            operation["responses"][status]["content"][media_type]["examples"] = examples


def document(app: FastAPI) -> dict[str, Any]:
    spec = get_openapi(
        title=app.title,
        version=app.version,
        description=app.description,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    read_by_their_routes = [
        operation.request
        for operation in BY_PATH.values()
        if operation.request and isinstance(operation.body, Files | Job)
    ]
    own_bodies = [(model, "validation") for model in (Problem, *read_by_their_routes)]
    definitions = models_json_schema(own_bodies, ref_template=SCHEMAS + "{model}")[1]["$defs"]  # type: ignore[arg-type]
    schemas = definitions | spec["components"]["schemas"]
    spec["components"] = {
        "schemas": {
            name: schemas[name] for name in sorted(schemas) if "ValidationError" not in name
        },
        "securitySchemes": {"apiKey": {"type": "http", "scheme": "bearer"}},
    }
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            statuses = {
                *operation.pop(_ERRORS, ()),
                *(_BODY_ERRORS if "requestBody" in operation else ()),
            }
            if path not in OPEN_PATHS:
                statuses |= {401, 403, 503}
                operation["security"] = [{"apiKey": []}, {}]
            _name_and_summarise(operation)
            operation["responses"].pop("422", None)
            operation["responses"] |= {
                str(status): _error_response(status) for status in sorted(statuses)
            }
    for_generators(spec)
    answers = json.loads(EXAMPLE_ANSWERS.read_bytes())
    for operations in spec["paths"].values():
        for operation in operations.values():
            _add_answers(operation, answers.get(operation["operationId"], {}))
    return spec
