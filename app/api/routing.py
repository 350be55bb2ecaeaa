"""A FastAPI route from an operation.

FastAPI reads its endpoint's signature for the docs. Its body goes through this service's own parser and
validation, which name fields properly and are several times faster.
"""

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, cast

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.types import Receive, Scope, Send

from app.api.delivery import Delivery, delivery_of
from app.api.examples import Examples
from app.api.forms import form_route
from app.api.lanes import INLINE_SECONDS, inline
from app.api.openapi import BODY_LIMIT, described, documented
from app.api.receiving import Body, header
from app.api.state import service_of
from app.api.tables import OTHER_FORMATS, bulk_reader, chain_delivery, table_bodies, table_format
from app.api.transfers import while_connected
from stochrate import operations
from stochrate.base import limits
from stochrate.base.json_text import parse_json, seconds_to_parse
from stochrate.bulk.bodies import Bulk, TableRows
from stochrate.operations.operation import Files, Json, Operation
from stochrate.service.validation import validated
from stochrate.service.work import Work, timed


def _finish(work: Work[Any]) -> Delivery:
    answer = work.run()
    return answer if isinstance(answer, Delivery) else delivery_of(answer)


class WorkRoute(APIRoute):
    """The endpoint's first parameter is the body. Any others are headers."""

    def __init__(self, path: str, endpoint: Callable[..., Work[Any]], **options: Any) -> None:
        super().__init__(path, endpoint, **options)
        self._schema = next(iter(inspect.signature(endpoint).parameters.values())).annotation
        self._headers = {
            field.name: field.alias.lower().encode() for field in self.dependant.header_params
        }
        self._body_limit: int = (self.openapi_extra or {}).get(BODY_LIMIT, limits.BODY_BYTES)
        self.app = self._serve

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = await self._answer(scope, receive)
        await answer(scope, receive, send)

    async def _answer(self, scope: Scope, receive: Receive) -> Delivery:
        service = service_of(scope)
        with Body(service.bodies, self._body_limit) as body:
            content = await body.read(scope, receive)
            is_small = len(content) <= limits.SMALL_BODY_BYTES
            found = inline(self._do_if_brief, content, scope) if is_small else None
            if isinstance(found, Delivery):
                return found
            async with while_connected(receive):
                work = found or await service.lanes.run(
                    seconds_to_parse(content), self._prepare, content, scope
                )
                del content
                return await service.lanes.run(work.seconds, _finish, work)

    def _do_if_brief(self, content: bytes, scope: Scope) -> Delivery | Work[Any]:
        work = self._prepare(content, scope)
        return _finish(work) if work.seconds < INLINE_SECONDS else work

    def _prepare(self, content: bytes, scope: Scope) -> Work[Any]:
        request = validated(self._schema, parse_json(content))
        headers = {name: header(scope, key) for name, key in self._headers.items()}
        work: Work[Any] = self.endpoint(request, **headers)
        return work


class ChainRoute(WorkRoute):
    """Its rows may come as a table, and its answer leave as one."""

    @cached_property
    def _table(self) -> TableRows:
        return cast(TableRows, operations.BY_PATH[self.path].table)

    async def _answer(self, scope: Scope, receive: Receive) -> Delivery:
        service = service_of(scope)
        with Body(service.bodies, self._body_limit) as body:
            content = await body.read(scope, receive)
            read = await bulk_reader(scope, content, self._table)
            async with while_connected(receive):
                work = await service.lanes.run(
                    seconds_to_parse(content), self._prepare_chain, read, scope
                )
                del content, read
                return await service.lanes.run(*work)

    def _prepare_chain(self, read: Callable[[], Bulk], scope: Scope) -> Work[Delivery]:
        bulk = timed(0.0, read, "options").run()
        with bulk.naming_lines():
            request = validated(self._schema, bulk.body)
        work, notices = self.endpoint(request), bulk.notices
        media_type = table_format(header(scope, b"accept"))

        def deliver() -> Delivery:
            answer = work.run()
            answer["warnings"] = [*notices, *answer["warnings"]]
            return chain_delivery(answer, media_type, request.columns)

        return Work(work.seconds, deliver)


def add_route(router: APIRouter, operation: Operation, examples: Examples) -> None:
    def endpoint(request: Any) -> Work[Any]:
        assert operation.work is not None
        return operation.work(request)

    endpoint.__annotations__["request"] = operation.request
    route: dict[str, Any]
    if isinstance(operation.body, Files):
        route = form_route(operation, operation.body, examples)
    elif isinstance(operation.body, Json):
        extra = documented(examples, body_limit=operation.body.most_bytes)
        route = {"endpoint": endpoint, "route_class_override": WorkRoute, "openapi_extra": extra}
    else:
        bodies = table_bodies("options")
        route = {
            "endpoint": endpoint,
            "route_class_override": ChainRoute,
            "responses": OTHER_FORMATS,
            "openapi_extra": documented(
                examples, body_limit=limits.BULK_BODY_BYTES, requestBody=bodies
            ),
        }
    router.add_api_route(methods=["POST"], **described(operation), **route)
