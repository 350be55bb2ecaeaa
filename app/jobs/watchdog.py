"""Notices a computation that has stopped passing checkpoints."""

from collections.abc import Iterator
from contextlib import contextmanager

from stochrate.base.checkpoints import Watched


class Watchdog:
    """It counts its own ticks, not the clock, so that a machine that was paused is no hang."""

    def __init__(self) -> None:
        self._last_seen: dict[object, int] = {}
        self._ticks = 0

    @contextmanager
    def watching(self) -> Iterator[None]:
        computation = object()

        def seen() -> None:
            self._last_seen[computation] = self._ticks

        seen()
        try:
            with Watched(seen):
                yield
        finally:
            del self._last_seen[computation]

    def tick(self) -> int:
        """For how many ticks the stillest computation has passed no checkpoint."""
        self._ticks += 1
        return self._ticks - min(self._last_seen.copy().values(), default=self._ticks)
