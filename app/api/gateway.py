"""What every request passes through: its id, the origin and key checks, shedding, metrics and the log."""

import asyncio
import itertools
import re
import secrets
import time
from collections.abc import Sequence

from fastapi.routing import APIRoute
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.responses import RedirectResponse
from starlette.routing import BaseRoute
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import InternalError, OverloadedError, ShuttingDownError, problem_response
from app.api.keys import OPEN_PATHS
from app.api.queries import ignore_query
from app.api.routing import WorkRoute
from app.api.state import Service, service_of
from app.runtime import logs
from stochrate.base import limits
from stochrate.base.errors import StochrateError

_USABLE_ID = re.compile(rb"[A-Za-z0-9._:/+=@-]{1,128}")
_METHODS = frozenset({"GET", "HEAD", "POST", "DELETE", "OPTIONS"})
_ANSWER_HEAD = OPEN_PATHS | {"/models", "/metrics"}
_CLIENT_LEFT = 499


def _make_room(service: Service) -> None:
    """A request whose body has not come, or whose answer is not read, gives way to a new one."""
    stalled = service.bodies.stalled_longest() or service.answers.stalled_longest()
    if not stalled:
        raise OverloadedError("Too many requests are open.")
    stalled[0].cut_off()


def _first_segment(path: str) -> str:
    return path[1:].partition("/")[0]


class Gateway:
    def __init__(self, app: ASGIApp, routes: Sequence[BaseRoute]) -> None:
        # These need nothing from the layers in between, which cost as much as a price does.
        self._direct = {route.path: route for route in routes if isinstance(route, WorkRoute)}
        self._own_segments = {_first_segment(getattr(route, "path", "")) for route in routes}
        self._plain_paths = {route.path for route in routes if isinstance(route, APIRoute)}
        self._app, self._open = app, 0
        self._ids = map(f"{secrets.token_hex(6)}-{{:x}}".format, itertools.count())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started, service, status = time.perf_counter(), service_of(scope), 0
        headers = dict(scope["headers"])
        request_id = headers.get(b"x-request-id")
        if request_id is None or not _USABLE_ID.fullmatch(request_id):
            request_id = next(self._ids).encode()
        logs.request_id.set(request_id.decode())
        ignore_query(scope["query_string"])

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id)]
            await send(message)

        # Only known routes and methods are recorded, so that no caller's text becomes a label.
        method = scope["method"] if scope["method"] in _METHODS else "other"
        refusal: StochrateError | None = None
        self._open += 1
        try:
            scope, path = self._located(scope, service.settings.root_path)
            if b"origin" in headers:
                service.origins.check(Headers(scope=scope))
            scope["owner"] = service.keys.owner(path or "/", headers.get(b"authorization"))
            if self._open > limits.OPEN_REQUESTS and path != "/health":
                _make_room(service)
            await self._handler(scope, path)(scope, receive, send_with_id)
        except ClientDisconnect:
            status = _CLIENT_LEFT
        except asyncio.CancelledError:
            if not service.watch.closing:
                raise
            refusal = ShuttingDownError("The service is stopping. Send the request again.")
        except StochrateError as error:
            refusal = error
        except Exception:
            logs.logger.exception("unhandled error")
            refusal = InternalError("The service's log says why.")
        finally:
            self._open -= 1
        if refusal is not None and not status:
            await problem_response(refusal)(scope, receive, send_with_id)
        seconds, route = time.perf_counter() - started, getattr(scope.get("route"), "path", "other")
        service.metrics.observe(method, route, status, seconds)
        logs.event("request", method=method, route=route, status=status, seconds=round(seconds, 6))

    def _located(self, scope: Scope, setting: str) -> tuple[Scope, str]:
        """The scope as the routes need it, and the path without the prefix."""
        path, root = scope["path"], scope.get("root_path") or setting
        if root:
            # A proxy may pass the prefix on or strip it. An ASGI server that knows it always adds it.
            has_prefix = (path + "/").startswith(root + "/")
            if scope.get("root_path") or _first_segment(root) not in self._own_segments:
                path = path.removeprefix(root) if has_prefix else path
            scope = {**scope, "root_path": root, "path": root + path}
        if path.endswith("/") and path[:-1] in self._plain_paths:
            path = path[:-1]
            scope = {**scope, "path": root + path}
        if scope["method"] == "HEAD" and path in _ANSWER_HEAD:
            # The server, whose own scope still says HEAD, leaves the body out.
            scope = {**scope, "method": "GET"}
        return scope, path

    def _handler(self, scope: Scope, path: str) -> ASGIApp:
        if not path:
            # The page's links are relative, so its address must end in a slash.
            return RedirectResponse(scope["path"] + "/")
        direct = self._direct.get(path) if scope["method"] == "POST" else None
        if direct is None:
            return self._app
        scope["route"] = direct
        return direct.app
