"""Routes whose endpoint takes one request schema and returns the work to do.

FastAPI reads their signatures for the docs. Their bodies go through this service's own parser and
validation, which name fields properly and are several times faster.
"""

import asyncio
import contextlib
import inspect
from collections.abc import Callable, Iterator
from typing import Any

from fastapi.routing import APIRoute
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app import limits
from app.api.bodies import Body, parse_json
from app.api.lanes import INLINE_SECONDS, quietly
from app.api.state import service_of
from app.encoding import has_long_columns, json_pieces, to_json
from app.service.validation import validated
from app.service.work import Work

BODY_LIMIT = "x-max-body-bytes"
JSON = "application/json"
_CONTENT_TYPE = (b"content-type", JSON.encode())


def json_response(
    answer: object, status: int = 200, headers: dict[str, str] | None = None
) -> Response:
    return Response(to_json(answer), status, headers, JSON)


def _finish(work: Work) -> bytes | Response | Iterator[bytes]:
    answer = work.run()
    if isinstance(answer, Response):
        return answer
    return json_pieces(answer) if has_long_columns(answer) else to_json(answer)


async def _deliver(
    answer: bytes | Response | Iterator[bytes], scope: Scope, receive: Receive, send: Send
) -> None:
    if isinstance(answer, Response):
        await answer(scope, receive, send)
    elif isinstance(answer, bytes):
        headers = [_CONTENT_TYPE, (b"content-length", b"%d" % len(answer))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": answer})
    else:
        await send({"type": "http.response.start", "status": 200, "headers": [_CONTENT_TYPE]})
        for piece in answer:
            await send({"type": "http.response.body", "body": piece, "more_body": True})
            await asyncio.sleep(0)
        await send({"type": "http.response.body"})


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
        service = service_of(scope)
        with Body(service.bodies, self._body_limit) as body:
            content = await body.read(scope, receive)
            # Only what is sure to be brief runs on the event loop.
            if len(content) <= limits.SMALL_BODY_BYTES:
                work = quietly(self._prepare, content, scope)
            else:
                work = await service.lanes.quick.run(self._prepare, content, scope)
            del content
            if work.seconds < INLINE_SECONDS:
                await _deliver(quietly(_finish, work), scope, receive, send)
                return
            lane = service.lanes.for_seconds(work.seconds)
            # The place is kept until the answer has left, because the answer is what takes memory.
            with lane.place():
                answer = await lane.run_placed(_finish, work)
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(limits.ANSWER_SECONDS):
                        await _deliver(answer, scope, receive, send)

    def _prepare(self, content: bytes, scope: Scope) -> Work:
        request = validated(self._schema, parse_json(content))
        work: Work = self.endpoint(request, scope) if self._wants_scope else self.endpoint(request)
        return work
