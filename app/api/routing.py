"""Routes whose endpoint takes one request schema and returns the work to do.

FastAPI reads their signatures for the docs. Their bodies go through this service's own parser and
validation, which name fields properly and are several times faster.
"""

import inspect
from collections.abc import Callable
from typing import Any

from fastapi.routing import APIRoute
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app import limits
from app.api.bodies import Body, parse_json
from app.api.lanes import INLINE_SECONDS, quietly
from app.api.state import service_of
from app.encoding import to_json
from app.service.validation import validated
from app.service.work import Work

BODY_LIMIT = "x-max-body-bytes"
JSON = "application/json"


def json_response(
    answer: object, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    return Response(to_json(answer), status, headers, JSON)


def _finish(work: Work) -> bytes | Response:
    answer = work.run()
    return answer if isinstance(answer, Response) else to_json(answer)


async def perform(scope: Scope, prepare: Callable[[], Work], *, small: bool) -> bytes | Response:
    """Validate and then compute, each on the event loop only if it is sure to be brief."""
    lanes = service_of(scope).lanes
    work = quietly(prepare) if small else await lanes.quick.run(prepare)
    if work.seconds < INLINE_SECONDS:
        return quietly(_finish, work)
    return await lanes.for_seconds(work.seconds).run(_finish, work)


class WorkRoute(APIRoute):
    """Any parameter of the endpoint after the first is given the request's ASGI scope."""

    def __init__(self, path: str, endpoint: Callable[..., Work], **options: Any) -> None:
        signature = inspect.signature(endpoint)
        first, *others = signature.parameters.values()
        self._schema, self._wants_scope = first.annotation, bool(others)
        endpoint.__signature__ = signature.replace(parameters=[first])  # type: ignore[attr-defined]
        super().__init__(path, endpoint, **options)
        self._body_limit: int = (self.openapi_extra or {}).get(BODY_LIMIT, limits.BODY_BYTES)
        self.app = self._serve

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        with Body(service_of(scope).bodies, self._body_limit) as body:
            content = await body.read(scope, receive)

            def prepare() -> Work:
                request = validated(self._schema, parse_json(content))
                work: Work = (
                    self.endpoint(request, scope) if self._wants_scope else self.endpoint(request)
                )
                return work

            answer = await perform(scope, prepare, small=len(content) <= limits.SMALL_BODY_BYTES)
            if isinstance(answer, Response):
                await answer(scope, receive, send)
                return
            headers = [
                (b"content-type", b"application/json"),
                (b"content-length", b"%d" % len(answer)),
            ]
            await send({"type": "http.response.start", "status": 200, "headers": headers})
            await send({"type": "http.response.body", "body": answer})
