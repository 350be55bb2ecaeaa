"""What every worker does on the side: beat, recover the work of lost workers, and expire results."""

import threading
import time

from dbos import DBOS

from app import logs
from app.jobs.database import Database
from app.jobs.format import JOB_WORKFLOW
from app.jobs.store import timestamp
from app.settings import Settings

_DELETED_AT_ONCE = 500


def _recover_lost_work(database: Database, own_id: str) -> None:
    # Read in this order, so that a worker which starts in between is not taken for lost.
    pending = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
    lost = {row.executor_id or own_id for row in pending} - database.live_workers() - {own_id}
    if lost:
        logs.event("recovering the work of lost workers", workers=sorted(lost))
        DBOS.recover_workflows(sorted(lost))
    database.forget()


def _expire_results(settings: Settings) -> None:
    while expired := DBOS.list_workflows(
        name=JOB_WORKFLOW,
        completed_before=timestamp(time.time() - settings.result_ttl_seconds),
        limit=_DELETED_AT_ONCE,
        load_input=False,
        load_output=False,
    ):
        DBOS.delete_workflows([row.workflow_id for row in expired], delete_children=True)
        if len(expired) < _DELETED_AT_ONCE:
            break


def keep_up(database: Database, settings: Settings, worker_id: str, stop: threading.Event) -> None:
    interval = settings.worker_timeout_seconds / 5
    outage_ended = 0.0
    while not stop.wait(interval):
        try:
            database.beat(worker_id)
            # After an outage every heartbeat looks old: give the others time to beat again.
            if time.monotonic() - outage_ended > settings.worker_timeout_seconds:
                _recover_lost_work(database, worker_id)
            _expire_results(settings)
        except Exception as error:
            outage_ended = time.monotonic()
            logs.logger.warning("upkeep failed, and will be tried again: %s", error)
