"""Computations that have overrun their estimate take turns, so that few run at a time."""

import threading
import time
from collections import deque

from stochrate.base.checkpoints import Abandoned

_TURN_SECONDS = 0.1


class Turns:
    """A semaphore that is fair: whoever gives up a turn goes to the back of the queue."""

    def __init__(self, count: int) -> None:
        self._lock, self._free = threading.Lock(), count
        self._waiting: deque[threading.Event] = deque()

    def take(self) -> None:
        with self._lock:
            if self._free:
                self._free -= 1
                return
            self._waiting.append(granted := threading.Event())
        granted.wait()

    def give_up(self) -> None:
        with self._lock:
            if self._waiting:
                self._waiting.popleft().set()
            else:
                self._free += 1


class RunControl:
    """The event loop's hold on one computation, which obeys at its next checkpoint."""

    def __init__(self, turns: Turns) -> None:
        self.is_abandoned = self.has_overrun = False
        self._turns = turns
        self._turn_ends: float | None = None

    def check(self) -> None:
        if self.has_overrun and time.monotonic() > (self._turn_ends or 0.0):
            self.end_turn()
            self._turns.take()
            self._turn_ends = time.monotonic() + _TURN_SECONDS
        if self.is_abandoned:
            raise Abandoned

    def end_turn(self) -> None:
        if self._turn_ends is not None:
            self._turn_ends = None
            self._turns.give_up()
