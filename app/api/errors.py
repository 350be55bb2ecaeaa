"""Every error as RFC 9457 problem+json."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from stochrate.base.encoding import to_json
from stochrate.base.errors import StochrateError
from stochrate.base.problems import STATUSES, problem, problem_of

MEDIA_TYPE = "application/problem+json"


class BodyTooLargeError(StochrateError):
    code = "body_too_large"


class BodyTimeoutError(StochrateError):
    code = "body_timeout"


class UnauthorizedError(StochrateError):
    code = "unauthorized"


class ForbiddenOriginError(StochrateError):
    code = "forbidden_origin"


class NotAcceptableError(StochrateError):
    code = "not_acceptable"


class UnsupportedMediaTypeError(StochrateError):
    code = "unsupported_media_type"


class OverloadedError(StochrateError):
    code = "overloaded"


class NotReadyError(StochrateError):
    code = "not_ready"


class ShuttingDownError(StochrateError):
    code = "shutting_down"


class InternalError(StochrateError):
    code = "internal_error"


_HEADERS = {
    401: {"WWW-Authenticate": "Bearer"},
    408: {"Connection": "close"},
    429: {"Retry-After": "5"},
    503: {"Retry-After": "2"},
}
_ROUTING_CODES = {404: "not_found", 405: "method_not_allowed"}


def problem_response(error: StochrateError) -> Response:
    status = STATUSES[error.code]
    return Response(to_json(problem_of(error)), status, _HEADERS.get(status), MEDIA_TYPE)


async def handle_refusal(_: Request, error: Exception) -> Response:
    assert isinstance(error, StochrateError)
    return problem_response(error)


async def handle_routing_error(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    code = _ROUTING_CODES.get(error.status_code, "bad_request")
    detail = f"{error.detail}. /docs lists the routes."
    if request.method != "POST" and (error.headers or {}).get("Allow") == "POST":
        detail = "This route takes a POST, with its fields in the body. /docs has an example."
    found = problem(error.status_code, code, detail)
    return Response(to_json(found), error.status_code, error.headers, MEDIA_TYPE)
