"""The API's side of the jobs: submit, look up and cancel. Every call blocks on the database."""

import hashlib
import json
import re
import secrets
import threading
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from typing import Any, NamedTuple

import orjson
import sqlalchemy as sa
from dbos import DBOSClient, EnqueueOptions, WorkflowSerializationFormat, WorkflowStatus

from app.jobs import format as stored
from app.jobs.admission import Admission
from app.jobs.connections import reporting_outages
from app.jobs.database import Database
from app.jobs.errors import (
    DatabaseUnavailableError,
    IdempotencyConflictError,
    JobNotFoundError,
    QueueFullError,
)
from app.jobs.notifications import CANCELLED, notifier_of
from app.runtime import logs
from app.settings import Settings, StartupError
from stochrate.base import limits
from stochrate.base.errors import InputError, Notice
from stochrate.service.simulation import drawn_seed

Job = dict[str, Any]

ACTIVE = ("queued", "running")
_STATUSES = {"ENQUEUED": "queued", "PENDING": "running", "CANCELLED": "cancelled"}
_PAGE = re.compile(r"(\d{13})-(\d{1,9})", re.ASCII)
# An older SQLite stamps whole seconds, which would list the jobs of one second in any order.
_STAMP = sa.text("UPDATE workflow_status SET created_at = :now WHERE workflow_uuid = :id")
_UNLISTED = ("estimate", "result")
# Another process, whose clock may be ahead, stamps the jobs that it stores.
_CLOCK_SKEW_MS = 3_600_000
_CRASHED = stored.failure(
    "worker_crashed", "The job's worker stopped too many times while running it."
)
_UNREADABLE = stored.failure(
    "job_unreadable", "The job could not be run or read back; the logs say why."
)


class _CommitInDoubtError(DatabaseUnavailableError):
    pass


class Submission(NamedTuple):
    kind: str
    body: dict[str, Any]
    seed: int | None
    owner: str
    idempotency_key: str | None
    notices: Sequence[Notice] = ()


def _outcome(row: WorkflowStatus) -> tuple[str, stored.JobOutcome]:
    if row.status in _STATUSES:
        return _STATUSES[row.status], {"result": None, "error": None}
    if row.status == "SUCCESS" and isinstance(row.output, dict):
        outcome: stored.JobOutcome = {"result": row.output["result"], "error": row.output["error"]}
        return "failed" if outcome["error"] else "succeeded", outcome
    return "failed", _CRASHED if row.status == "MAX_RECOVERY_ATTEMPTS_EXCEEDED" else _UNREADABLE


def _digest(body: dict[str, Any]) -> str:
    try:
        text = orjson.dumps(body, option=orjson.OPT_SORT_KEYS)
    except TypeError:
        # A position that is to be skipped may hold half of a surrogate pair.
        text = json.dumps(body, sort_keys=True).encode()
    return hashlib.sha256(text).hexdigest()


def just_queued(job_id: str, kind: str) -> Job:
    nothing = dict.fromkeys(("estimate", "result", "error", "expires_at"))
    return {
        "id": job_id,
        "kind": kind,
        "status": "queued",
        "progress": 0.0,
        **nothing,
        "warnings": [],
    }


def timestamp(epoch_seconds: float) -> str:
    return datetime.fromtimestamp(epoch_seconds, UTC).isoformat(timespec="milliseconds")


class JobStore:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        # A little less than a request waits, so that a locked file is reported as such.
        self.database = Database(settings, connections=5, lock_seconds=limits.DATABASE_SECONDS - 1)
        self.notifier = notifier_of(self.database, settings)
        self._connected: DBOSClient | None = None
        self._connecting, self._admitting = threading.Lock(), threading.Lock()

    def connect(self) -> DBOSClient:
        """The first success sets the database up. Until then the service runs without it."""
        if self._connected is None:
            with self._connecting:
                if self._connected is None:
                    self.database.prepare()
                    self._connected = DBOSClient(
                        system_database_engine=self.database.engine,
                        serializer=stored.json_only_serializer(),
                        application_name=stored.APPLICATION,
                        lazy=True,
                        retry_connection_errors=False,
                    )
        return self._connected

    @property
    def _client(self) -> DBOSClient:
        try:
            return self.connect()
        except StartupError as error:
            raise DatabaseUnavailableError(f"The job database is unavailable: {error}") from error

    def close(self) -> None:
        self.database.engine.dispose()

    def _rows(
        self, *, load_input: bool = False, load_output: bool = False, **filters: Any
    ) -> list[WorkflowStatus]:
        with reporting_outages():
            return self._client.list_workflows(
                name=stored.JOB_KINDS, load_input=load_input, load_output=load_output, **filters
            )

    def _has_expired(self, row: WorkflowStatus) -> bool:
        ended = row.completed_at
        return ended is not None and ended / 1000 < time.time() - self._settings.result_ttl_seconds

    def submit(self, submission: Submission, admission: Admission) -> None:
        """Store a job, and give `admission` its id. With a key, a repeat gets the first job's."""
        _, body, seed, owner, key, notices = submission
        job: stored.StoredJob = {
            "format": stored.FORMAT_VERSION,
            "request": body,
            "request_hash": _digest(body),
            "seed": drawn_seed() if seed is None else seed,
            "request_id": logs.request_id.get(),
        }
        if notices:
            job["warnings"] = [asdict(notice) for notice in notices]
        if key is None:
            job_id = secrets.token_hex(16)
            try:
                self._enqueue(submission, job_id, job, admission)
            except _CommitInDoubtError:
                self._withdraw(job_id)
                raise
            if not admission.accept(job_id):
                self._withdraw(job_id)
                return
        else:
            # Never withdrawn: a retry on another process may have been given this id already.
            job_id = hashlib.sha256(orjson.dumps([owner, key])).hexdigest()[:32]
            if self._is_repeat(job_id, job):
                admission.accept(job_id)
                return
            self._enqueue(submission, job_id, job, admission)
            # Another process may have stored another body under this key just now.
            self._is_repeat(job_id, job)
            admission.accept(job_id)
        logs.event("job accepted", job_id=job_id)
        self.notifier.notify(stored.JOB_QUEUE)

    def _withdraw(self, job_id: str) -> None:
        """Delete a job whose caller was refused while it was being committed, once that is possible."""

        def delete() -> None:
            while True:
                with suppress(DatabaseUnavailableError), reporting_outages():
                    self._client.cancel_workflow(job_id, cancel_children=True)
                    self._client.delete_workflow(job_id, delete_children=True)
                    return
                time.sleep(1)

        threading.Thread(target=delete, daemon=True, name="withdraw").start()

    def _is_repeat(self, job_id: str, job: stored.StoredJob) -> bool:
        for row in self._rows(workflow_ids=[job_id], load_input=True):
            if self._has_expired(row):
                with reporting_outages():
                    self._client.delete_workflow(job_id, delete_children=True)
                return False
            first = row.input["args"][0] if isinstance(row.input, dict) else {}
            if first.get("request_hash") != job["request_hash"]:
                raise IdempotencyConflictError("This Idempotency-Key was used with another body.")
            return True
        return False

    def _enqueue(
        self, submission: Submission, job_id: str, job: stored.StoredJob, admission: Admission
    ) -> None:
        # Outside the lock, so that an outage fails every waiting request at once.
        client, committing = self._client, False
        options: EnqueueOptions = {
            "workflow_name": submission.kind,
            "queue_name": stored.JOB_QUEUE,
            "workflow_id": job_id,
            "app_version": stored.APPLICATION_VERSION,
            "authenticated_user": submission.owner,
            "serialization_type": WorkflowSerializationFormat.PORTABLE,
        }
        if not self._admitting.acquire(timeout=limits.DATABASE_SECONDS):
            raise DatabaseUnavailableError("The job database is too slow to take more jobs.")
        try:
            if self.active_jobs().total() >= self._settings.max_jobs:
                raise QueueFullError(
                    f"{self._settings.max_jobs} jobs are queued or running already."
                )
            with self.database.transaction() as connection:
                client.enqueue_in_transaction(connection, options, job)
                if self.database.is_sqlite:
                    connection.execute(_STAMP, {"id": job_id, "now": int(1000 * time.time())})
                if admission.is_refused:
                    raise DatabaseUnavailableError("The caller has been refused already.")
                committing = True
        except DatabaseUnavailableError as error:
            # SQLite knows whether its commit failed. A server may have lost only its reply.
            if committing and not self.database.is_sqlite:
                raise _CommitInDoubtError(str(error)) from error
            raise
        finally:
            self._admitting.release()

    def get(self, job_id: str, owner: str) -> Job:
        """Another owner's job looks exactly like one that does not exist."""
        possible = job_id.isascii() and job_id.isalnum()
        rows = self._rows(workflow_ids=[job_id], load_output=True) if possible else []
        if not rows or rows[0].authenticated_user != owner or self._has_expired(rows[0]):
            raise JobNotFoundError("There is no such job. It may have expired.")
        job = self._described(rows[0])
        if job["kind"] == stored.PORTFOLIO and job["result"]:
            job["result"] = self._event(job_id, stored.PACKED)
        return job

    def page(self, owner: str, size: int, page: str | None) -> dict[str, Any]:
        """A page is named by the first page's time and an offset, so that new jobs do not shift it."""
        if not (named := _PAGE.fullmatch(page or f"{int(1000 * time.time()) + _CLOCK_SKEW_MS}-0")):
            raise InputError("page", "must be the `next` of an earlier answer")
        until, offset = int(named[1]), int(named[2])
        rows = self._rows(
            user=owner,
            # DBOS cuts a time to whole milliseconds, after a rounding of its own.
            end_time=datetime.fromtimestamp((until + 0.5) / 1000, UTC).isoformat(),
            sort_desc=True,
            limit=size + 1,
            offset=offset,
            load_output=True,
        )
        jobs = [
            {name: part for name, part in self._described(row).items() if name not in _UNLISTED}
            | {"created_at": timestamp((row.created_at or 0) / 1000)}
            for row in rows[:size]
            if not self._has_expired(row)
        ]
        until = until if page or not rows else rows[0].created_at or until
        following = f"{until}-{offset + size}" if len(rows) > size else None
        return {"jobs": jobs, "next": following, "warnings": []}

    def _described(self, row: WorkflowStatus) -> Job:
        job_id, (status, outcome) = row.workflow_id, _outcome(row)
        report = {"progress": float(status == "succeeded"), "estimate": None}
        if status not in ("queued", "succeeded") or (status == "queued" and row.recovery_attempts):
            report = self._event(job_id, stored.PROGRESS_EVENT) or report
        ended = row.completed_at
        expires = ended and timestamp(ended / 1000 + self._settings.result_ttl_seconds)
        warnings = outcome["result"]["warnings"] if outcome["result"] else []
        return {
            "id": job_id,
            "kind": row.name,
            "status": status,
            **report,
            **outcome,
            "expires_at": expires,
            "warnings": warnings,
        }

    def _event(self, job_id: str, name: str) -> Any:
        with reporting_outages():
            try:
                return self._client.get_event(job_id, name, timeout_seconds=0)
            except ValueError:
                return None

    def cancel(self, job_id: str, owner: str) -> Job:
        """A job that has ended stays as it is."""
        if self.get(job_id, owner)["status"] in ACTIVE:
            with reporting_outages():
                self._client.cancel_workflow(job_id, cancel_children=True)
            self.notifier.notify(f"{CANCELLED} {job_id}")
            logs.event("job cancelled", job_id=job_id)
        return self.get(job_id, owner)

    def check(self) -> int:
        """How many workers live, if jobs can be read and written."""
        self._rows(limit=1)
        self.database.check_writes()
        return len(self.database.live_workers())

    def active_jobs(self) -> Counter[str]:
        return Counter(_STATUSES[row.status] for row in self._rows(status=stored.UNFINISHED))

    def ended_since(self, epoch_seconds: float) -> dict[str, tuple[str, float]]:
        """Each job's status and the seconds from its submission to its end, by id."""
        rows = self._rows(completed_after=timestamp(epoch_seconds), load_output=True)
        return {
            row.workflow_id: (
                _outcome(row)[0],
                ((row.completed_at or 0) - (row.created_at or 0)) / 1000,
            )
            for row in rows
        }
