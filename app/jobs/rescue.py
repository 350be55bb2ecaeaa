"""Two repairs of stored work that DBOS has no public call for. Its minor version is pinned for them."""

import sqlalchemy as sa
from dbos import DBOS

from app.jobs import format as stored
from app.runtime import logs


class Rescue:
    def __init__(self, dbos: DBOS) -> None:
        self._dbos = dbos

    def start_again(self, job_id: str, stored_version: str, cause: str) -> None:
        """Drop all that an unfinished job has computed, and queue it for this version under its id.

        It is one transaction, so nobody sees the job cancelled and no crash can leave it so.
        """
        system = self._dbos._sys_db
        rows = system.tables.workflow_status
        stop = (
            sa.update(rows)
            .where(rows.c.workflow_uuid == job_id, rows.c.application_version == stored_version)
            .where(rows.c.status.in_(stored.UNFINISHED))
            .values(status="CANCELLED")
        )
        with system.engine.begin() as connection:
            if not connection.execute(stop).rowcount:
                return
            children = sa.select(rows.c.workflow_uuid).where(rows.c.parent_workflow_id == job_id)
            system.delete_workflows(list(connection.scalars(children)), conn=connection)
            system.rewind_workflow(
                job_id,
                start_step=1,
                application_version=stored.APPLICATION_VERSION,
                queue_name=stored.JOB_QUEUE,
                queue_partition_key=None,
                conn=connection,
            )
        logs.event("job starts again", job_id=job_id, cause=cause)
        DBOS.wake_queue(stored.JOB_QUEUE)

    def is_running_here(self, workflow_id: str) -> bool:
        return self._dbos._active_workflows_set.is_active(workflow_id)

    def queue_again(self, workflow_id: str, worker_id: str) -> None:
        """For work that is booked to a live worker which no longer runs it."""
        if self._dbos._sys_db.reenqueue_for_recovery(workflow_id, [worker_id], stored.JOB_QUEUE):
            logs.event("stranded work is queued again", workflow_id=workflow_id)
