"""Reads a request's body within its limits, and unpacks it if it is gzip."""

import asyncio
import zlib
from collections.abc import Iterator

from starlette.requests import ClientDisconnect
from starlette.types import Receive, Scope

from app.api.errors import BodyTimeoutError, BodyTooLargeError, OverloadedError
from app.api.transfers import Budget, Transfer
from stochrate.base import limits
from stochrate.base.errors import MalformedBodyError

_GZIP_SIGNATURE = b"\x1f\x8b"
_OTHER_COMPRESSIONS = ("br", "compress", "deflate", "zstd")
# Unpacked between two turns of the event loop: a few milliseconds.
_BYTES_AT_ONCE = 256 * 1024


def header(scope: Scope, name: bytes) -> str | None:
    for key, value in scope["headers"]:
        if key == name:
            return str(value.decode("latin-1"))
    return None


def _unpacked_pieces(packed: bytes) -> Iterator[bytes]:
    """Of one gzip stream, or of several in a row."""
    unpacker = zlib.decompressobj(16 + zlib.MAX_WBITS)
    try:
        for start in range(0, len(packed), _BYTES_AT_ONCE):
            unread = packed[start : start + _BYTES_AT_ONCE]
            while unread:
                if unpacker.eof:
                    unpacker = zlib.decompressobj(16 + zlib.MAX_WBITS)
                yield unpacker.decompress(unread, _BYTES_AT_ONCE)
                unread = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
    except zlib.error:
        raise MalformedBodyError("body", "starts as gzip, but is damaged") from None
    if not unpacker.eof:
        raise MalformedBodyError("body", "is gzip that has been cut short")


class Body:
    """A context in which a request's body counts against the budget."""

    __slots__ = ("_limit", "_transfer")

    def __init__(self, budget: Budget, limit: int) -> None:
        self._transfer, self._limit = Transfer(budget, limits.BODY_SECONDS), limit

    def __enter__(self) -> "Body":
        return self

    def __exit__(self, *_: object) -> None:
        self._transfer.release()

    def _take(self, size: int, which: str = "body") -> None:
        """Make room for a body of `size` bytes in all."""
        if size > self._limit:
            raise BodyTooLargeError(
                f"The {which} is over this route's limit of {self._limit:,} bytes."
            )
        if size > limits.SMALL_BODY_BYTES and not self._transfer.grow_to(size):
            raise OverloadedError("Too many large requests are in hand.")

    async def read(self, scope: Scope, receive: Receive) -> bytes:
        declared = header(scope, b"content-length") or ""
        if declared.isdecimal():
            self._take(int(declared))
            if not self._transfer.size:
                self._transfer.seconds = limits.SMALL_BODY_SECONDS
        try:
            with self._transfer:
                content = await self._parts(receive)
        except TimeoutError:
            raise BodyTimeoutError(
                f"The body stalled, or took more than {self._transfer.seconds} s to arrive."
            ) from None
        # Neither JSON nor a form can start so, which makes this surer than Content-Encoding.
        if content.startswith(_GZIP_SIGNATURE):
            return await self._unpacked(content)
        if content.startswith((b"{", b"--")):
            return content
        if (encoding := (header(scope, b"content-encoding") or "").lower()) in _OTHER_COMPRESSIONS:
            raise MalformedBodyError("body", f"is packed with {encoding}, and only gzip is read")
        return content

    async def _parts(self, receive: Receive) -> bytes:
        parts: list[bytes] = []
        size = 0
        while True:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            part: bytes = message.get("body", b"")
            if not (parts or message.get("more_body")) and len(part) <= limits.SMALL_BODY_BYTES:
                return part
            parts.append(part)
            size += len(part)
            self._transfer.moved()
            self._take(size)
            if not message.get("more_body"):
                return b"".join(parts)

    async def _unpacked(self, packed: bytes) -> bytes:
        content, deadline = bytearray(), asyncio.get_running_loop().time() + limits.BODY_SECONDS
        for piece in _unpacked_pieces(packed):
            self._take(len(content) + len(piece), "unpacked body")
            content += piece
            await asyncio.sleep(0)
            if asyncio.get_running_loop().time() > deadline:
                raise BodyTimeoutError(
                    f"The body took more than {limits.BODY_SECONDS} s to unpack."
                )
        return bytes(content)
