"""Where computations run. An estimate picks the lane, and the clock corrects a wrong one."""

import asyncio
import contextvars
import heapq
import itertools
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from app.api.errors import OverloadedError
from app.api.turns import RunControl, Turns
from stochrate.base import limits
from stochrate.base.checkpoints import Abandoned, Watched
from stochrate.base.cores import available_cores

Result = TypeVar("Result")

INLINE_SECONDS = 1e-3
_LONGEST_INLINE_SECONDS = 0.02
_QUICK_SECONDS = 0.5
# Quick work has overrun at this many times its estimate, but never before the time below.
_OVERRUN_FACTOR = 4
_LEAST_OVERRUN_SECONDS = 0.1
# With no room among the overrunners, it may keep its quick thread for this long.
_LONGEST_QUICK_SECONDS = 1.0
# Shorter work passes longer work that came up to this many times the difference earlier.
_OVERTAKING = 20
_SLOW_THREADS = 2


class Lane:
    """A few threads and a short queue. Call it from the event loop only."""

    def __init__(self, name: str, threads: int, waiting: int) -> None:
        self._name, self._free, self._room = name, threads, waiting
        self._queue: list[tuple[float, int, asyncio.Future[None]]] = []
        self._arrivals = itertools.count()

    def try_to_enter(self) -> bool:
        entered = self._free > 0
        self._free -= entered
        return entered

    async def enter(self, rank: float) -> None:
        """Wait for a thread. The lowest rank goes first."""
        if self.try_to_enter():
            return
        if len(self._queue) >= self._room:
            raise OverloadedError(f"Too many {self._name} requests are waiting.")
        granted = asyncio.get_running_loop().create_future()
        heapq.heappush(self._queue, entry := (rank, next(self._arrivals), granted))
        try:
            await asyncio.wait([granted], timeout=limits.QUEUE_SECONDS)
            if not granted.done():
                raise OverloadedError(f"No thread came free within {limits.QUEUE_SECONDS} s.")
        except BaseException:
            if granted.done():
                self.leave()
            else:
                self._queue.remove(entry)
                heapq.heapify(self._queue)
            raise

    def leave(self) -> None:
        if self._queue:
            heapq.heappop(self._queue)[2].set_result(None)
        else:
            self._free += 1


def quietly(function: Callable[..., Result], *arguments: Any) -> Result:
    """Undefined results are NaN by design, and are checked where they matter."""
    with np.errstate(all="ignore"):
        return function(*arguments)


def inline(function: Callable[..., Result], *arguments: Any) -> Result | None:
    """Run a pure function on the event loop. None if it proves too slow for that."""
    deadline = time.monotonic() + _LONGEST_INLINE_SECONDS

    def check() -> None:
        if time.monotonic() > deadline:
            raise Abandoned

    try:
        with Watched(check), np.errstate(all="ignore"):
            return function(*arguments)
    except Abandoned:
        return None


def _under_control(control: RunControl, function: Callable[..., Result], *arguments: Any) -> Result:
    try:
        with Watched(control.check):
            return quietly(function, *arguments)
    finally:
        control.end_turn()


class Lanes:
    def __init__(self) -> None:
        threads = min(max(available_cores(), 2), 4)
        self._quick = Lane("quick", threads, limits.QUICK_REQUESTS_WAITING)
        self._heavy = Lane("heavy", _SLOW_THREADS, limits.HEAVY_REQUESTS_WAITING)
        self._overrun = Lane("overrunning", limits.OVERRUNNING_REQUESTS, waiting=0)
        self._turns = Turns(_SLOW_THREADS)
        self._pool = ThreadPoolExecutor(threads + _SLOW_THREADS + limits.OVERRUNNING_REQUESTS)

    async def run(self, seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
        """Compute in a thread. If the task is cancelled, queued work is dropped and running work stops."""
        lane = self._quick if seconds < _QUICK_SECONDS else self._heavy
        await lane.enter(time.monotonic() + _OVERTAKING * min(seconds, _QUICK_SECONDS))
        control, context = RunControl(self._turns), contextvars.copy_context()
        running = asyncio.wrap_future(
            self._pool.submit(context.run, _under_control, control, function, *arguments)
        )

        def leave(_: object) -> None:
            # The lane that it is in by now, and only once its thread is really free.
            lane.leave()
            if not running.cancelled():
                running.exception()

        running.add_done_callback(leave)
        try:
            if lane is self._quick and await self._overruns(running, seconds):
                lane, control.has_overrun = self._overrun, True
                self._quick.leave()
            await asyncio.wait([running])
            return running.result()
        finally:
            control.is_abandoned = True

    async def _overruns(self, running: asyncio.Future[Any], seconds: float) -> bool:
        """Wait until quick work ends, or has overrun and been given a place among its like."""
        started = time.monotonic()
        patience = min(max(_OVERRUN_FACTOR * seconds, _LEAST_OVERRUN_SECONDS), _QUICK_SECONDS)
        while True:
            await asyncio.wait([running], timeout=patience)
            if running.done():
                return False
            if self._overrun.try_to_enter():
                return True
            if time.monotonic() - started > _LONGEST_QUICK_SECONDS:
                raise OverloadedError("Too many requests are taking longer than expected.")
            patience = _LEAST_OVERRUN_SECONDS

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
