"""Closes the connections that hold a socket or a buffer while nothing moves on them.

Uvicorn times out only the wait between requests, and closes a connection only once it has drained.
"""

import resource
import time
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from stochrate.base import limits

_WANTED_DESCRIPTORS = 65_536


def allow_many_connections() -> None:
    """The usual soft limit of 1,024 files is below what OPEN_REQUESTS and idle sockets need."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = (
        _WANTED_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _WANTED_DESCRIPTORS)
    )
    if 0 <= soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


class ConnectionSweeper:
    """Call `sweep` about once a second, with uvicorn's HTTP protocol objects."""

    def __init__(self) -> None:
        self._seen: dict[object, tuple[object, float]] = {}

    def sweep(self, connections: Iterable[Any]) -> None:
        now, earlier, self._seen = time.monotonic(), self._seen, {}
        for connection in list(connections):
            request, unsent = connection.cycle, connection.transport.get_write_buffer_size()
            in_hand = request is not None and not request.response_complete
            if in_hand and not unsent:
                continue
            state, since = earlier.get(connection, (None, now))
            since = since if state == (request, unsent) else now
            self._seen[connection] = ((request, unsent), since)
            if not unsent:
                # Before a request's headers are whole, or while the rest of a refused body comes.
                allowed = limits.SMALL_BODY_SECONDS if request is None else limits.BODY_SECONDS
            else:
                was_cut_off = in_hand and connection.transport.is_closing()
                allowed = 0 if was_cut_off else limits.ANSWER_SECONDS
            if now - since >= allowed:
                connection.transport.abort()
