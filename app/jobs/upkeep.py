"""What every worker does on the side: beat, rescue work that nobody is doing, and expire results."""

import threading
import time

from dbos import DBOS, WorkflowStatus

from app.jobs import format as stored
from app.jobs.database import Database
from app.jobs.rescue import Rescue
from app.jobs.store import timestamp
from app.runtime import logs
from app.settings import Settings

_DELETED_AT_ONCE = 500
_BEATS_A_TIMEOUT = 5


class Upkeep:
    def __init__(
        self, database: Database, rescue: Rescue, settings: Settings, worker_id: str
    ) -> None:
        self._database, self._rescue = database, rescue
        self._settings, self._worker_id = settings, worker_id
        self._suspects: set[str] = set()

    def run(self, stop: threading.Event) -> None:
        timeout = self._settings.worker_timeout_seconds
        last_beat, outage_ended = time.monotonic(), -timeout
        while not stop.is_set():
            try:
                self._database.beat(self._worker_id)
                if time.monotonic() - last_beat > timeout / 2:
                    outage_ended = time.monotonic()
                last_beat = time.monotonic()
                # After an outage every heartbeat looks old: give the others time to beat again.
                if last_beat - outage_ended > timeout:
                    self._rescue_work()
                self._expire_results()
            except Exception as error:
                logs.logger.warning("upkeep failed, and will be tried again: %s", error)
            stop.wait(timeout / _BEATS_A_TIMEOUT)

    def _rescue_work(self) -> None:
        # Read in this order, so that a worker which starts in between is not taken for lost.
        rows = DBOS.list_workflows(status=stored.UNFINISHED, load_input=False, load_output=False)
        live = self._database.live_workers()
        self._take_over_other_versions(rows, {stored.APPLICATION_VERSION, *live.values()})
        running = [
            row
            for row in rows
            if row.status == "PENDING" and row.app_version == stored.APPLICATION_VERSION
        ]
        own = self._worker_id
        if lost := sorted({row.executor_id or own for row in running} - live.keys() - {own}):
            logs.event("recovering the work of lost workers", workers=lost)
            DBOS.recover_workflows(lost)
        self._queue_stranded([row.workflow_id for row in running if row.executor_id == own])
        self._database.forget()

    def _take_over_other_versions(self, rows: list[WorkflowStatus], served: set[str]) -> None:
        """During a rolling upgrade, a version's jobs stay with its workers for as long as any lives."""
        for row in rows:
            version = row.app_version or ""
            orphaned = row.name in stored.JOB_KINDS and version not in served
            if orphaned and not stored.is_newer_format(version):
                self._rescue.start_again(row.workflow_id, version, f"stored by version {version}")

    def _queue_stranded(self, booked: list[str]) -> None:
        """Work whose thread died of a database error. Seen twice, it is not merely about to start."""
        idle = {work for work in booked if not self._rescue.is_running_here(work)}
        for work in idle & self._suspects:
            self._rescue.queue_again(work, self._worker_id)
        self._suspects = idle - self._suspects

    def _expire_results(self) -> None:
        while expired := DBOS.list_workflows(
            name=stored.JOB_KINDS,
            completed_before=timestamp(time.time() - self._settings.result_ttl_seconds),
            limit=_DELETED_AT_ONCE,
            load_input=False,
            load_output=False,
        ):
            DBOS.delete_workflows([row.workflow_id for row in expired], delete_children=True)
            if len(expired) < _DELETED_AT_ONCE:
                break
