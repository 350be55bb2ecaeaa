"""The routes that read market data files."""

from collections.abc import Callable
from functools import partial
from typing import Any

from fastapi import Request, Response

from app.api.delivery import json_response
from app.api.errors import UnsupportedMediaTypeError
from app.api.examples import Examples
from app.api.openapi import documented, json_body
from app.api.receiving import Body
from app.api.state import service_of
from app.api.transfers import while_connected
from app.api.uploads import FORM_OVERHEAD_BYTES, MULTIPART, form_schema, is_multipart, read_form
from stochrate.base import limits
from stochrate.base.json_text import parse_json
from stochrate.operations.operation import Files, Operation
from stochrate.service.work import timed

_SECONDS_A_BYTE = 1e-6


def _most_bytes(form: Files) -> int:
    return len(form.described) * limits.UPLOAD_BYTES + FORM_OVERHEAD_BYTES


def _from_json(operation: Operation, content: bytes) -> object:
    return operation.work_for(parse_json(content)).run()


async def _answer(operation: Operation, form: Files, request: Request) -> Response:
    service, is_form = service_of(request.scope), is_multipart(request.headers)
    if not (is_form or operation.request):
        (name,) = form.described
        raise UnsupportedMediaTypeError(
            f"Send a multipart form with the file as {name}: curl -F {name}=@{name}.csv"
        )
    most_bytes = _most_bytes(form) if is_form else form.most_json_bytes or _most_bytes(form)
    with Body(service.bodies, most_bytes) as body:
        content = await body.read(request.scope, request.receive)
        compute: Callable[[], object] = partial(_from_json, operation, content)
        if is_form:
            files, fields = await read_form(
                request.headers, content, tuple(form.described), form.fields
            )
            compute = partial(form.compute, *files, fields)
        work = timed(form.seconds + _SECONDS_A_BYTE * len(content), compute, "body")
        async with while_connected(request.receive):
            return json_response(await service.lanes.run(*work))


def form_route(operation: Operation, form: Files, examples: Examples) -> dict[str, Any]:
    """Its endpoint and its docs. The examples are of its JSON, or of its form if it takes no JSON."""

    async def endpoint(request: Request) -> Response:
        return await _answer(operation, form, request)

    as_form: dict[str, Any] = {"schema": form_schema(dict(form.described), form.fields)}
    if operation.request:
        content = json_body(operation.request) | {MULTIPART: as_form}
    else:
        content = {MULTIPART: as_form | {"examples": examples}}
    extra = documented(
        examples if operation.request else None,
        body_limit=_most_bytes(form),
        errors=() if operation.request else (415,),
        requestBody={"required": True, "content": content},
    )
    return {"endpoint": endpoint, "openapi_extra": extra}
