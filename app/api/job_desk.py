"""The job store as requests see it: every call ends in time, however the database hangs."""

import asyncio
import contextvars
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from app.jobs.admission import Admission
from app.jobs.errors import DatabaseUnavailableError
from app.jobs.store import Job, JobStore, Submission
from stochrate.base import limits

Result = TypeVar("Result")

_THREADS = 8


class JobDesk:
    def __init__(self, store: JobStore) -> None:
        self._store, self._pool = store, ThreadPoolExecutor(_THREADS, "job")
        self._under_way: dict[Hashable, asyncio.Future[Any]] = {}

    async def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """A call that is still queued when time runs out is dropped. One that hangs is left behind."""
        future = self._pool.submit(contextvars.copy_context().run, function, *arguments)
        try:
            async with asyncio.timeout(limits.DATABASE_SECONDS):
                return await asyncio.wrap_future(future)
        except TimeoutError:
            raise DatabaseUnavailableError(
                f"The job database did not answer within {limits.DATABASE_SECONDS} s."
            ) from None

    async def submit(self, submission: Submission) -> str:
        """The stored job's id. If this raises, no job is stored."""
        admission = Admission()
        try:
            await self.call(self._store.submit, submission, admission)
        except DatabaseUnavailableError:
            admission.refuse()
            if admission.is_refused:
                raise
        finally:
            admission.refuse()
        assert admission.job_id is not None
        return admission.job_id

    async def get(self, job_id: str, owner: str) -> Job:
        return await self.call(self._store.get, job_id, owner)

    async def cancel(self, job_id: str, owner: str) -> Job:
        return await self.call(self._store.cancel, job_id, owner)

    async def get_shared(self, job_id: str, owner: str) -> Job:
        """As `get`, but the answer may be that of a look which another request has just begun."""
        return await self._shared(self._store.get, job_id, owner)

    async def check(self) -> int:
        """Test a write, and count the workers. /ready needs no key, so its callers share one test."""
        return await self._shared(self._store.check)

    async def _shared(self, function: Callable[..., Result], *arguments: Hashable) -> Result:
        key = (function, *arguments)

        def forget(call: asyncio.Future[Result]) -> None:
            del self._under_way[key]
            if not call.cancelled():
                call.exception()

        if key not in self._under_way:
            self._under_way[key] = asyncio.ensure_future(self.call(function, *arguments))
            self._under_way[key].add_done_callback(forget)
        result: Result = await asyncio.shield(self._under_way[key])
        return result

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
