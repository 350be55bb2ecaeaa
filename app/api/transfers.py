"""Bodies on their way in and answers on their way out. A stalled one gives way to whoever needs its room."""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import cast

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from stochrate.base import limits

_SECONDS_BETWEEN_CHECKS = 0.5


class Budget:
    """Bytes that transfers may hold together."""

    def __init__(self, limit: int) -> None:
        self.free = limit
        self.under_way: set[Transfer] = set()
        self._is_timed = False

    def begin(self, transfer: "Transfer") -> None:
        self.under_way.add(transfer)
        if not self._is_timed:
            self._time_out()

    def _time_out(self) -> None:
        """One timer serves all. A timer for each request would cost a tenth of a price."""
        now = time.monotonic()
        for transfer in [transfer for transfer in self.under_way if transfer.deadline < now]:
            transfer.cut_off()
        self._is_timed = True
        asyncio.get_running_loop().call_later(_SECONDS_BETWEEN_CHECKS, self._time_out)

    def stalled_longest(self) -> list["Transfer"]:
        return sorted(self.under_way, key=lambda transfer: transfer.last_moved)

    def make_room(self, size: int) -> bool:
        if size > self.free:
            long_ago = time.monotonic() - limits.STALL_SECONDS
            for transfer in self.stalled_longest():
                if size <= self.free or transfer.last_moved > long_ago:
                    break
                if transfer.size:
                    transfer.cut_off()
        return size <= self.free


class Transfer:
    """Holds `size` bytes of a budget until it is released.

    Inside `with`, data is expected to move: TimeoutError ends a transfer that takes longer than
    `seconds`, or that is cut off.
    """

    __slots__ = ("_budget", "_is_cut_off", "_task", "deadline", "last_moved", "seconds", "size")

    def __init__(self, budget: Budget, seconds: float) -> None:
        self._budget, self.seconds, self.size = budget, seconds, 0

    def grow_to(self, size: int) -> bool:
        """False if there is no room."""
        if size > self.size:
            if not self._budget.make_room(size - self.size):
                return False
            self._budget.free -= size - self.size
            self.size = size
        return True

    def release(self) -> None:
        self._budget.free += self.size
        self.size = 0

    def moved(self) -> None:
        self.last_moved = time.monotonic()

    def cut_off(self) -> None:
        self._budget.under_way.discard(self)
        self.release()
        self._is_cut_off = self._task.cancel()

    def __enter__(self) -> None:
        self._task, self._is_cut_off = cast("asyncio.Task[object]", asyncio.current_task()), False
        self.last_moved = time.monotonic()
        self.deadline = self.last_moved + self.seconds
        self._budget.begin(self)

    def __exit__(self, raised: type[BaseException] | None, *_: object) -> None:
        self._budget.under_way.discard(self)
        # As asyncio.timeout does: a cancel from elsewhere as well is left to take its course.
        if self._is_cut_off and self._task.uncancel() == 0 and raised is asyncio.CancelledError:
            raise TimeoutError


@asynccontextmanager
async def while_connected(receive: Receive) -> AsyncIterator[None]:
    """Cancels its block when the caller hangs up. The body must have been read."""

    async def watch() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        hang_up.reschedule(0)

    try:
        async with asyncio.timeout(None) as hang_up:
            watcher = asyncio.create_task(watch())
            try:
                yield
            finally:
                watcher.cancel()
    except TimeoutError:
        if hang_up.expired():
            raise ClientDisconnect from None
        raise
