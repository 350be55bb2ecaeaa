"""A refusal as the problem object of RFC 9457, which answers and a batch's failed items both carry."""

from http import HTTPStatus
from typing import NotRequired, TypedDict

from stochrate.base.errors import InputError, StochrateError

STATUSES = {
    "unauthorized": 401,
    "forbidden_origin": 403,
    "job_not_found": 404,
    "not_acceptable": 406,
    "body_timeout": 408,
    "idempotency_conflict": 409,
    "body_too_large": 413,
    "unsupported_media_type": 415,
    "invalid_input": 422,
    "limit_exceeded": 422,
    "malformed_body": 422,
    "not_applicable": 422,
    "queue_full": 429,
    "internal_error": 500,
    "database_unavailable": 503,
    "not_ready": 503,
    "overloaded": 503,
    "shutting_down": 503,
}


class Problem(TypedDict):
    type: str
    title: str
    status: int
    code: str
    detail: str
    errors: NotRequired[list[dict[str, str]]]


def problem(status: int, code: str, detail: str) -> Problem:
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}


def _printable(text: str) -> str:
    """Half of a surrogate pair can arrive in JSON, but cannot be sent."""
    return text.encode(errors="replace").decode()


def problem_of(error: StochrateError) -> Problem:
    found = problem(STATUSES[error.code], error.code, _printable(str(error)))
    if isinstance(error, InputError):
        found["errors"] = [
            {"field": _printable(f), "message": _printable(m)} for f, m in error.causes
        ]
    return found
