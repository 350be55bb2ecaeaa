"""The two workflows of each kind of job: the job, which merges its chunks in order, and a chunk.

DBOS replays a recovered job against the calls that it recorded. Whatever does not fit that replay
is never merged: the job starts again from its request and seed.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import sqlalchemy as sa
from dbos import DBOS, SetEnqueueOptions, WorkflowHandle, WorkflowSerializationFormat
from dbos import error as dbos_error

from app.jobs import format as stored
from app.jobs.book import BookChunk, BookJob
from app.jobs.chunks import ChunkedJob, Computes, MisfitError, merged, quick_tallies, tally_of
from app.jobs.database import Database
from app.jobs.errors import DatabaseUnavailableError
from app.jobs.format import Chunk, JobOutcome, StoredJob, StoredTally, failure
from app.jobs.notifications import CHANGED, Notifier
from app.jobs.rescue import Rescue
from app.jobs.simulation import SimulationJob
from app.jobs.watchdog import Watchdog
from app.runtime import logs
from stochrate.base.checkpoints import Abandoned, Watched
from stochrate.base.encoding import as_plain
from stochrate.base.errors import InputError


class _Kind(NamedTuple):
    job: Callable[[StoredJob], ChunkedJob[Any]]
    chunk: Callable[[StoredJob], Computes]


_KINDS = {
    stored.SIMULATION: _Kind(SimulationJob, SimulationJob),
    stored.PORTFOLIO: _Kind(BookJob, BookChunk),
}

# A chunk is alone on its worker, so one that keeps dying there is the cause. A job merely shares
# its worker with such chunks, and must outlive them.
_CHUNK_RECOVERIES = 3
_JOB_RECOVERIES = 100
_CHUNKS_BETWEEN_HEADCOUNTS = 16
_LOWEST_PRIORITY = 4
# After these, what is stored of the job cannot be trusted to replay.
_BROKEN_RECORD = (
    MisfitError,
    dbos_error.DBOSUnexpectedStepError,
    dbos_error.DBOSStepNondeterminismError,
    sa.exc.SQLAlchemyError,
)
_SECONDS_BETWEEN_TRIES = 1.0


class Workflows:
    """Registers the workflows with DBOS. `chunk_done` runs as this worker's chunk ends."""

    def __init__(
        self,
        database: Database,
        notifier: Notifier,
        rescue: Rescue,
        watchdog: Watchdog,
        chunk_done: Callable[[], None],
    ) -> None:
        self._database, self._notifier, self._chunk_done = database, notifier, chunk_done
        self._rescue, self._watchdog = rescue, watchdog
        self._quick_lane = threading.Semaphore(1)
        self._chunk_in_hand: str | None = None
        self._latest: tuple[StoredJob, Computes] | None = None
        self._chunk_workflows = {kind: self._register(kind) for kind in stored.JOB_KINDS}

    def _register(self, kind: str) -> Callable[[StoredJob, Chunk], StoredTally | None]:
        portable = WorkflowSerializationFormat.PORTABLE

        @DBOS.workflow(
            name=kind, max_recovery_attempts=_JOB_RECOVERIES, serialization_type=portable
        )
        def job_workflow(job: StoredJob) -> JobOutcome:
            return self._run_job(kind, job)

        @DBOS.workflow(
            name=f"{kind}_chunk",
            max_recovery_attempts=_CHUNK_RECOVERIES,
            serialization_type=portable,
        )
        def chunk_workflow(job: StoredJob, chunk: Chunk) -> StoredTally | None:
            return self._run_chunk(kind, job, chunk)

        return chunk_workflow

    def _run_chunk(self, kind: str, job: StoredJob, chunk: Chunk) -> StoredTally | None:
        """None if the job is cancelled on the way."""
        logs.request_id.set(job["request_id"])
        logs.event("chunk started", chunk_id=DBOS.workflow_id, worker=DBOS.executor_id)
        self._chunk_in_hand = chunk_id = DBOS.workflow_id

        def stop_if_cancelled() -> None:
            if self._chunk_in_hand != chunk_id:
                raise Abandoned

        try:
            with self._watchdog.watching(), Watched(stop_if_cancelled):
                # Kept for the job's next chunk: with many dates, setting up takes as long as running.
                latest = self._latest
                if latest is None or latest[0] != job:
                    latest = self._latest = (job, _KINDS[kind].chunk(job))
                return tally_of(latest[1], chunk)
        except Abandoned:
            return None
        finally:
            self._chunk_done()

    def abandon(self, job_id: str) -> None:
        """Stop computing a chunk of this cancelled job. A chunk's id starts with its job's."""
        if (self._chunk_in_hand or "").startswith(job_id):
            self._chunk_in_hand = None

    def _run_job(self, kind: str, job: StoredJob) -> JobOutcome:
        logs.request_id.set(job["request_id"])
        logs.event("job started", job_id=DBOS.workflow_id, worker=DBOS.executor_id)
        try:
            outcome = self._compute(kind, job)
        except InputError as error:
            outcome = failure(error.code, str(error))
        except dbos_error.DBOSAwaitedWorkflowMaxRecoveryAttemptsExceeded:
            attempts = _CHUNK_RECOVERIES + 1
            outcome = failure(
                "worker_crashed", f"One part of the job crashed its worker {attempts} times."
            )
        except dbos_error.DBOSAwaitedWorkflowCancelledError:
            # Chunks are cancelled with their job, and DBOS stores no outcome for a cancelled one.
            return failure("internal_error", "One part of the job was cancelled from outside.")
        except _BROKEN_RECORD as error:
            self._start_again(str(error).partition("\n")[0])
            # Not stored either: this run no longer owns the job.
            return failure("internal_error", "The job could not be started again.")
        except dbos_error.DBOSException:
            raise
        except Exception:
            logs.logger.exception("job failed")
            outcome = failure("internal_error", "The job failed; the worker's log says why.")
        logs.event("job ended", job_id=DBOS.workflow_id, error=outcome["error"])
        self._announce()
        return outcome

    def _start_again(self, cause: str) -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_TRIES)
            with suppress(sa.exc.SQLAlchemyError):
                self._rescue.start_again(DBOS.workflow_id or "", stored.APPLICATION_VERSION, cause)
                return

    def _announce(self) -> None:
        self._notifier.notify(f"{CHANGED} {DBOS.workflow_id}")

    def _compute(self, kind: str, job: StoredJob) -> JobOutcome:
        if job["format"] > stored.FORMAT_VERSION:
            return failure(
                "format_too_new", "A newer release stored this job: upgrade the workers."
            )
        with self._watchdog.watching():
            work = _KINDS[kind].job(job)
            state = work.start()
        for tally in DBOS.run_step({"name": "quick_rounds"}, self._quick_rounds, work):
            state = merged(work, state, tally)
        state = self._spread(kind, work, state)
        with self._watchdog.watching():
            result = dict(work.result(state))
        if stored.PACKED in result:
            DBOS.set_event(stored.PACKED, result.pop(stored.PACKED))
        return {"result": as_plain(result), "error": None}

    def _quick_rounds(self, work: ChunkedJob[Any]) -> list[StoredTally]:
        """A small job runs here, at once. After a crash it runs as chunks, where crashes are counted."""
        status = DBOS.get_workflow_status(DBOS.workflow_id or "")
        if status is None or (status.recovery_attempts or 0) > 1:
            return []
        with self._quick_lane, self._watchdog.watching():
            return quick_tallies(work)

    def _headcount(self) -> int:
        try:
            return max(len(self._database.live_workers()), 1)
        except DatabaseUnavailableError:
            return 1

    def _spread(self, kind: str, work: ChunkedJob[Any], state: Any) -> Any:
        """Keep just enough chunks queued to fill every worker, so that other jobs get their turn."""
        waiting: deque[WorkflowHandle[Any]] = deque()
        done, window, share = 0, 0, 0.0
        while left := work.chunks_left(state):
            if done % _CHUNKS_BETWEEN_HEADCOUNTS == 0:
                window = 2 * DBOS.run_step({"name": "headcount"}, self._headcount) + 1
            while len(waiting) < min(window, left):
                chunk = work.chunk(state, len(waiting))
                # The less a job has had, the sooner its chunks run.
                with SetEnqueueOptions(priority=min(1 + done.bit_length(), _LOWEST_PRIORITY)):
                    waiting.append(
                        DBOS.enqueue_workflow(
                            stored.CHUNK_QUEUE,
                            self._chunk_workflows[kind],
                            work.stored_for(chunk),
                            chunk,
                        )
                    )
                self._notifier.notify(stored.CHUNK_QUEUE)
            report = work.report(state)
            report["progress"] = share = max(share, report["progress"])
            DBOS.set_event(stored.PROGRESS_EVENT, as_plain(report))
            self._announce()
            state = merged(work, state, _next_tally(waiting, hurried=left <= window))
            done += 1
        return state


def _next_tally(waiting: deque[WorkflowHandle[StoredTally]], *, hurried: bool) -> StoredTally:
    try:
        return waiting.popleft().get_result(polling_interval_sec=0.02 if hurried else 0.1)
    except Exception:
        DBOS.cancel_workflows([handle.workflow_id for handle in waiting])
        raise
