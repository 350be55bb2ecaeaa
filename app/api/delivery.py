"""Answers that count against a budget for as long as the caller has not read them."""

import asyncio
import time
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app.api.errors import OverloadedError
from app.api.queries import with_query_notice
from app.api.state import service_of
from app.api.transfers import Transfer, while_connected
from stochrate.base import limits
from stochrate.base.encoding import has_long_columns, json_pieces, to_json

JSON = "application/json"

_CONTENT_TYPE = (b"content-type", JSON.encode())
_PIECE_BYTES = 1024 * 1024
# Long enough for an answer that stalled just now to be cut off.
_SECONDS_TO_WAIT_FOR_ROOM = 2 * limits.STALL_SECONDS
# So that the largest answers, which are few, leave room for the others.
_MOST_BYTES_COUNTED = limits.ANSWER_BYTES_IN_FLIGHT // 3
_BYTES_A_ROW_ERROR = 400


def _cut(content: bytes | memoryview) -> Iterator[bytes | memoryview]:
    """Long content is copied, or a connection that is cut off would keep all of it alive."""
    if len(content) <= _PIECE_BYTES:
        yield content
        return
    for start in range(0, len(content), _PIECE_BYTES):
        yield bytes(content[start : start + _PIECE_BYTES])


class Delivery(Response):
    """A large body leaves piece by piece, so that the server never buffers what is not read."""

    may_be_refused = True
    """False where the request has had an effect that its caller must learn of."""

    def _held_bytes(self) -> int:
        return len(self.body)

    def _pieces(self) -> Iterable[bytes | memoryview]:
        return _cut(self.body)

    def _discard(self) -> None:
        self.body = b""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        start = {"type": "http.response.start", "status": self.status_code}
        start["headers"] = self.raw_headers
        size = self._held_bytes()
        if size <= limits.SMALL_ANSWER_BYTES:
            await send(start)
            await send({"type": "http.response.body", "body": self.body})
            return
        transfer = Transfer(service_of(scope).answers, limits.ANSWER_SECONDS)
        try:
            await self._wait_for_room(transfer, min(size, _MOST_BYTES_COUNTED))
            async with while_connected(receive):
                with transfer:
                    await send(start)
                    for piece in self._pieces():
                        await send({"type": "http.response.body", "body": piece, "more_body": True})
                        transfer.moved()
                        await asyncio.sleep(0)
                    await send({"type": "http.response.body"})
        except TimeoutError:
            raise ClientDisconnect from None
        finally:
            transfer.release()
            # A traceback's cycle would otherwise keep the content until the next full collection.
            self._discard()

    async def _wait_for_room(self, transfer: Transfer, size: int) -> None:
        deadline = time.monotonic() + _SECONDS_TO_WAIT_FOR_ROOM
        while not transfer.grow_to(size):
            if time.monotonic() > deadline:
                if self.may_be_refused:
                    raise OverloadedError("Too many large answers are still being read.")
                return
            await asyncio.sleep(0.05)


class _JsonText(Delivery):
    def __init__(self, text: bytes) -> None:
        """Starlette's own constructor would cost a twentieth of a price."""
        self.status_code, self.body = 200, text
        self.raw_headers = [_CONTENT_TYPE, (b"content-length", b"%d" % len(text))]


class Piecewise(Delivery):
    """A long answer is held as arrays, and is encoded only as fast as it is read."""

    def __init__(
        self,
        pieces: Iterable[bytes | memoryview],
        held_bytes: int,
        media_type: str = JSON,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.status_code, self.media_type, self.background = 200, media_type, None
        self.init_headers(headers)
        self._unsent, self._size = pieces, _PIECE_BYTES + held_bytes

    def _held_bytes(self) -> int:
        return self._size

    def _pieces(self) -> Iterable[bytes | memoryview]:
        return (part for piece in self._unsent for part in _cut(piece))

    def _discard(self) -> None:
        self._unsent = ()


def _array_bytes(part: object) -> int:
    if isinstance(part, np.ndarray):
        return part.nbytes if any(part.strides) else 0
    if isinstance(part, dict):
        return sum(map(_array_bytes, part.values()))
    is_short_list = isinstance(part, list) and len(part) <= limits.PILLARS
    return sum(map(_array_bytes, part)) if is_short_list else 0  # type: ignore[call-overload]


def delivery_of(answer: Mapping[str, Any]) -> Delivery:
    answer = with_query_notice(answer)
    if not has_long_columns(answer):
        return _JsonText(to_json(answer))
    row_errors = _BYTES_A_ROW_ERROR * len(answer.get("errors", ()))
    return Piecewise(json_pieces(answer), _array_bytes(answer) + row_errors)


def json_response(
    answer: object, status: int = 200, headers: dict[str, str] | None = None
) -> Delivery:
    return Delivery(to_json(with_query_notice(answer)), status, headers, JSON)
