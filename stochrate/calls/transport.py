"""Requests over HTTP: retries, and refusals as the errors that the same input raises in process."""

import json
import random
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, Any

import orjson

from stochrate.base.errors import InputError, LimitError, NotApplicableError
from stochrate.errors import ServiceError

if TYPE_CHECKING:
    import httpx

_INPUT_ERRORS = {error.code: error for error in (InputError, LimitError, NotApplicableError)}
# The service's own two, and what a proxy answers while the service restarts.
_WORTH_RETRYING = (429, 502, 503, 504)
_FIRST_PAUSE = 0.25
_LONGEST_OWN_PAUSE = 30.0


def input_error(code: str, causes: list[tuple[str, str]]) -> InputError | None:
    known = _INPUT_ERRORS.get(code)
    return known(*causes[0], *causes[1:]) if known and causes else None


def refusal_of(problem: Any, status: int) -> Exception:
    if not isinstance(problem, dict) or "code" not in problem:
        return ServiceError("unexpected_answer", f"The answer had the status {status}.", status)
    causes = [(cause["field"], cause["message"]) for cause in problem.get("errors", ())]
    other = ServiceError(problem["code"], problem.get("detail", ""), status)
    return input_error(problem["code"], causes) or other


def encoded(body: object) -> bytes:
    """orjson writes NaN as null, which would be refused for another reason or, if optional, not at all."""
    try:
        content = orjson.dumps(body)
    except TypeError:
        content = b"null"
    return json.dumps(body).encode() if b"null" in content else content


def _seconds_asked(retry_after: str) -> float | None:
    """RFC 9110 allows seconds or a date."""
    if retry_after.isdecimal():
        return float(retry_after)
    try:
        until = parsedate_to_datetime(retry_after)
    except ValueError:
        return None
    return max((until.replace(tzinfo=until.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0.0)


def _pause(response: "httpx.Response | None", attempt: int) -> float:
    asked = None if response is None else _seconds_asked(response.headers.get("retry-after", ""))
    seconds = min(_FIRST_PAUSE * 2**attempt, _LONGEST_OWN_PAUSE) if asked is None else asked
    # Spread out, so that callers who were refused together do not come back together.
    return float(seconds * random.uniform(1.0, 1.25))


def is_outage(error: ServiceError) -> bool:
    return error.code == "unreachable" or error.status in _WORTH_RETRYING


def lines_of(response: "httpx.Response") -> Iterator[bytes]:
    """httpx would also end a line at U+2028, which JSON may hold in a string."""
    begun = bytearray()
    for piece in response.iter_bytes():
        *ends, rest = piece.split(b"\n")
        for end in ends:
            yield bytes(begun) + end
            begun.clear()
        begun += rest


class Transport:
    def __init__(self, http: "httpx.Client", retries: int) -> None:
        self.http, self._retries = http, retries

    def send(
        self, method: str, path: str, *, retry: bool = True, stream: bool = False, **options: Any
    ) -> "httpx.Response":
        """Every request of this API may be sent twice, a submission because it carries a key."""
        import httpx

        attempt = 0
        while True:
            response, is_last = None, attempt >= self._retries * retry
            try:
                request = self.http.build_request(method, path, **options)
                response = self.http.send(request, stream=stream)
                if response.is_success:
                    return response
                response.read()
            except httpx.TransportError as error:
                # The service may still be computing what timed out, and would only start it again.
                if is_last or isinstance(error, httpx.ReadTimeout | httpx.UnsupportedProtocol):
                    raise self.unreachable(error) from error
            else:
                if is_last or response.status_code not in _WORTH_RETRYING:
                    raise refusal_of(_parsed(response), response.status_code)
            time.sleep(_pause(response, attempt))
            attempt += 1

    def unreachable(self, error: Exception) -> ServiceError:
        address = self.http.base_url.copy_with(userinfo=b"")
        return ServiceError("unreachable", f"No answer from {address}: {error}.")


def _parsed(response: "httpx.Response") -> Any:
    try:
        return response.json()
    except ValueError:
        return None
