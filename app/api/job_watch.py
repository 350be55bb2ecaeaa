"""Follows a job for a waiting request, without holding a thread."""

import asyncio
import contextlib
from collections.abc import AsyncGenerator

from app.api.job_desk import JobDesk
from app.jobs.notifications import CANCELLED, CHANGED, Notifier
from app.jobs.store import ACTIVE, Job
from stochrate.base import limits

# A worker rings just before its last write is stored, so a ring is followed by a few quick looks.
_PAUSE_AFTER_RING = 0.003
_SLOWEST_POLL = 1.0


class JobWatch:
    def __init__(self, desk: JobDesk, notifier: Notifier) -> None:
        self._desk, self._notifier = desk, notifier
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self.closing = False

    @property
    def is_full(self) -> bool:
        """Requests that only wait must leave room for those that compute."""
        return sum(map(len, self._waiters.values())) >= limits.WAITING_REQUESTS

    def start(self) -> None:
        loop = asyncio.get_running_loop()

        def on_ring(message: str) -> None:
            kind, _, job_id = message.partition(" ")
            if kind in (CHANGED, CANCELLED) and job_id in self._waiters and not loop.is_closed():
                loop.call_soon_threadsafe(self._wake, job_id)

        self._notifier.listen(on_ring)

    def _wake(self, job_id: str) -> None:
        for event in self._waiters.get(job_id, ()):
            event.set()

    async def follow(self, job_id: str, owner: str, seconds: float) -> AsyncGenerator[Job, None]:
        """The job now and at every look, until it ends, the time is up or the service stops."""
        loop, changed, pause = asyncio.get_running_loop(), asyncio.Event(), 0.1
        deadline = loop.time() + seconds
        self._waiters.setdefault(job_id, set()).add(changed)
        try:
            job = await self._desk.get(job_id, owner)
            while True:
                yield job
                if job["status"] not in ACTIVE or loop.time() >= deadline or self.closing:
                    return
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(changed.wait(), min(pause, deadline - loop.time()))
                pause = min(3 * pause, _SLOWEST_POLL)
                if changed.is_set():
                    changed.clear()
                    pause = _PAUSE_AFTER_RING
                    await asyncio.sleep(pause)
                job = await self._desk.get_shared(job_id, owner)
        finally:
            self._waiters[job_id].discard(changed)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    async def wait(self, job_id: str, owner: str, seconds: float) -> Job:
        if self.is_full or not seconds:
            return await self._desk.get(job_id, owner)
        async for job in self.follow(job_id, owner, seconds):
            latest = job
        return latest
